"""A small relief operation to test stock and shipments on. Each call is one transaction, a minute after the last."""

from collections import Counter
from itertools import count

from markupsafe import Markup
from sqlalchemy import func, select, update

from edge.events import Fix, Mode
from hub.core.actor import HUB
from hub.incident import positions
from hub.store.tables.journal import scans
from hub.store.tables.ledger import balances, discrepancies, movements
from hub.store.tables.shipments import shipments
from hub.store.tables.sites import places, warehouses
from hub.supply.ledger import source_of
from hub.supply.ledger.levels import available
from hub.supply.ledger.sums import item_balances
from hub.supply.ledger.verification import faults
from hub.supply.shipments.commitments import commitments
from hub.supply.shipments.creation import Line, create_shipments
from hub.supply.shipments.progress import Report, report
from hub.supply.shipments.records import get_shipment
from hub.supply.stock.catalogue import SaveItem, save_item
from hub.supply.stock.counts import EndCount, end_count
from hub.supply.stock.manual_entry import BookQuantity, ScanCode, book_quantity, scan_code
from hub.supply.stock.reversals import UndoScan, undo_scan
from hub.supply.stock.scans import ScanReport, book_scans
from hub.supply.stock.tag_registry import NameTags, name_tags
from hub.supply.vehicles import SaveVehicle, save_vehicle

SITES = {"W1": (21.10, 72.80), "W2": (21.30, 72.80), "P1": (21.20, 72.80), "P2": (21.10, 72.90)}
_ROUTES = {
    "book": (book_quantity, BookQuantity),
    "scan": (scan_code, ScanCode),
    "report": (report, Report),
    "end_count": (end_count, EndCount),
}


def words(page):
    """What a page says, without its markup."""
    return Markup(page.replace("<", " <")).striptags().replace(" :", ":")


