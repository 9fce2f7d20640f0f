"""Pledges, kits, distributions and reports on a `Depot`. Camp 1 is in the district North, and Camp 2 in South."""

import pytest
from sqlalchemy import update

from hub.store.pagination import Browse
from hub.store.period import ALWAYS
from hub.store.tables.shipments import shipments
from hub.store.tables.sites import places
from hub.supply.distributions.records import Distribute, distribute
from hub.supply.donations.pledges import SavePledge, list_pledges, save_pledge
from hub.supply.kits.assembly import Assemble, assemble
from hub.supply.kits.definitions import DefineKit, Part, define_kit
from hub.supply.ledger import held
from hub.supply.reports import REPORTS
from hub.supply.reports.drill_down import movements_behind
from hub.supply.reports.model import Scope
from tests.support.depot import Depot


class Relief(Depot):
    def __init__(self, store, clock=None):
        super().__init__(store, clock)
        with store.write() as tx:
            for place, district in (("P1", "North"), ("P2", "South")):
                tx.execute(update(places).where(places.c.id == place).values(district=district))

    def pledge(self, donor, quantity, item="rice", warehouse="W1", **more):
        before = {pledge.id for pledge in self.ask(list_pledges)}
        self.do(save_pledge, SavePledge(donor=donor, item=item, quantity=quantity, warehouse=warehouse, **more))
        return next(pledge.id for pledge in self.ask(list_pledges) if pledge.id not in before)

    def define(self, kit, **parts):
        return self.do(define_kit, DefineKit(kit=kit, parts=[Part(item=i, quantity=n) for i, n in parts.items()]))

    def assemble(self, kit, quantity, warehouse="W1", **more):
        return self.do(assemble, Assemble(warehouse=warehouse, kit=kit, quantity=quantity, **more))

    def deliver(self, place="P1", warehouse="W1", **goods):
        """Gives the shipment's number."""
        self.send(place, warehouse, **goods)
        number = max(row.id for row in self.ask(lambda tx: tx.rows(shipments.select())))
        self.report(number, "depart")
        self.report(number, "deliver")
        return number

    def hand_out(self, amounts, place="P1", **more):
        return self.do(distribute, Distribute(place=place, amounts=amounts, **more))

    def gifts(self, item="rice", warehouse="W1"):
        """Units on the shelf by donor and earmark."""
        found = {}
        for parcel in self.ask(lambda tx: held(tx, item, warehouse=warehouse)):
            found[parcel.donor, parcel.district] = found.get((parcel.donor, parcel.district), 0) + parcel.quantity
        return found

    def table(self, kind, *columns, period=ALWAYS, donor=None):
        """A report's rows. Each of its quantities must equal the sum of the movements that it opens."""
        report, scope = REPORTS[kind], Scope(period, donor)
        with self.store.read() as tx:
            rows = report.read(tx, scope).rows
            for row in rows:
                key = {name: row[name] or None for name in report.keys}
                for name in (
                    each.name for each in report.columns if each.opens == "movements" and each.name != "value"
                ):
                    _, total = movements_behind(tx, report.trace(tx, scope, name, key), Browse())
                    assert total == row[name], f"{name} of {row}"
        return [tuple(row[name] for name in columns) for row in rows]


@pytest.fixture
def relief(sqlite_store):
    return Relief(sqlite_store)
