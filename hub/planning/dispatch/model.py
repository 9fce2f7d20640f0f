"""What dispatch reasons about. Times are minutes on any one scale."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from operator import attrgetter
from random import Random
from typing import NamedTuple, Protocol

from hub.core.words import listed
from hub.planning.geo import Point
from hub.planning.travel import Travel

EPSILON = 1e-6  # minutes lost to rounding
MAX_TASK_SKILLS = 10  # forming a team is exponential in these
MAX_TEAM_SIZE = 50


class Period(NamedTuple):
    start: float
    end: float


ALWAYS = (Period(-math.inf, math.inf),)


class Area(NamedTuple):
    """`east` passes 180 when the area lies across the date line."""

    south: float
    west: float
    north: float
    east: float


@dataclass(frozen=True, slots=True)
class Responder:
    id: str
    point: Point
    skills: frozenset[str]
    speed_kmh: float | None = None  # None: as fast as a truck on the same roads
    shifts: tuple[Period, ...] = ALWAYS  # in order and apart; empty for someone who is off duty
    name: str = ""
    absence: str = "off duty"  # why they cannot be called outside `shifts`

    @property
    def label(self) -> str:
        return self.name or self.id

    def minutes(self, km: float, truck_minutes: float) -> float:
        return truck_minutes if self.speed_kmh is None else km / self.speed_kmh * 60

    def first_start(self, ready: float, leg: float, earliest: float, duration: float) -> float:
        """The first start at which the way there and the work lie within one shift; `inf` if there is none."""
        for shift in self.shifts:
            start = max(max(ready, shift.start) + leg, earliest)
            if start + duration <= shift.end + EPSILON:
                return start
        return math.inf


# Neither this nor a promise is ever changed. They are not frozen, since the hub makes thousands for each decision.
@dataclass(slots=True)
class Task:
    id: str
    point: Point
    earliest: float
    latest: float  # finished by
    duration: float
    skills: frozenset[str] = frozenset()
    priority: float = 1
    team_size: int | None = None  # None: as few as cover the skills
    members: frozenset[str] = frozenset()  # must be on it
    declined: frozenset[str] = frozenset()  # must not be asked again
    name: str = ""

    @property
    def label(self) -> str:
        return self.name or self.id

    @property
    def last_start(self) -> float:
        return self.latest - self.duration

    @property
    def may_need_a_team(self) -> bool:
        return self.team_size > 1 if self.team_size else len(self.skills) + len(self.members) > 1

    def suits_alone(self, responder: Responder) -> bool:
        return (
            self.team_size in (None, 1)
            and self.skills <= responder.skills
            and responder.id not in self.declined
            and self.members <= {responder.id}
        )


@dataclass(slots=True)
class Promise:
    """An accepted task: who does it, and when."""

    task: Task
    responders: tuple[str, ...]
    start: float
    set_off: frozenset[str] = frozenset()  # those who are on their way, or there
    pinned: bool = False  # a person chose who and when
    reluctance: float = 0  # minutes of travel that must be saved before it goes to someone else

    @property
    def end(self) -> float:
        return self.start + self.task.duration

    @property
    def movable(self) -> bool:
        """Teams stay as formed, since each member's day depends on the others'."""
        return len(self.responders) == 1 and not self.set_off and not self.pinned


@dataclass(frozen=True)
class Board:
    """Everything known at one moment. `promises` holds only unfinished work."""

    now: float
    responders: Sequence[Responder]
    promises: Sequence[Promise]
    travel: Travel
    may_interrupt: bool = False  # whether a higher priority may call back someone who has set off
    area: Area | None = None  # where future tasks are expected; None: around what is on the board

    @cached_property
    def roster(self) -> dict[str, Responder]:
        return {responder.id: responder for responder in self.responders}

    @cached_property
    def days(self) -> dict[str, list[Promise]]:
        """Each responder's promises in the order of work."""
        days: dict[str, list[Promise]] = {responder.id: [] for responder in self.responders}
        in_order = sorted(self.promises, key=attrgetter("start", "task.duration"))
        for promise in in_order:
            for responder in promise.set_off:
                days[responder].append(promise)
        for promise in in_order:
            for responder in promise.responders:
                if responder not in promise.set_off:
                    days[responder].append(promise)
        return days

    def changed(self, put: Iterable[Promise] = (), drop: Iterable[Promise] = ()) -> "Board":
        new = {promise.task.id: promise for promise in put}
        gone = {promise.task.id for promise in drop} | new.keys()
        return replace(self, promises=[*(p for p in self.promises if p.task.id not in gone), *new.values()])

    def names(self, responders: Iterable[str]) -> str:
        return listed([self.roster[responder].label for responder in responders])


@dataclass(frozen=True)
class Placement:
    """The yes: a new promise, why these responders, and what became of other promises."""

    promise: Promise
    why: str
    moved: Sequence[Promise] = field(default=())
    displaced: Sequence[Promise] = field(default=())

    def applied_to(self, board: Board) -> Board:
        return board.changed([*self.moved, self.promise], self.displaced)


class Policy(Protocol):
    @property
    def summary(self) -> str:
        """What it does, in a sentence for coordinators."""

    def place(self, board: Board, task: Task, rng: Random) -> Placement | None:
        """Finds room for the task while keeping every promise; None if it finds none."""
