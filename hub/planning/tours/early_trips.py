"""Gives whole trips to vehicles that are free sooner. The search values relief and driving, but not the hour."""

from collections.abc import Collection, Iterator
from itertools import pairwise

from hub.planning.tours.draft import Draft
from hub.planning.tours.itinerary import Itinerary
from hub.planning.tours.model import EPSILON

_LEAST_GAIN_MIN = 10.0


def with_earlier_trips(draft: Draft, driving_per_gain: float, kept: Collection[str] = ()) -> Draft:
    """A trip may add `driving_per_gain` minutes of driving for each that it gains. `kept` vehicles are left alone."""
    numbers = [number for number, each in enumerate(draft.itineraries) if each.carrier.vehicle.id not in kept]
    free_at = {number: _free_at(draft.itineraries[number]) for number in numbers}
    for number in sorted(numbers, key=lambda number: -free_at[number]):
        while moved := _with_one_moved(draft, number, free_at, driving_per_gain):
            draft = moved
            free_at |= {edited: _free_at(draft.itineraries[edited]) for edited in draft.edited}
    return draft


def _with_one_moved(draft: Draft, number: int, free_at: dict[int, float], driving_per_gain: float) -> Draft | None:
    giver = draft.itineraries[number]
    starts = [0.0, *(start for _, start, _ in giver.timetable())]
    for trip in _trips(giver):
        sites = giver.sites[trip.start : trip.stop]
        saved = _detour(giver, giver.sites[trip.start - 1], sites, giver.sites[trip.stop])
        offers = []
        for other, free in free_at.items():
            taker = draft.itineraries[other]
            last = taker.sites[-2]
            gain = starts[trip.start] - max(free + taker.carrier.legs[last][sites[0]], draft.model.opens[sites[0]])
            if other != number and gain >= _LEAST_GAIN_MIN:
                added = _detour(taker, last, sites, taker.sites[-1]) - saved
                if added <= driving_per_gain * gain + EPSILON and _may_take(taker, giver, trip):
                    offers.append((added - gain, other))
        for _, other in sorted(offers):
            trial = draft.copy()
            old, new = trial.edit(number), trial.edit(other)
            new.sites[-1:-1], new.drops[-1:-1] = sites, old.drops[trip.start : trip.stop]
            del old.sites[trip.start : trip.stop], old.drops[trip.start : trip.stop]
            old.recount()
            new.recount()
            if trial.is_feasible() and _free_at(new) < free_at[number]:
                return trial
    return None


def _trips(itinerary: Itinerary) -> Iterator[range]:
    """The runs of stops that load all that they unload, and unload all that they load."""
    spans = [(load, unload) for load, unload, _ in itinerary.lines()]
    cuts = [at for at in range(1, len(itinerary.sites)) if not any(load < at <= unload for load, unload in spans)]
    return (range(start, stop) for start, stop in pairwise(cuts))


def _may_take(taker: Itinerary, giver: Itinerary, trip: range) -> bool:
    lines = (line for index in trip for line in giver.drops[index] or ())
    return all(taker.carrier.reach[giver.sites[index]] for index in trip) and all(
        pile.site in demand.piles[taker.carrier.on_road] for demand, pile, _ in lines
    )


def _detour(itinerary: Itinerary, before: int, sites: list[int], after: int) -> float:
    legs = itinerary.carrier.legs
    return sum(legs[a][b] for a, b in pairwise((before, *sites, after))) - legs[before][after]


def _free_at(itinerary: Itinerary) -> float:
    return max((leave for _, _, leave in itinerary.timetable()), default=itinerary.carrier.begins)
