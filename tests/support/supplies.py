"""A small relief operation in a store: two warehouses, three places, water and boats."""

from hub.core.sheet_rows import StockRow
from hub.supply.allocation.refresh import replan
from hub.supply.allocation.stored import live_plan
from hub.supply.needs.edits import AddNeed, add_need
from hub.supply.sites.edits import SavePlace, SaveWarehouse, add_place, add_warehouse
from hub.supply.stock.catalogue import SaveItem, save_item
from hub.supply.stock.counts import book_sheet


def set_up(store):
    """At the default fair share, the 120 of water go 80, 20, 20. One of the two boats must make a second trip."""
    with store.write() as tx:
        add_warehouse(tx, SaveWarehouse(id="N", name="North", lat=21.25, lon=72.8))
        add_warehouse(tx, SaveWarehouse(id="S", name="South", lat=21.10, lon=72.8))
        for key, name, lat, people in (
            ("A", "Alder", 21.24, 900),
            ("B", "Birch", 21.12, 300),
            ("C", "Cedar", 21.11, 100),
        ):
            add_place(tx, SavePlace(id=key, name=name, lat=lat, lon=72.82, people=people))
        save_item(tx, SaveItem(id="water", name="Water", unit="litre"))
        save_item(tx, SaveItem(id="boat", name="Boat", reusable=True))
        for place in "ABC":
            add_need(tx, AddNeed(place=place, item="water", quantity=100))
            add_need(tx, AddNeed(place=place, item="boat", quantity=1))
    receive(store, ("N", "water", 80), ("S", "water", 40), ("S", "boat", 2))


def receive(store, *goods, expiry=None):
    with store.write() as tx:
        book_sheet(tx, [StockRow(warehouse=w, item=i, quantity=n, expiry=expiry) for w, i, n in goods], add=True)


def planned(store):
    replan(store)
    with store.read() as tx:
        return live_plan(tx)


def sends(store, item="water"):
    """Plans, and gives the units by warehouse and place: {"NA": 80, …}."""
    return {line.warehouse + line.place: line.quantity for line in planned(store).plan.lines if line.item == item}


def do(store, use_case, request):
    with store.write() as tx:
        return use_case(tx, request)
