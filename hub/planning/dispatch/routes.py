"""One responder's stops in order, timed as early as they can be. The inner loop of `best`, so it works on indexes."""

import math
from bisect import bisect_left
from dataclasses import dataclass, field
from typing import NamedTuple

from hub.planning.dispatch.model import ALWAYS, Responder


class Stops(NamedTuple):
    """Columns with one entry for each stop. A stop that may not shift has the same first and last start."""

    first: list[float]
    last: list[float]
    duration: list[float]
    hurry: list[float]  # minutes of travel that one minute's delay is worth
    owner: list[int]  # the traveller who holds the promise now
    reluctance: list[float]


@dataclass(eq=False, slots=True)
class Traveller:
    """A responder within one search, with a cache of the itineraries timed so far."""

    index: int
    responder: Responder
    origin: int
    ready: float
    minutes: list[list[float]]
    stops: Stops
    now: float
    horizon: float  # how far ahead "soon" reaches
    idle_credit: float  # minutes of travel that it is worth to fill one minute that would be idle now
    has_shifts: bool = field(init=False)
    _routes: dict[tuple[int, ...], "Itinerary"] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.has_shifts = self.responder.shifts != ALWAYS

    def route(self, order: tuple[int, ...]) -> "Itinerary":
        route = self._routes.get(order)
        if route is None:
            route = self._routes[order] = Itinerary(self, order)
        return route

    def forget(self) -> None:
        """Clears the cache, to break the reference cycle between itineraries and their traveller."""
        self._routes.clear()


class Itinerary:
    """Never changed once made. It is `feasible` unless it breaks a window or a shift."""

    __slots__ = ("_cost", "_latest", "ends", "feasible", "insertions", "order", "traveller")

    def __init__(self, traveller: Traveller, order: tuple[int, ...]) -> None:
        self.traveller, self.order, self.feasible = traveller, order, True
        self.insertions: dict[int, tuple[float, int]] = {}  # what `insertion` has found so far
        self._latest: list[float] | None = None
        self._cost: float | None = None
        first, last, duration = traveller.stops[:3]
        minutes, at, clock, has_shifts = traveller.minutes, traveller.origin, traveller.ready, traveller.has_shifts
        self.ends = ends = [clock]  # when the traveller is free before each stop, and after the last
        for stop in order:
            start = clock + minutes[at][stop]
            if has_shifts:
                start = traveller.responder.first_start(clock, minutes[at][stop], first[stop], duration[stop])
            elif start < first[stop]:
                start = first[stop]
            if start > last[stop] or start == math.inf:
                self.feasible = False
                break
            clock, at = start + duration[stop], stop
            ends.append(clock)

    @property
    def cost(self) -> float:
        """In minutes of travel. Most routes are given up before anyone asks."""
        if self._cost is None:
            traveller, cost, at = self.traveller, 0.0, self.traveller.origin
            first, _, duration, hurry, owner, reluctance = traveller.stops
            now, horizon, credit = traveller.now, traveller.horizon, traveller.idle_credit * traveller.horizon
            for stop, end in zip(self.order, self.ends[1:], strict=True):
                leg, start = traveller.minutes[at][stop], end - duration[stop]
                cost += leg + hurry[stop] * (start - first[stop])
                # Idle time now is penalised, since later idle time may yet serve a new task.
                cost -= credit * (math.exp((now - start + leg) / horizon) - math.exp((now - end) / horizon))
                if owner[stop] != traveller.index:
                    cost += reluctance[stop]
                at = stop
            self._cost = cost
        return self._cost

    def with_stop(self, stop: int, position: int) -> "Itinerary":
        return self.traveller.route((*self.order[:position], stop, *self.order[position:]))

    def insertion(self, stop: int) -> tuple[float, int]:
        """The estimated cost of adding the stop, and where; `inf` if it does not fit."""
        traveller, order, ends = self.traveller, self.order, self.ends
        minutes, stops = traveller.minutes, traveller.stops
        first, last, duration, onward = stops.first[stop], stops.last[stop], stops.duration[stop], minutes[stop]
        latest = self._latest or self._latest_starts()
        best, best_position = math.inf, -1
        for position in range(bisect_left(latest, first + duration), len(ends)):
            if ends[position] > last:
                break
            before = minutes[order[position - 1] if position else traveller.origin]
            added = before[stop]
            start = ends[position] + added
            if start < first:
                start = first
            if start > last:
                continue
            if position < len(order):
                following = order[position]
                if start + duration + onward[following] > latest[position]:
                    continue
                added += onward[following] - before[following]
            added += stops.hurry[stop] * (start - first)
            if added < best and (not traveller.has_shifts or self.with_stop(stop, position).feasible):
                best, best_position = added, position
        if stops.owner[stop] != traveller.index:
            best += stops.reluctance[stop]
        found = self.insertions[stop] = best, best_position
        return found

    def _latest_starts(self) -> list[float]:
        """How late each stop may start without breaking a later window. Shifts can only make that earlier."""
        minutes, stops = self.traveller.minutes, self.traveller.stops
        latest, limit, following = [math.inf], math.inf, -1
        for stop in reversed(self.order):
            if following >= 0:
                limit -= minutes[stop][following] + stops.duration[stop]
            if stops.last[stop] < limit:
                limit = stops.last[stop]
            latest.append(limit)
            following = stop
        latest.reverse()
        self._latest = latest
        return latest
