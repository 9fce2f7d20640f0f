"""Rations times headcounts, for each day on which either changed."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from datetime import date
from statistics import median
from typing import NamedTuple

from msgspec import Struct

from hub.core.sheet_rows import Every, Per
from hub.planning.allocation.scenario import Place

DAYS_IN: dict[Every, int] = {"day": 1, "week": 7, "month": 30}
USUAL_HOUSEHOLD = 5.0

Key = tuple[str, str]  # place, item


class Ration(Struct, frozen=True):
    """One with a `place` is an exception: it replaces the item's other rations there. It ends before `until`."""

    item: str
    quantity: float
    per: Per
    every: Every
    place: str | None = None
    since: date = date.min
    until: date | None = None


class Headcount(NamedTuple):
    """What a place counted before the day `until`."""

    place: str
    until: date
    people: int | None
    households: int | None


class Entitlements(NamedTuple):
    """`daily` holds the units a day from each day on, by its ordinal, in order."""

    daily: dict[Key, list[tuple[int, float]]]
    once: dict[Key, float]
    notes: list[str]


def entitlements(
    places: Sequence[Place],
    rations: Sequence[Ration],
    former: Iterable[Headcount],
    usual_people: float,
    today: date,
    only: Collection[str] | None = None,
) -> Entitlements:
    found = Entitlements({}, {}, [])
    if not rations:
        return found
    sizes = [place.people / place.households for place in places if place.people and place.households]
    size = median(sizes or [USUAL_HOUSEHOLD])
    counts, exceptions = defaultdict(list), defaultdict(list)
    for count in sorted(former):
        counts[count.place].append(count)
    for ration in rations:
        exceptions[ration.place].append(ration)
    general = exceptions[None]
    for place in (place for place in places if only is None or place.id in only):
        own, history = general + exceptions[place.id], counts[place.id]
        changes = {today, *(count.until for count in history), *(day for r in own for day in (r.since, r.until) if day)}
        # A row from the future, which a clock that was set back leaves, is taken as today's.
        for day in sorted(day for day in changes if day <= today):
            then = next((count for count in history if day < count.until and day < today), None) or place
            heads = _heads(then.people, then.households, size, usual_people)
            daily, once = _amounts(own, heads, date.max if day == today else day)
            for item, units in daily.items():
                steps = found.daily.setdefault((place.id, item), [])
                if units != (steps[-1][1] if steps else 0):
                    steps.append((day.toordinal(), units))
        found.once.update({(place.id, item): units for item, units in once.items() if units})
    by_household = any(ration.per == "household" and ration.until is None for ration in rations)
    if by_household and (uncounted := sum(place.households is None for place in places)):
        found.notes.append(f"Places with no count of households ({uncounted:,}) have one for {size:.3g} people.")
    return found


def _heads(people: float | None, households: float | None, size: float, usual_people: float) -> dict[Per, float]:
    if people is None:
        people = usual_people if households is None else round(households * size)
    return {"person": people, "household": -(-people // size) if households is None else households, "place": 1}


def _amounts(rations: list[Ration], heads: dict[Per, float], day: date) -> tuple[dict[str, float], dict[str, float]]:
    """Units a day, and units once, by item."""
    in_force = [r for r in rations if r.since <= day and (r.until is None or day < r.until)]
    excepted = {ration.item for ration in in_force if ration.place is not None}
    daily = dict.fromkeys((ration.item for ration in rations), 0.0)
    once: defaultdict[str, float] = defaultdict(float)
    for ration in in_force:
        if ration.place is None and ration.item in excepted:
            continue
        if ration.every == "once":
            once[ration.item] += ration.quantity * heads[ration.per]
        else:
            daily[ration.item] += ration.quantity * heads[ration.per] / DAYS_IN[ration.every]
    return daily, once
