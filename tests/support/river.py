"""An operation beside a flood: two trucks at the depot, a boat at the pier, three dry villages and an island."""

from edge.events import Fix
from hub.core.sheet_rows import StockRow
from hub.incident import positions
from hub.incident.roads.closures import MarkFlood, mark_flood
from hub.store.tables.responders import responders
from hub.supply.ledger.verification import faults
from hub.supply.needs.edits import AddNeed, add_need
from hub.supply.shipments.records import list_shipments
from hub.supply.sites.edits import SavePlace, SaveWarehouse, add_place, add_warehouse
from hub.supply.stock.catalogue import SaveItem, save_item
from hub.supply.stock.counts import book_sheet
from hub.supply.tours.records import open_tours
from hub.supply.vehicles import SaveVehicle, save_vehicle

KM = 1 / 111.195
# Kilometres east and north of the depot
SITES = {"Depot": (0, 0), "Pier": (10, 0), "Island": (14, 0), "Hill": (0, 8), "Mill": (-5, 8), "Farm": (-8, 0)}


def at(east, north):
    return {"lat": 1 + north * KM, "lon": 30 + east * KM}


def flood(tx, east, north, half_km):
    corners = (at(east + x * half_km, north + y * half_km) for x, y in ((-1, -1), (1, -1), (1, 1), (-1, 1)))
    mark_flood(tx, MarkFlood(outline="\n".join(f"{corner['lat']}, {corner['lon']}" for corner in corners)))


class River:
    def __init__(self, store, needs=None, vehicles=("Truck", "Van", "Boat")):
        """`needs` are sacks of rice by place. Each vehicle's driver has the id "<vehicle> driver"."""
        self.store = store
        fleet = {"Truck": ("truck", 3000, "Depot"), "Van": ("van", 1500, "Depot"), "Boat": ("boat", 800, "Pier")}
        with store.write() as tx:
            for name, spot in SITES.items():
                if name in ("Depot", "Pier"):
                    add_warehouse(tx, SaveWarehouse(name=name, **at(*spot)))
                else:
                    add_place(tx, SavePlace(name=name, people=200, **at(*spot)))
            flood(tx, 13.2, 0, 3)
            save_item(tx, SaveItem(id="rice", name="Rice", weight_kg=25))
            save_item(tx, SaveItem(id="pump", name="Pump", weight_kg=40, reusable=True))
            stock = (("rice", 500), ("pump", 2))
            book_sheet(tx, [StockRow(warehouse="Depot", item=item, quantity=units) for item, units in stock], add=True)
            for place, sacks in (needs or {"Hill": 30, "Mill": 20, "Farm": 25}).items():
                add_need(tx, AddNeed(place=place, item="rice", quantity=sacks))
            for name in vehicles:
                kind, kg, base = fleet[name]
                tx.add(responders, id=f"{name} driver", name=f"{name} driver")
                save_vehicle(
                    tx, SaveVehicle(name=name, kind=kind, capacity_kg=kg, warehouse=base, driver=f"{name} driver")
                )

    def ask(self, query, *arguments):
        with self.store.read() as tx:
            return query(tx, *arguments)

    def flood(self, east, north, half_km=1):
        with self.store.write() as tx:
            flood(tx, east, north, half_km)

    def seen(self, vehicle, east, north):
        with self.store.write() as tx:
            positions.record(tx, "vehicle", vehicle, [Fix(time=tx.now, **at(east, north))])

    def ahead(self):
        """The stops that are still ahead, by vehicle."""
        return {tour.vehicle: tour.ahead for tour in self.ask(open_tours) if tour.ahead}

    def received(self):
        units = {}
        for shipment in self.ask(list_shipments):
            if received := sum(line.received for line in shipment.lines):
                units[shipment.place] = units.get(shipment.place, 0) + received
        return units

    def verify(self):
        assert not self.ask(lambda tx: list(faults(tx)))


class Desk:
    def __init__(self, client, river):
        self.client, self.river = client, river

    def plan(self, path="/tours/plan", **more):
        self.client.act(path, **more)
        return self.client.ask("/tours")["proposal"]

    def approve(self, proposal=None, **more):
        return self.client.act("/tours/approve", proposal=(proposal or self.plan())["id"], **more)

    def finish(self, stop, client=None, **more):
        self.river.store.clock.advance(60)
        event = "depart" if stop.kind == "load" else "deliver"
        return (client or self.client).act("/tours/report", stop=stop.id, event=event, **more)

    def drive_all(self):
        while stops := [stop for ahead in self.river.ahead().values() for stop in ahead]:
            self.finish(min(stops, key=lambda stop: stop.start_at))
        self.river.verify()
