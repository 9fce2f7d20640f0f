"""A scenario from a folder of sheets."""

from dataclasses import replace

from hub.core.sheet_rows import PlaceRow
from hub.core.words import listed
from hub.exchange.folder import Folder
from hub.planning.allocation.batches import Lot, usable_stock
from hub.planning.allocation.defaults import route_minutes
from hub.planning.allocation.scenario import Place, Route, Scenario, Steering, Warehouse, item_from
from hub.planning.needs.account import Asked
from hub.planning.needs.demand import Facts, work_out_demand
from hub.planning.needs.rations import Ration
from hub.planning.travel import Travel


def read_scenario(folder: Folder, travel: Travel, steering: Steering) -> Scenario:
    """Its needs are those of `steering.days` days, from the folder's start."""
    warehouses = [Warehouse(row.id, row.name or row.id, row.lat, row.lon) for row in folder.warehouses]
    places = [_place(row) for row in folder.places]
    items = [item_from(row) for row in folder.items]
    lots = (Lot(row.warehouse, row.item, row.quantity, row.district, row.expiry) for row in folder.stock)
    usable = usable_stock(lots, items, folder.start)
    asked = (Asked(row.place, row.item, row.quantity, row.date, row.people, row.priority) for row in folder.needs)
    rations = [Ration(row.item, row.quantity, row.per, row.every, row.place) for row in folder.rations]
    demand = work_out_demand(Facts(folder.start.date(), places, items, steering, asked, rations))
    routes = (Route(row.warehouse, row.place, row.reachable, row.minutes) for row in folder.routes)
    minutes, notes = route_minutes(warehouses, places, routes, travel)
    for path in folder.files_of("pledges"):
        folder.note(f"{path.name} is not subtracted from what to request: only a hub knows how much of it has come.")
    return Scenario(
        warehouses=warehouses,
        places=places,
        items=items,
        stock=usable.stock,
        batches=usable.batches,
        needs=demand.needs(),
        minutes=minutes,
        steering=steering,
        notes=[*notes, *usable.notes, *demand.notes()],
    )


def packs_to_round_down(folder: Folder, scenario: Scenario) -> frozenset[str]:
    """The items of which no more goes than a sheet asks for. Rations, and what other items require, are minimums."""
    minimums = {row.item for row in folder.rations} | {item.requires for item in scenario.items}
    packs = {item.id: item.pack for item in scenario.items if item.id not in minimums}
    return frozenset(need.item for need in scenario.needs if need.quantity % packs.get(need.item, 1))


def with_rounding_note(scenario: Scenario, rounded_down: frozenset[str]) -> Scenario:
    if not (names := [item.name for item in scenario.items if item.id in rounded_down]):
        return scenario
    note = f"Needs are rounded down to whole packs of {listed(names)}. Use --round-up to send the last pack too."
    return replace(scenario, notes=[*scenario.notes, note])


def _place(row: PlaceRow) -> Place:
    given = {name: value for name in Place.__struct_fields__ if (value := getattr(row, name, None)) is not None}
    return Place(**{"name": given["id"], **given})
