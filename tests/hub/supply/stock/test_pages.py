"""The stock pages and their forms, without a browser."""

import re
from datetime import timedelta

import pytest

from hub.incident.settings import today
from tests.support.depot import words


@pytest.fixture
def staff(depot, client_as):
    return client_as("warehouse", warehouses=["W1"])


def book(client, mode, quantity, item="Rice", **more):
    return client.act("/stock/book", **{"warehouse": "W1"} | more, mode=mode, item=item, quantity=quantity)


def test_a_form_that_issues_8_of_10_and_is_sent_twice_leaves_2(depot, staff):
    book(staff, "receive", 10)
    form = {"warehouse": "W1", "mode": "issue", "item": "Rice", "quantity": "8", "_key": "one-form"}
    answers = [staff.http.post("/api/v1/stock/book", data=form).json["message"] for _ in range(2)]
    assert (answers, depot.stock()) == (["Issued 8 × Rice."] * 2, 2)


def test_unknown_tags_are_named_as_a_run_or_singly(depot, staff):
    for code in ("BOX-1", "BOX-2", "PUMP-1"):
        staff.act("/stock/scan", warehouse="W1", mode="receive", code=code)
    assert "Name 3 unknown tags" in staff.page("/scan")
    assert "3 tags: Receive" in staff.page("/inbox")
    staff.act("/tags/name", tags=["BOX-1", "BOX-2"], item="Soap", quantity=12)
    assert "1 tag: Receive" in staff.page("/inbox")
    assert "Its scans count once it is named" in staff.page("/tag?id=PUMP-1")
    staff.act("/tags/name", tags=["PUMP-1"], item="Water pump")
    assert "No tag is waiting" in staff.page("/inbox")
    assert (depot.stock("soap"), depot.stock("pump")) == (24, 1)
    assert re.search(r"BOX-1 12 × Soap .*Warehouse 1", words(staff.page("/tags")))
    assert "Warehouse W1 Warehouse 1 BOX-1" in words(staff.page("/tag?id=BOX-1"))


def test_the_stock_page_and_the_first_page_warn(depot, staff, client):
    day = depot.ask(today)
    staff.act("/items/save", id="soap", name="Soap", minimum=10)
    book(staff, "receive", 9, "Soap")
    book(staff, "issue", 2, "Water pump")
    for units, days in ((20, -1), (40, 30), (80, 31)):
        book(staff, "receive", units, expiry=str(day + timedelta(days)))
    for only, row in (
        ("low", "Soap low"),
        ("negative", "Water pump negative"),
        ("expiry", "20 expired 40 expire soon"),
    ):
        assert row in words(staff.page(f"/stock?only={only}"))
        assert len(staff.ask("/stock", only=only)["rows"]) == 1
    assert "Warehouse 1 20 expired 40 expire soon 140 0 120" in words(staff.page("/item?id=rice"))
    first = client.page("/")
    for warning in ("Stock is negative", "Stock has expired", "Stock expires within 30 days", "Low stock"):
        assert warning in first


def test_the_ledger_keeps_a_mistake_beside_its_reversal(depot, staff):
    book(staff, "receive", 500)
    staff.act("/movements/reverse", movement=1, note="It was 50")
    ledger = words(staff.page("/ledger"))
    assert re.search("Reversal of no. 1: Rice .* It was 50 -500 .* Receive: Rice reversed no. 1", ledger)
    assert "reversed already" in staff.act("/movements/reverse", 409, movement=1)["error"]
    assert depot.stock() == 0


def test_a_printed_label_says_what_its_scan_books(depot, staff):
    made = staff.act("/labels/make", count=2, item="Rice", quantity=4, lot="A7", expiry="2035-01-31")
    assert f"4 × Rice Lot A7 Use by 2035-01-31 {made['tags'][1]}" in words(staff.page(made["go"]))
    staff.act("/stock/scan", warehouse="W1", mode="receive", code=made["tags"][1])
    assert depot.lots() == {"A7": 4}
    assert "AIDLINE:WRITE_OFF" in staff.page("/labels/sheet")


def test_staff_keep_to_their_warehouse_and_viewers_only_look(depot, staff, client_as):
    depot.type("receive", 7, "soap", warehouse="W2")
    assert "not one of your warehouses" in book(staff, "issue", 1, "Soap", warehouse="W2", expect=403)["error"]
    staff.page("/scan?warehouse=W2", 403)
    viewer = client_as("viewer")
    for path in ("/stock", "/ledger"):
        assert ("Soap" in staff.page(path), "Soap" in viewer.page(path)) == (False, True)
    assert "Reverse" not in viewer.page("/ledger")
    viewer.page("/scan", 403)
    book(viewer, "issue", 1, expect=403)
    assert "Which warehouse are you in?" in client_as("coordinator").page("/scan")
