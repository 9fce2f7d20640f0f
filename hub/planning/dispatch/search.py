"""Ruin and recreate: take out a few related stops, put each back where it costs least, and keep what is better."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from random import Random

from hub.planning.dispatch.routes import Itinerary, Stops

MOST_REMOVED = 16
LONGEST_RUN = 8
SKIP = 0.2  # the chance of passing over a related stop, for variety
BLINK = 0.03  # the blink rate: the chance of skipping a route on insertion, for diversity
HEAT = 1.5  # the annealing temperature, in typical legs


@dataclass
class Search:
    stops: Stops
    takers: Sequence[Sequence[int]]  # for each stop, the routes that may have it; empty if it must stay
    related: Sequence[Sequence[int]]  # for each stop, the movable stops from the most to the least like it
    typical_leg: float
    rng: Random

    def fit(self, routes: list[Itinerary], newcomer: int, rounds: int) -> list[Itinerary] | None:
        """Routes that hold the newcomer and every other stop, or None.

        On the way any stop may be the one left out. Each round in which it is makes it dearer to leave out, so
        the hard stops get their places and an easy one is left to fit last.
        """
        routes = list(routes)
        left_out = self._recreate(routes, [newcomer], 1)
        absences = [1] * len(self.takers)
        for _ in range(rounds):
            if not left_out:
                break
            trial = list(routes)
            centre = self.rng.choice(left_out if self.rng.random() < 0.5 else self.related[newcomer])
            removed = self._ruin(trial, centre)
            hard_first = self.rng.random() < 0.5
            order = left_out + self._ordered(removed) if hard_first else self._ordered(removed + left_out)
            still_out = self._recreate(trial, order, len(left_out))
            if still_out is not None:
                before, after = sum(absences[stop] for stop in left_out), sum(absences[stop] for stop in still_out)
                if after < before or (after == before and self._passes(trial, routes, HEAT)):
                    routes, left_out = trial, still_out
            for stop in left_out:
                absences[stop] += 1
        return routes if left_out == [] else None

    def improve(self, routes: list[Itinerary], newcomer: int, rounds: int) -> list[Itinerary]:
        """Simulated annealing on the routes' cost."""
        best, least = routes, _cost(routes)
        for done in range(rounds):
            trial = list(routes)
            centre = newcomer if done % 4 == 0 else self.rng.choice(self.related[newcomer])
            if self._recreate(trial, self._ordered(self._ruin(trial, centre)), 0) is None:
                continue
            if self._passes(trial, routes, HEAT * (1 - done / rounds)):
                routes = trial
                if (cost := _cost(routes)) < least - 1e-9:
                    best, least = routes, cost
        return best

    def _passes(self, trial: list[Itinerary], routes: list[Itinerary], heat: float) -> bool:
        change = sum([new.cost - old.cost for new, old in zip(trial, routes, strict=True) if new is not old])
        return change < -heat * self.typical_leg * math.log(1 - self.rng.random())

    def _ruin(self, routes: list[Itinerary], centre: int) -> list[int]:
        """Removes short runs of stops near the centre from a few routes."""
        random = self.rng.random
        wanted = 2 + int(random() * (MOST_REMOVED - 1))
        longest = 1 + int(random() * LONGEST_RUN)
        removed: list[int] = []
        for stop in self.related[centre]:
            if len(removed) >= wanted:
                break
            if random() < SKIP:
                continue
            for index in self.takers[stop]:
                order = routes[index].order
                if stop in order:
                    length = 1 + int(random() * longest)
                    begin = max(0, order.index(stop) - int(random() * length))
                    run = [other for other in order[begin : begin + length] if self.takers[other]]
                    shorter = routes[index].traveller.route(tuple([other for other in order if other not in run]))
                    if shorter.feasible:  # a stop can be the only way on to the next, or break a long leg
                        routes[index] = shorter
                        removed += run
                    break
        return removed

    def _ordered(self, removed: list[int]) -> list[int]:
        draw = self.rng.random()
        if draw < 0.5:
            self.rng.shuffle(removed)
        elif draw < 0.8:
            removed.sort(key=lambda stop: self.stops.last[stop] - self.stops.first[stop])
        else:
            removed.sort(key=self.stops.last.__getitem__)
        return removed

    def _recreate(self, routes: list[Itinerary], stops: list[int], may_leave: int) -> list[int] | None:
        """Inserts the stops in order and returns those that did not fit; None once they are too many."""
        left_out = []
        random = self.rng.random
        for stop in stops:
            best, best_index, best_position = math.inf, -1, -1
            for index in self.takers[stop]:
                route = routes[index]
                added, position = route.insertions.get(stop) or route.insertion(stop)
                if added < best and (best_index < 0 or random() > BLINK):
                    best, best_index, best_position = added, index, position
            if best_index >= 0 and (longer := routes[best_index].with_stop(stop, best_position)).feasible:
                routes[best_index] = longer
            else:
                left_out.append(stop)
                if len(left_out) > may_leave:
                    return None
        return left_out


def _cost(routes: list[Itinerary]) -> float:
    return sum([route.cost for route in routes])
