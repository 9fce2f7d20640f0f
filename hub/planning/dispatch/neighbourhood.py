"""The part of the board that `best` may rearrange for one task. Its size is capped, and so is a decision's time."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import zip_longest
from random import Random
from typing import NamedTuple, Self

import numpy as np

from hub.planning.dispatch.model import EPSILON, Board, Promise, Responder, Task
from hub.planning.dispatch.openings import Opening
from hub.planning.dispatch.routes import Itinerary, Stops, Traveller
from hub.planning.dispatch.search import Search
from hub.planning.geo import Matrix, Point, km_matrix

MAX_RESPONDERS = 16
MAX_STOPS = 110
MAX_STOPS_EACH = 50
SOON = 2  # how far ahead idle time counts as lost, in typical tasks with their legs
# Minutes of travel that one minute's delay is worth: for any task, and for each step of priority above 1.
HURRY, HURRY_PER_PRIORITY = 0.005, 0.5


class Stretch(NamedTuple):
    """Consecutive promises of one responder. `closing`, if any, is the next one, which must stay as it is."""

    responder: Responder
    origin: Point
    ready: float
    promises: list[Promise]
    closing: Promise | None


def stretches_near(board: Board, task: Task, slots: Sequence[Opening]) -> list[Stretch]:
    """Segments of days to search: by turns a free slot nearby, the nearest qualified, the nearest others."""
    stretches = [_stretch(board, responder, task) for responder in board.responders if responder.shifts]
    whereabouts = [[s.origin, *(p.task.point for p in s.promises if p.start <= task.latest)] for s in stretches]
    distances = km_matrix([task.point], [point for points in whereabouts for point in points])[0]
    nearest = np.minimum.reduceat(distances, np.cumsum([0, *map(len, whereabouts[:-1])]))
    ranked = [stretches[index] for index in np.argsort(nearest, kind="stable")]
    by_id = {stretch.responder.id: stretch for stretch in stretches}
    free = [by_id[slot.responder.id] for slot in sorted(slots, key=lambda slot: slot.km)]
    suited = [stretch for stretch in ranked if task.suits_alone(stretch.responder)]
    chosen: dict[str, Stretch] = {}
    stops = 0
    for stretch in (stretch for turn in zip_longest(free, suited, ranked) for stretch in turn if stretch):
        if stretch.responder.id not in chosen:
            stops += len(stretch.promises)
            if stops > MAX_STOPS or len(chosen) == MAX_RESPONDERS:
                break
            chosen[stretch.responder.id] = stretch
    return list(chosen.values())


def _stretch(board: Board, responder: Responder, task: Task) -> Stretch:
    day = board.days[responder.id]
    begin = sum(responder.id in promise.set_off for promise in day)
    if len(day) - begin > MAX_STOPS_EACH:
        before_window = sum(promise.end < task.earliest for promise in day)
        begin = max(begin, min(before_window - MAX_STOPS_EACH // 4, len(day) - MAX_STOPS_EACH))
    end = begin + MAX_STOPS_EACH
    origin = day[begin - 1].task.point if begin else responder.point
    ready = max([board.now, *(promise.end for promise in day[:begin])])
    return Stretch(responder, origin, ready, day[begin:end], day[end] if end < len(day) else None)


class Neighbourhood:
    """Turns stretches into the search's indexes, and its routes back into promises. Stop 0 is the new task."""

    def __init__(self, board: Board, task: Task, stretches: Sequence[Stretch], idle_credit: float, rng: Random) -> None:
        self._promises = [Promise(task, (), math.inf)]
        self._stops = Stops([], [], [], [], [], [])
        self._add_stop(board.now, self._promises[0], owner=-1, movable=True)
        movable, orders = [0], []
        for owner, stretch in enumerate(stretches):
            begin = len(self._promises)
            for promise in [*stretch.promises, *filter(None, [stretch.closing])]:
                if free := promise.movable and promise is not stretch.closing:
                    movable.append(len(self._promises))
                self._promises.append(promise)
                self._add_stop(board.now, promise, owner, free)
            orders.append(tuple(range(begin, len(self._promises))))

        points = [promise.task.point for promise in self._promises]
        legs = board.travel.legs([*points, *(stretch.origin for stretch in stretches)], points)
        at_speed = {
            speed: legs.minutes if speed is None else legs.km * (60 / speed)
            for speed in dict.fromkeys(stretch.responder.speed_kmh for stretch in stretches)
        }
        between = next(iter(at_speed.values()))[: len(points)]
        reachable = between[np.isfinite(between) & (between > 0)]
        typical_leg = float(np.quantile(reachable, 0.1)) if reachable.size else 1.0
        horizon = SOON * (typical_leg + float(np.mean(self._stops.duration)))
        tables = {speed: minutes.tolist() for speed, minutes in at_speed.items()}

        self.routes: list[Itinerary] = []
        for index, (stretch, order) in enumerate(zip(stretches, orders, strict=True)):
            minutes = tables[stretch.responder.speed_kmh]
            if stretch.closing:  # nothing may follow it, since what really does is not in the search
                minutes = list(minutes)
                minutes[order[-1]] = [math.inf] * len(points)
            responder, origin, ready = stretch.responder, len(points) + index, stretch.ready
            traveller = Traveller(
                index, responder, origin, ready, minutes, self._stops, board.now, horizon, idle_credit
            )
            # A responder who is already late is left out of the search.
            if (route := traveller.route(order)).feasible:
                self.routes.append(route)
        in_play = {0, *(stop for route in self.routes for stop in route.order)}
        movable = [stop for stop in movable if stop in in_play]
        self.movable = len(movable)
        self.search = Search(self._stops, self._takers(movable), self._related(movable, between), typical_leg, rng)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for route in self.routes:
            route.traveller.forget()

    def _add_stop(self, now: float, promise: Promise, owner: int, movable: bool) -> None:
        task, stops = promise.task, self._stops
        stops.first.append(max(now, task.earliest) if movable else promise.start)
        stops.last.append((task.last_start if movable else promise.start) + EPSILON * (2 if owner >= 0 else 1))
        stops.duration.append(task.duration)
        stops.hurry.append(HURRY + HURRY_PER_PRIORITY * min(max(task.priority - 1, 0), 4))
        stops.owner.append(owner)
        stops.reluctance.append(promise.reluctance)

    def _takers(self, movable: list[int]) -> list[list[int]]:
        takers: list[list[int]] = [[] for _ in self._promises]
        for stop in movable:
            task = self._promises[stop].task
            takers[stop] = [
                index
                for index, route in enumerate(self.routes)
                if task.suits_alone(route.traveller.responder) or stop in route.order
            ]
        return takers

    def _related(self, movable: list[int], between: Matrix) -> list[list[int]]:
        """Stops are alike when they are near each other, and one is now planned when the other could be."""
        first, last = np.array(self._stops.first), np.array(self._stops.last)
        planned = np.array([first[0], *(promise.start for promise in self._promises[1:])])
        apart = np.maximum(0, np.maximum(first[:, None] - planned, planned - last[:, None]))
        unlike = (between + 0.1 * apart)[:, movable]
        related: list[list[int]] = np.array(movable)[np.argsort(unlike, axis=1, kind="stable")].tolist()
        return related

    def promises(self, routes: Sequence[Itinerary]) -> tuple[Promise, list[Promise]]:
        """The new promise, and those that now have another responder or time."""
        changed = {}
        for route in routes:
            responders = (route.traveller.responder.id,)
            for stop, end in zip(route.order, route.ends[1:], strict=True):
                promise, start = self._promises[stop], end - self._stops.duration[stop]
                if self.search.takers[stop] and (
                    responders != promise.responders or abs(start - promise.start) > EPSILON / 10
                ):
                    changed[stop] = replace(promise, responders=responders, start=start)
        return changed.pop(0), list(changed.values())
