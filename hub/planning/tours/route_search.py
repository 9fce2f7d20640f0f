"""Cuts the driving once the goods are chosen, by moving whole stops between the trips from one warehouse.

It removes strings of neighbouring stops and inserts them again, after Christiaens and Vanden Berghe's SISR. With the
goods fixed, a round costs a tenth of one of the main search.
"""

import math
from dataclasses import dataclass
from itertools import pairwise
from random import Random

import numpy as np

from hub.planning.tours.draft import Draft
from hub.planning.tours.itinerary import Itinerary, Line
from hub.planning.tours.model import EPSILON, NO_WAY, Carrier

_HOT, _COLD = 0.45, 0.03  # in average legs
_USUALLY_REMOVED = _LONGEST_STRING = 10
_SPARE_TRIPS = 2
_NEIGHBOURS = 60
_SKIP_CHANCE = 0.02


@dataclass(slots=True, eq=False)
class _Parcel:
    """A stop with its goods, and the minutes that it takes to load and unload."""

    site: int
    warehouse: int
    lines: tuple[Line, ...]
    kg: float
    m3: float
    minutes: float
    trips: list[int]  # that may take it


@dataclass(slots=True, eq=False)
class _Trip:
    """From `warehouse` by way of its parcels to `then`. A `spare` trip costs no stop while it is empty."""

    owner: int
    carrier: Carrier
    warehouse: int
    then: int
    spare: bool


@dataclass(slots=True)
class _State:
    """By trip: parcels' numbers, and load. By parcel: its trip. By itinerary: minutes left."""

    stops: list[list[int]]
    kg: list[float]
    m3: list[float]
    trip_of: list[int]
    minutes: list[float]
    drive: float = 0.0

    def copy(self) -> "_State":
        return _State(self.stops[:], self.kg[:], self.m3[:], self.trip_of[:], self.minutes[:], self.drive)


def shorten(draft: Draft, rng: Random, rounds_per_stop: float, most_rounds: int) -> Draft:
    search = _Shortening(draft, rng)
    if len(search.parcels) < 2:
        return draft
    changed = search.run(min(most_rounds, int(rounds_per_stop * len(search.parcels))))
    return changed if changed.is_feasible() and changed.score(1) > draft.score(1) else draft


def _is_plain(itinerary: Itinerary) -> bool:
    """Whether each trip unloads only what it has just loaded, at sites with no opening hours."""
    model, drops = itinerary.model, itinerary.drops
    if itinerary.carrier.loaded or any(
        model.opens[site] > 0 or model.closes[site] < NO_WAY for site in itinerary.sites
    ):
        return False
    return all(None not in drops[load + 1 : unload] for load, unload, _ in itinerary.lines())