class Depot:
    def __init__(self, store, clock=None):
        self.store, self.clock, self._keys = store, clock or store.clock, count()
        with store.write() as tx:
            for site, (lat, lon) in SITES.items():
                table, kind = (warehouses, "Warehouse") if site[0] == "W" else (places, "Camp")
                tx.add(table, id=site, name=f"{kind} {site[1]}", lat=lat, lon=lon)
            save_item(tx, SaveItem(id="rice", name="Rice", unit="sack", weight_kg=25))
            save_item(tx, SaveItem(id="soap", name="Soap"))
            save_item(tx, SaveItem(id="pump", name="Water pump", weight_kg=40, reusable=True))

    def do(self, use_case, request, actor=HUB, at=None):
        if hasattr(self.clock, "advance"):
            self.clock.advance(60)
        with self.store.write(actor) as tx:
            tx.happened_at = at or tx.now
            return use_case(tx, request)

    def ask(self, query, *arguments):
        with self.store.read() as tx:
            return query(tx, *arguments)

    def name(self, *tags, item="rice", **more):
        return self.do(name_tags, NameTags(tags=list(tags), item=item, **more))

    def read(self, tag, mode, at=None, **where):
        """What a gateway would send."""
        at = at or self.clock() + 60
        return ScanReport(f"k{next(self._keys)}", at, tag, Mode(mode), "gateway", **(where or {"warehouse": "W1"}))

    def gateway(self, mode, *tags, at=None, **where):
        for tag in tags:
            self.do(book_scans, [self.read(tag, mode, at, **where)])

    def scan(self, mode, code, warehouse="W1", actor=HUB, **more):
        return self.do(scan_code, ScanCode(warehouse=warehouse, mode=Mode(mode), code=code, **more), actor)

    def type(self, mode, quantity, item="rice", warehouse="W1", actor=HUB, **more):
        request = BookQuantity(warehouse=warehouse, mode=Mode(mode), item=item, quantity=quantity, **more)
        return self.do(book_quantity, request, actor)

    def vehicle(self, name="T1", **more):
        self.do(save_vehicle, SaveVehicle(id=name, name=name, **more))

    def send(self, place="P1", warehouse="W1", **goods):
        return self.do(create_shipments, [Line(warehouse, place, item, units) for item, units in goods.items()])

    def report(self, shipment, event, actor=HUB, at=None, **more):
        return self.do(report, Report(shipment=shipment, event=event, **more), actor, at)

    def by_hand(self, route, at, **fields):
        use_case, request = _ROUTES[route]
        return self.do(use_case, request(**fields), at=at)

    def deliver_scans(self, reports):
        with self.store.write() as tx:
            book_scans(tx, reports)

    def undo_last_scan(self):
        self.do(undo_scan, UndoScan(scan=self.ask(lambda tx: tx.scalar(select(func.max(scans.c.id))))))

    def shelves(self):
        key = balances.c.warehouse, balances.c.item
        sums = self.ask(lambda tx: tx.rows(select(*key, func.sum(balances.c.quantity)).group_by(*key)))
        return {(warehouse, item): units for warehouse, item, units in sums if units}

    def covering(self):
        return sum((Counter({(line.place, line.item): line.quantity}) for line in self.ask(commitments)), Counter())

    def open_shipments(self):
        return set(self.ask(lambda tx: tx.scalars(select(shipments.c.id).where(shipments.c.closed_at.is_(None)))))

    def step_at(self, shipment, event, when):
        return self.do(report, Report(shipment=shipment, event=event, at=when))

    def give(self, quantity, lot="", item="rice", **facts):
        """A donor's goods arrive at W1. P1 lies in the district North."""

        def receive(tx, _):
            tx.execute(update(places).filter_by(id="P1").values(district="North"))
            goods = {"item": item, "lot": lot, "quantity": quantity, "source": source_of(tx, **facts)}
            book_scans(tx, [ScanReport(f"k{next(self._keys)}", tx.now, "", Mode.RECEIVE, warehouse="W1", **goods)])

        self.do(receive, None)

    def fix(self, lat, lon=72.80, vehicle="T1", at=None, speed_kmh=None):
        fix = Fix(lat, lon, at, speed_kmh)
        self.do(lambda tx, fixes: positions.record(tx, "vehicle", vehicle, fixes), [fix])

    def shipment(self, number):
        return self.ask(get_shipment, number)

    def line(self, number, item="rice"):
        return next(line for line in self.shipment(number).lines if line.item == item)

    def lots(self, item="rice", warehouse="W1"):
        with self.store.read() as tx:
            kept, moved = (
                select(table.c.lot, func.sum(units))
                .filter_by(item=item, warehouse=warehouse)
                .group_by(table.c.lot)
                .having(func.sum(units) != 0)
                for table, units in ((balances, balances.c.quantity), (movements, movements.c.change))
            )
            found = dict(tx.rows(kept))
            assert found == dict(tx.rows(moved)), "a balance is the sum of its ledger"
        return found

    def stock(self, item="rice", warehouse="W1"):
        return sum(self.lots(item, warehouse).values())

    def free(self, item="rice", warehouse="W1"):
        return self.ask(available).get((warehouse, item), 0)

    def covered(self, item="rice", place="P1"):
        return sum(line.quantity for line in self.ask(commitments, place) if line.item == item)

    def balance(self, item="rice"):
        """Received, on shelves, aboard, handed over and lost, of books that verify."""
        assert self.ask(lambda tx: list(faults(tx))) == []
        return next((row[1:] for row in self.ask(item_balances) if row.item == item), (0,) * 5)

    def disputes(self):
        found = select(discrepancies.c.kind, discrepancies.c.quantity).where(discrepancies.c.settled_at.is_(None))
        return dict(self.ask(lambda tx: tx.rows(found)))

    def ledger(self):
        return self.ask(lambda tx: tx.rows(select(movements).order_by(movements.c.id)))
