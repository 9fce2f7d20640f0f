"""Staff of one warehouse neither see nor change another's stock, by any route."""

import re
from datetime import date

import pytest

from hub.core.actor import Actor, Role
from hub.core.errors import Forbidden
from hub.links.devices.register import AddDevice, add_device
from hub.supply import ledger
from hub.supply.ledger import Account, Kind, Move
from tests.support.depot import Depot

STAFF = Actor("Staff", Role.WAREHOUSE, warehouses=frozenset({"W1"}))
SECRETS = ("HIDDEN-BOX", "HIDDEN-STRAY", "HIDDENLOT", "Hidden gate", "7,771", "7771", "2031-03-09")


@pytest.fixture
def depot(sqlite_store):
    depot = Depot(sqlite_store)
    depot.name("HIDDEN-BOX", quantity=7771, lot="HIDDENLOT", expiry=date(2031, 3, 9))
    depot.gateway("receive", "HIDDEN-BOX", "HIDDEN-STRAY", warehouse="W2")
    depot.send(warehouse="W2", rice=7771)
    depot.do(add_device, AddDevice(name="Hidden gate", at="warehouse:W2"))
    depot.type("receive", 5)
    return depot


@pytest.fixture
def staff(client_as):
    return client_as("warehouse", warehouses=["W1"])


def seen_by(app, client):
    queries = (
        "",
        "id=rice",
        "id=1",
        "id=HIDDEN-BOX",
        "warehouse=W2",
        "item=rice",
        "shipment=1",
        "all=true",
        "q=HIDDEN",
    )
    paths = [rule.rule for rule in app.url_map.iter_rules() if "GET" in rule.methods and "<" not in rule.rule]
    paths += [f"/files/export/{kind}.csv" for kind in ("stock", "tags", "movements", "shipments")]
    found = {}
    for path in paths:
        if re.search("backup|openapi|metrics", path) or client.http.get(path).status_code == 403:
            continue
        for query in queries:
            text = client.http.get(f"{path}?{query}").get_data().decode(errors="replace")
            text = re.sub(r'value="[\w.-]{24,}"|content="[^"]*"', "", text)  # random tokens
            found |= {secret: f"{path}?{query}" for secret in SECRETS if secret in text and secret not in query}
    return found


def test_no_page_query_or_export_shows_the_other_warehouse(app, depot, staff, client_as):
    assert seen_by(app, staff) == {}
    assert seen_by(app, client_as("warehouse", warehouses=["W2"])).keys() == set(SECRETS)


@pytest.mark.parametrize(
    ("action", "fields"),
    [
        ("/tags/name", {"tags": ["HIDDEN-STRAY"], "item": "rice", "quantity": 777}),
        ("/tags/name", {"tags": ["HIDDEN-BOX"], "item": "soap"}),
        ("/items/expiry", {"item": "rice", "lot": "HIDDENLOT", "expiry": "2020-01-01"}),
    ],
)
def test_a_change_that_would_reach_the_other_warehouse_is_refused(depot, staff, action, fields):
    assert "stock of Warehouse 2 too" in staff.act(action, 403, **fields)["error"]
    assert (depot.stock(warehouse="W2"), depot.stock("soap", "W2")) == (7771, 0)


def test_the_ledger_itself_refuses_it(depot):
    move = Move(depot.clock(), Kind.RECEIVE, "rice", "", 777, Account.DONOR, Account.SHELF, "W2")
    with pytest.raises(Forbidden):
        depot.do(ledger.post, [move], STAFF)


def test_goods_still_move_between_the_two_and_that_can_be_undone(depot, staff):
    depot.name("BOX-9", item="soap", quantity=6)
    depot.gateway("receive", "BOX-9", warehouse="W2")
    depot.scan("receive", "BOX-9", actor=STAFF)
    assert (depot.stock("soap"), depot.stock("soap", "W2")) == (6, 0)
    staff.act("/stock/undo", scan=depot.ledger()[-1].scan)
    assert (depot.stock("soap"), depot.stock("soap", "W2")) == (0, 6)
