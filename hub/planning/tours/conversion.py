"""A problem from an allocation's scenario, so that tours and the plan share needs, stock and rules."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from hub.planning.allocation import scenario as allocation
from hub.planning.allocation.allocator import with_required_items
from hub.planning.allocation.defaults import usual_people
from hub.planning.geo import Point
from hub.planning.tours.assumptions import USUAL_DAY_MIN
from hub.planning.tours.problem import Item, Need, Problem, Settings, Site, SiteKey, Stock, Terrain, Vehicle


class Access(NamedTuple):
    """Any kind of vehicle if `vehicle_kinds` is empty."""

    vehicle_kinds: tuple[str, ...] = ()
    opens_min: float | None = None
    closes_min: float | None = None


def sites_of(
    warehouses: Sequence[allocation.Warehouse],
    places: Sequence[allocation.Place],
    access: Mapping[SiteKey, Access],
    usual: float = 1.0,
) -> list[Site]:
    """A place with no count of people has the `usual` number."""

    def common(key: SiteKey, site: allocation.Warehouse | allocation.Place) -> tuple[SiteKey, str, Point | None]:
        return key, site.name, None if site.lat is None or site.lon is None else Point(site.lat, site.lon)

    sites = []
    for warehouse in warehouses:
        key = SiteKey("warehouse", warehouse.id)
        sites.append(Site(*common(key, warehouse), *access.get(key, Access())))
    for place in places:
        key, people = SiteKey("place", place.id), usual if place.people is None else place.people
        sites.append(Site(*common(key, place), *access.get(key, Access()), people, place.priority, place.district))
    return sites


def problem_of(
    scenario: allocation.Scenario,
    access: Mapping[SiteKey, Access],
    vehicles: Sequence[Vehicle],
    terrain: Terrain,
    settings: Settings,
    self_driving: Sequence[str] = (),
    rounded_down: frozenset[str] = frozenset(),
) -> Problem:
    """Items that are `self_driving`, such as ambulances, need no vehicle and are left out."""
    scenario = with_required_items(scenario, rounded_down)
    items, usual = {item.id: item for item in scenario.items}, usual_people(scenario.places, scenario.steering)
    needs = [_need(need, items[need.item], scenario) for need in scenario.needs if need.item not in self_driving]
    ends = ((v.from_min or 0) + USUAL_DAY_MIN if v.until_min is None else v.until_min for v in vehicles)
    stock, too_old = _stock(scenario, max(ends, default=0.0))
    # The plan's notes on travel are about trucks alone; the tours give their own.
    notes = [note for note in scenario.notes if not note.startswith(("Travel times", "Open routes"))]
    if uncounted := sum(place.people is None for place in scenario.places):
        notes.append(f"Places with no count of people ({uncounted:,}) count as {usual:,.10g}.")
    if too_old:
        notes.append(f"Units that would be too near their expiry by the end of the day ({too_old:,}) are left out.")
    if names := sorted(
        {items[need.item].name for need in scenario.needs if need.quantity and need.item in self_driving}
    ):
        notes.append(f"Items that drive themselves are sent by the plan, not on tours: {', '.join(names)}.")
    return Problem(
        sites=sites_of(scenario.warehouses, scenario.places, access, usual),
        items=[
            Item(i.id, i.name, i.weight_kg, i.volume_m3, i.pack, i.unit, i.id not in rounded_down)
            for i in scenario.items
        ],
        stock=stock,
        needs=needs,
        vehicles=vehicles,
        terrain=terrain,
        settings=settings,
        reserves=scenario.reserves,
        pins=scenario.pins,
        notes=notes,
    )


def _need(need: allocation.Need, item: allocation.Item, scenario: allocation.Scenario) -> Need:
    share = scenario.steering.min_share if item.min_share is None else item.min_share
    least = max(0, math.ceil(share * (need.quantity + need.covered) - 1e-9) - need.covered)
    return Need(need.place, need.item, need.quantity, need.covered, need.people, need.priority, least)


def _stock(scenario: allocation.Scenario, day_ends_min: float) -> tuple[list[Stock], int]:
    """Also the number of units that might not arrive in time."""
    plain, stock, too_old = Counter(scenario.stock), [], 0
    for batch in scenario.batches:
        units = max(0, min(batch.quantity, plain[batch.warehouse, batch.item]))
        plain[batch.warehouse, batch.item] -= units
        if batch.arrive_by_min < day_ends_min:
            too_old += units
        else:
            stock.append(Stock(batch.warehouse, batch.item, units, batch.district))
    return [*stock, *(Stock(*key, units) for key, units in plain.items() if units > 0)], too_old
