"""What is assumed where the data is silent, and the notes that tell the user so."""

from collections.abc import Iterable, Sequence
from statistics import fmean, median

import numpy as np

from hub.planning.allocation.scenario import Place, Route, Steering, Warehouse
from hub.planning.geo import Matrix, Point
from hub.planning.travel import Travel

UNKNOWN_TRAVEL_MIN = 60.0


def usual_people(places: Sequence[Place], steering: Steering) -> float:
    if steering.default_people is not None:
        return steering.default_people
    return median([place.people for place in places if place.people is not None] or [1])


def work_minutes(place: Place, steering: Steering) -> float:
    """The PERT time. Where only some of its three times are given, those stand in for the rest."""
    low, likely, high = times = place.optimistic_min, place.likely_min, place.pessimistic_min
    if likely is None:
        likely = fmean([time for time in times if time is not None] or [steering.default_work_min])
    return ((likely if low is None else low) + 4 * likely + (likely if high is None else high)) / 6


def assumptions(places: Sequence[Place], steering: Steering) -> list[str]:
    notes = []
    if uncounted := sum(place.people is None for place in places):
        notes.append(f"Places with no count of people ({uncounted:,}) count as {usual_people(places, steering):,.10g}.")
    if untimed := sum((p.optimistic_min, p.likely_min, p.pessimistic_min) == (None, None, None) for p in places):
        notes.append(f"Places with no time on site ({untimed:,}) count as {steering.default_work_min:g} minutes.")
    return notes


def route_minutes(
    warehouses: Sequence[Warehouse], places: Sequence[Place], routes: Iterable[Route], travel: Travel
) -> tuple[Matrix, list[str]]:
    """Minutes from each warehouse to each place, and notes on where they come from. A listed route beats `travel`."""
    minutes = np.full((len(warehouses), len(places)), np.nan)
    origins, destinations = _located(warehouses), _located(places)
    if origins and destinations:
        legs = travel.legs(list(origins.values()), list(destinations.values()))
        minutes[np.ix_(list(origins), list(destinations))] = legs.minutes
    estimated = ~np.isnan(minutes)
    row = {warehouse.id: index for index, warehouse in enumerate(warehouses)}
    column = {place.id: index for index, place in enumerate(places)}
    for route in routes:
        pair = row[route.warehouse], column[route.place]
        if not route.reachable or route.minutes is not None:
            minutes[pair], estimated[pair] = route.minutes if route.reachable else np.inf, False
        elif np.isinf(minutes[pair]):  # said to be open, although the map knows no way
            minutes[pair], estimated[pair] = np.nan, False
    notes = [f"Travel times come from {travel.basis}."] if estimated.any() else []
    if (unknown := np.isnan(minutes)).any():
        known = minutes[np.isfinite(minutes)]
        minutes[unknown] = guess = float(np.median(known)) if known.size else UNKNOWN_TRAVEL_MIN
        notes.append(
            f"Open routes with no known travel time ({unknown.sum():,}) count as {guess:.0f} minutes. "
            "Give their sites a position, or the routes their minutes."
        )
    return minutes, notes


def _located(sites: Sequence[Warehouse | Place]) -> dict[int, Point]:
    return {
        index: Point(site.lat, site.lon)
        for index, site in enumerate(sites)
        if site.lat is not None and site.lon is not None
    }
