"""Removes what is too little: stops and trips for the driving that they cause, and deliveries for their need."""

from collections.abc import Iterator
from itertools import pairwise

from hub.planning.tours.draft import Draft
from hub.planning.tours.itinerary import Itinerary


def without_tokens(draft: Draft) -> Draft:
    """Insertion makes none, but one can be left when the stops around it move."""
    for number in range(len(draft.itineraries)):
        while True:
            trials = (_without(draft, number, stops) for stops in _tokens(draft.itineraries[number]))
            if (trial := next((trial for trial in trials if trial.is_feasible()), None)) is None:
                break
            draft = trial
    return draft


def without_crumbs(draft: Draft) -> Draft:
    """Takes out the deliveries that add up to less than their need's `least`, unless they are fixed."""
    if not (crumbs := {need for need, sent in draft.sent().items() if 0 < sent < need.least}):
        return draft
    for number in range(len(draft.itineraries)):
        trial = draft.copy()
        trial.unload(number, lambda _, __, line: line[0].need in crumbs and not line[0].fixed)
        trial.itineraries[number].prune()
        draft = trial if trial.is_feasible() else draft
    return draft


def _without(draft: Draft, number: int, stops: range) -> Draft:
    trial = draft.copy()
    trial.unload(number, lambda _, unload, __: unload in stops)
    trial.itineraries[number].prune()
    return trial


def _tokens(itinerary: Itinerary) -> Iterator[range]:
    """Single stops, then each run of stops between two that load."""
    sites, drops, legs = itinerary.sites, itinerary.drops, itinerary.carrier.legs
    singles = [range(index, index + 1) for index, lines in enumerate(drops) if lines]
    breaks = [index for index, lines in enumerate(drops) if lines is None]
    for stops in (*singles, *(range(a + 1, b) for a, b in pairwise(breaks) if b - a > 2)):
        lines = [line for index in stops for line in drops[index] or ()]
        path = sites[stops.start - 1 : stops.stop + 1]
        detour = sum(legs[a][b] for a, b in pairwise(path)) - legs[path[0]][path[-1]]
        size = sum(demand.size * packs for demand, _, packs in lines)
        if itinerary.model.is_token(size, detour) and not any(demand.urgent for demand, _, _ in lines):
            yield stops
