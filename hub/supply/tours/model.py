"""A tour as the hub shows it, whether it is proposed or approved. Times are epoch seconds."""

from collections import Counter
from collections.abc import Iterable
from enum import StrEnum
from typing import Literal

from msgspec import Struct

from hub.core.language import numeral
from hub.planning.geo import Point
from hub.planning.tours.problem import SiteKey


class Role(StrEnum):
    """What is done with a load at a stop."""

    LOAD = "load"
    DELIVER = "deliver"
    LEAVE = "leave"  # for another vehicle
    TAKE = "take"  # from another vehicle
    COLLECT = "collect"
    RETURN = "return"


Status = Literal["ahead", "done", "dropped"]


class Line(Struct, frozen=True):
    item: str
    name: str
    quantity: int


class Load(Struct):
    """A shipment at a stop. In a proposal, a new one has only a `number`, which is the same at all its stops."""

    role: Role
    number: int
    shipment: int | None
    warehouse: str
    to: SiteKey
    to_name: str
    lines: list[Line]
    flexible: bool = False
    status: Status = "ahead"
    done_at: float | None = None

    @property
    def goods(self) -> dict[str, int]:
        return {line.item: line.quantity for line in self.lines}


class Stop(Struct, kw_only=True):
    id: int | None = None
    kind: Literal["load", "unload"]
    site: SiteKey
    name: str
    point: Point | None
    arrive_at: float
    start_at: float
    leave_at: float
    weight_kg: float
    drive_min: float
    map_min: float | None
    way: list[Point]
    loads: list[Load]
    arrived_at: float | None = None
    eta: float | None = None
    cut_off: bool = False

    @property
    def status(self) -> Status:
        statuses = {load.status for load in self.loads}
        return "ahead" if "ahead" in statuses else "done" if "done" in statuses else "dropped"

    @property
    def ahead(self) -> list[Load]:
        return [load for load in self.loads if load.status == "ahead"]

    @property
    def shown(self) -> list[Load]:
        return [load for load in self.loads if load.status != "dropped"]

    @property
    def done_at(self) -> float | None:
        return max((load.done_at or 0 for load in self.loads), default=0) or None if self.status == "done" else None

    @property
    def expected_at(self) -> float:
        return self.arrived_at or self.eta or self.arrive_at

    @property
    def due_at(self) -> float:
        """When its work was done, or should begin: after a wait, if it is not open or the goods are not there yet."""
        waits = self.start_at > self.arrive_at
        return self.done_at or (max(self.expected_at, self.start_at) if waits else self.expected_at)

    @property
    def work_s(self) -> float:
        return self.leave_at - self.start_at


class Tour(Struct, kw_only=True):
    """Without an `id`, it is proposed. `way_back` ends at its base."""

    id: int | None = None
    vehicle: str
    depart_at: float
    back_at: float
    way_back: list[Point] = []
    stops: list[Stop]

    @property
    def ahead(self) -> list[Stop]:
        return [stop for stop in self.stops if stop.status == "ahead"]

    @property
    def done(self) -> list[Stop]:
        return [stop for stop in self.stops if stop.status == "done"]

    @property
    def last_done(self) -> Stop | None:
        return max(reversed(self.done), key=lambda stop: stop.done_at or 0, default=None)

    @property
    def has_handover(self) -> bool:
        """Goods of a vehicle that broke down are not meant: they wait at a position."""
        loads = (load for stop in self.ahead if stop.site.kind != "position" for load in stop.ahead)
        return any(load.role in (Role.LEAVE, Role.TAKE) for load in loads)

    @property
    def late_s(self) -> float:
        return next((stop.due_at - stop.start_at for stop in reversed(self.ahead)), 0.0)

    def loading_order(self, stop: Stop) -> list[Load]:
        """A stop's loads with the last to come off first, so that the first is by the door."""
        unloads = [load.number for later in self.stops if later.kind == "unload" for load in later.loads]
        return sorted(stop.shown, key=lambda load: -unloads.index(load.number) if load.number in unloads else 0)


def added_up(loads: Iterable[Load]) -> list[Line]:
    units: Counter[tuple[str, str]] = Counter()
    for load in loads:
        for line in load.lines:
            units[line.item, line.name] += line.quantity
    return [Line(*key, quantity) for key, quantity in units.items()]


def in_words(lines: Iterable[Line]) -> str:
    return ", ".join(f"{numeral(line.quantity)} × {line.name}" for line in lines)