class _Shortening:
    def __init__(self, draft: Draft, rng: Random) -> None:
        self.draft, self.rng, self.stop_min = draft, rng, draft.model.stop_min
        self.parcels: list[_Parcel] = []
        self.trips: list[_Trip] = []
        self.first = _State([], [], [], [], [itinerary.spare for itinerary in draft.itineraries])
        for number, itinerary in enumerate(draft.itineraries):
            if _is_plain(itinerary):
                self._read(number, itinerary)
        for parcel in self.parcels:
            parcel.trips = [number for number, trip in enumerate(self.trips) if _may_take(trip, parcel)]
        self.sites = [parcel.site for parcel in self.parcels]

    def _read(self, owner: int, itinerary: Itinerary) -> None:
        sites, state, model = itinerary.sites, self.first, self.draft.model
        loads = [index for index in range(1, len(sites)) if itinerary.drops[index] is None]
        seen = set()
        for load, following in pairwise(loads):
            warehouse = sites[load]
            for _ in range(0 if warehouse in seen else _SPARE_TRIPS):
                self._add_trip(_Trip(owner, itinerary.carrier, warehouse, warehouse, True))
            seen.add(warehouse)
            self._add_trip(_Trip(owner, itinerary.carrier, warehouse, sites[following], sites[following] == warehouse))
            for index in range(load + 1, following):
                lines = itinerary.drops[index] or ()
                kg, m3 = itinerary.moved[index], sum(demand.m3 * packs for demand, _, packs in lines)
                state.stops[-1].append(len(self.parcels))
                state.trip_of.append(len(self.trips) - 1)
                state.kg[-1] += kg
                state.m3[-1] += m3
                minutes = model.stop_min + 2 * model.min_per_kg * kg
                self.parcels.append(_Parcel(sites[index], warehouse, lines, kg, m3, minutes, []))
        state.drive += itinerary.drive

    def _add_trip(self, trip: _Trip) -> None:
        self.trips.append(trip)
        self.first.stops.append([])
        self.first.kg.append(0.0)
        self.first.m3.append(0.0)

    def run(self, rounds: int) -> Draft:
        rng, nearness = self.rng, self.draft.model.nearness
        neighbours = np.argsort(nearness[np.ix_(self.sites, self.sites)], axis=1, kind="stable")[
            :, :_NEIGHBOURS
        ].tolist()
        far = [float(nearness[parcel.warehouse, parcel.site]) for parcel in self.parcels]
        orders = (
            [lambda _: rng.random()] * 4
            + [lambda n: -self.parcels[n].kg] * 4
            + [lambda n: -far[n]] * 2
            + [far.__getitem__]
        )
        best = current = self.first
        leg = current.drive / len(self.parcels)
        for done in range(rounds):
            trial = current.copy()
            removed = self._ruin(trial, rng.choice(neighbours))
            removed.sort(key=rng.choice(orders))
            temperature = leg * _HOT * (_COLD / _HOT) ** (done / rounds)
            limit = current.drive - temperature * math.log(1 - rng.random())
            if all(self._insert(trial, parcel) and trial.drive < limit for parcel in removed):
                current = trial
                if current.drive < best.drive - EPSILON and min(current.minutes) > -EPSILON:
                    best = current
        return self._write(best)

    def _drive(self, trip: _Trip, stops: list[int]) -> float:
        legs, sites, at, total = trip.carrier.legs, self.sites, trip.warehouse, 0.0
        for parcel in stops:
            total += legs[at][sites[parcel]]
            at = sites[parcel]
        return total + legs[at][trip.then]

    def _ruin(self, state: _State, near: list[int]) -> list[int]:
        random = self.rng.random
        longest = min(_LONGEST_STRING, len(self.parcels) / sum(map(bool, state.stops)))
        strings = int(1 + random() * (4 * _USUALLY_REMOVED / (1 + longest) - 1))
        removed: list[int] = []
        ruined: list[int] = []
        for parcel in near:
            if (number := state.trip_of[parcel]) in ruined:
                continue
            ruined.append(number)
            stops, trip = state.stops[number], self.trips[number]
            length = int(1 + random() * min(len(stops), longest))
            # Half of the time, a run of stops in the middle of the string stays.
            stays = int(1 + random() * (len(stops) - length)) if 1 < length < len(stops) and random() < 0.5 else 0
            span, index = length + stays, stops.index(parcel)
            low, high = max(0, index - span + 1), min(index, len(stops) - span)
            first = low + int(random() * (high - low + 1))
            gap = first + 1 + int(random() * (length - 1))
            kept = stops[:first] + stops[gap : gap + stays] + stops[first + span :]
            saved = self._drive(trip, stops) - self._drive(trip, kept)
            state.stops[number] = kept
            state.drive -= saved
            state.minutes[trip.owner] += saved + (self.stop_min if trip.spare and not kept else 0)
            for taken in stops[first:gap] + stops[gap + stays : first + span]:
                removed.append(taken)
                state.kg[number] -= self.parcels[taken].kg
                state.m3[number] -= self.parcels[taken].m3
                state.minutes[trip.owner] += self.parcels[taken].minutes
            if len(ruined) == strings:
                break
        return removed

    def _insert(self, state: _State, number: int) -> bool:
        parcel, sites, random, loads = self.parcels[number], self.sites, self.rng.random, state.kg
        site, kg, m3 = parcel.site, parcel.kg - EPSILON / 10, parcel.m3 - EPSILON / 10
        shortest, best = math.inf, None
        for candidate in parcel.trips:
            trip = self.trips[candidate]
            carrier = trip.carrier
            if loads[candidate] + kg > carrier.kg or state.m3[candidate] + m3 > carrier.m3:
                continue
            stops, legs = state.stops[candidate], carrier.legs
            work = parcel.minutes + (self.stop_min if trip.spare and not stops else 0)
            limit, chosen = min(shortest, state.minutes[trip.owner] - work), -1
            before, onward = legs[trip.warehouse], legs[site]
            for index, stop in enumerate(stops):
                after = sites[stop]
                if (detour := before[site] + onward[after] - before[after]) < limit and random() > _SKIP_CHANCE:
                    limit, chosen = detour, index
                before = legs[after]
            if (detour := before[site] + onward[trip.then] - before[trip.then]) < limit:
                limit, chosen = detour, len(stops)
            if chosen >= 0:
                shortest, best = limit, (candidate, chosen, work)
        if best is None:
            return False
        candidate, index, work = best
        stops = state.stops[candidate]
        state.stops[candidate] = [*stops[:index], number, *stops[index:]]
        state.trip_of[number] = candidate
        state.kg[candidate] += parcel.kg
        state.m3[candidate] += parcel.m3
        state.minutes[self.trips[candidate].owner] -= shortest + work
        state.drive += shortest
        return True

    def _write(self, state: _State) -> Draft:
        changed = self.draft.copy()
        for trip, stops in zip(self.trips, state.stops, strict=True):
            if trip.owner not in changed.edited:
                itinerary = changed.edit(trip.owner)
                del itinerary.sites[1:-1], itinerary.drops[1:-1]
            itinerary = changed.itineraries[trip.owner]
            itinerary.sites[-1:-1] = [trip.warehouse, *(self.sites[stop] for stop in stops)]
            itinerary.drops[-1:-1] = [None, *(self.parcels[stop].lines for stop in stops)]
        for number in changed.edited:
            changed.itineraries[number].prune()
        return changed


def _may_take(trip: _Trip, parcel: _Parcel) -> bool:
    if trip.warehouse != parcel.warehouse or not trip.carrier.reach[parcel.site]:
        return False
    return all(trip.warehouse in demand.piles[trip.carrier.on_road] for demand, _, _ in parcel.lines)
