"""A hub of the first release, with the faults that it could make. Each item began with 100 and has one shipment.

cancelled: 30 loaded, cancelled at the dock, said to be back.    twice: 40 pumps back by word, and booked back again.
disputed: 40 cancelled and back, then delivered offline.         taken back: 86 delivered, and taken back.
partial: 2 of 3 pumps back.                                      short: 60 of 70 received and 4 damaged; a count.
"""

from pathlib import Path

import pytest
from alembic import command
from sqlalchemy import create_engine

from hub.store import Store, row_ids
from hub.store.migrations.upgrade import alembic_config
from hub.supply.journal.recalculation import Since
from hub.supply.ledger.sums import item_balances
from hub.supply.ledger.verification import faults
from hub.supply.shipments.commitments import commitments
from hub.supply.shipments.reconciliation import rework
from hub.supply.shipments.records import get_shipment, open_shipments
from hub.supply.stock.settlement import Settle, list_discrepancies, settle

# Received, on shelves, aboard, handed over, lost. The shelves are as the first release had them.
UPGRADED = {
    "cancelled": (100, 70, 30, 0, 0),
    "disputed": (100, 100, 0, 0, 0),
    "partial": (100, 99, 0, 1, 0),
    "short": (100, 25, 0, 60, 15),
    "taken back": (100, 100, 0, 0, 0),
    "twice": (100, 140, 0, -40, 0),
}


@pytest.fixture(params=["sqlite", "postgres"])
def upgraded(request, tmp_path, clock):
    url = request.getfixturevalue("postgres").new_database() if request.param == "postgres" else None
    engine = create_engine(
        url.replace("postgresql", "postgresql+psycopg", 1) if url else f"sqlite:///{tmp_path}/hub.sqlite"
    )
    with engine.begin() as connection:
        command.upgrade(alembic_config(connection), "0001")
        for statement in Path(__file__).with_name("first_release.sql").read_text(encoding="utf-8").split(";\n")[:-1]:
            connection.exec_driver_sql(statement)
        row_ids.continue_after(connection, {})
    engine.dispose()
    clock.advance(86_400)
    with Store(tmp_path, url, clock=clock) as store:
        yield store


def books(tx):
    assert list(faults(tx)) == []
    return {row.item: row[1:] for row in item_balances(tx)}


def test_the_balances_stay_and_contradictions_become_discrepancies(upgraded):
    with upgraded.write() as tx:
        assert books(tx) == UPGRADED
        assert [(each.id, each.due_back) for each in open_shipments(tx)] == [(1, 30), (5, 1)]
        assert {line.item: line.quantity for line in commitments(tx)} == {"twice": 40, "partial": 3, "short": 60}
        assert get_shipment(tx, 2).waybill.driver == "Driver 1"
        cases = {case.item: case for case in list_discrepancies(tx)}
        assert {item: (case.kind, case.quantity) for item, case in cases.items()} == {
            "cancelled": ("return_not_booked", 30),
            "disputed": ("delivered_and_back", 40),
            "twice": ("returned_twice", 40),
        }

        rework(tx, Since(), [3, 4, 5, 6])
        assert (books(tx), len(list_discrepancies(tx))) == (UPGRADED, 3), "working them out again changes nothing"

        for item, ruling in (("cancelled", "came_back"), ("disputed", "delivered"), ("twice", "same_goods")):
            settle(tx, Settle(id=cases[item].id, ruling=ruling))
        whole = (100, 100, 0, 0, 0)
        assert books(tx) == UPGRADED | {"cancelled": whole, "twice": whole, "disputed": (100, 60, 0, 40, 0)}
        assert list_discrepancies(tx) == []
