"""A problem from an allocation's scenario, so that tours and the plan share needs, stock and rules."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from hub.planning.allocation import scenario as allocation
from hub.planning.allocation.defaults import usual_people
from hub.planning.allocation.restocks import nearest_warehouses
from hub.planning.geo import Point
from hub.planning.tours.assumptions import USUAL_DAY_MIN
from hub.planning.tours.problem import Forward, Item, Need, Problem, Settings, Site, SiteKey, Stock, Terrain, Vehicle
from hub.planning.tours.required_items import with_required_items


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
        items=[_item(item, scenario, item.id not in rounded_down) for item in scenario.items],
        stock=stock,
        needs=with_required_items(needs, scenario, rounded_down),
        vehicles=vehicles,
        terrain=terrain,
        settings=settings,
        reserves=scenario.reserves,
        pins=scenario.pins,
        forwards=_forwards(scenario),
        notes=notes,
    )


def _item(item: allocation.Item, scenario: allocation.Scenario, round_up: bool) -> Item:
    required = item.requires, item.required_for(scenario.steering.days)
    return Item(item.id, item.name, item.weight_kg, item.volume_m3, item.pack, item.unit, round_up, *required)


def _forwards(scenario: allocation.Scenario) -> list[Forward]:
    nearest = nearest_warehouses(scenario) if scenario.forwards else {}
    return [
        Forward(
            forward.warehouse,
            forward.source,
            forward.days,
            frozenset(place for place, warehouse in nearest.items() if warehouse == forward.warehouse),
            {batch.item: batch.quantity for batch in scenario.arriving if batch.warehouse == forward.warehouse},
        )
        for forward in scenario.forwards
    ]


def _need(need: allocation.Need, item: allocation.Item, scenario: allocation.Scenario) -> Need:
    share = scenario.steering.min_share if item.min_share is None else item.min_share
    least = max(0, math.ceil(share * (need.quantity + need.covered) - 1e-9) - need.covered)
    return Need(need.place, need.item, need.quantity, need.covered, need.people, need.priority, least, daily=need.daily)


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
