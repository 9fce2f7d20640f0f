"""Pledges arrive late, short or in parts, and each delivery gets a goods received note."""

from datetime import timedelta

import pytest

from hub.core.errors import AidlineError
from hub.incident.settings import days, today
from hub.supply.donations.pledges import on_the_way
from hub.supply.donations.receipts import OPEN_FOR_S
from tests.support.depot import words

PIPELINE = "pledged", "received", "damaged", "outstanding", "status"


def lines(receipt, field="lines"):
    return [(line["item"], line["good"], line["damaged"]) for line in receipt[field]]


def test_a_pledge_arrives_late_in_parts_and_short(relief, client):
    pledge = relief.pledge("Oxfam", 100, due=relief.ask(today) + timedelta(1), district="north")
    assert [one[:4] for one in relief.ask(on_the_way)] == [("W1", "rice", 100, "North")]
    assert "60 of the 100 from Oxfam" in relief.type("receive", 55, pledge=pledge, damaged=5).message
    assert relief.gifts() == {("Oxfam", "North"): 55}
    assert relief.table("pipeline", *PIPELINE) == [(100, 60, 5, 40, "partly received")]

    relief.clock.advance(3 * 86_400)
    assert "1 pledge is late" in [alert["title"] for alert in client.ask("/alerts")]
    assert "40 × Rice from Oxfam" in words(client.page("/handover"))
    relief.type("receive", 30, pledge=pledge)
    client.act("/pledges/close", id=pledge, why="Customs")
    assert relief.table("pipeline", *PIPELINE) == [(100, 90, 5, 0, "closed short")]
    assert relief.ask(on_the_way) == []
    client.act("/pledges/reopen", id=pledge)
    answer = relief.type("receive", 15, pledge=pledge)
    assert (answer.tone, "who pledged only 100" in answer.message) == ("warn", True)
    assert relief.table("pipeline", *PIPELINE) == [(100, 105, 5, 0, "received")]
    assert "Close it instead" in client.act("/pledges/remove", 409, id=pledge)["error"]


def test_scanned_cartons_find_their_own_line_of_the_pledge(relief):
    rice = relief.pledge("Oxfam", 100, reference="PO-1")
    relief.pledge("oxfam", 20, "soap", reference="PO-1")
    relief.name("S1", item="soap", quantity=12)
    relief.name("U1", item="pump")
    for _ in range(2):
        relief.scan("receive", "S1", pledge=rice)
    relief.scan("receive", "R1", pledge=rice)
    relief.name("R1", quantity=25)
    with pytest.raises(AidlineError, match="Oxfam has not pledged Water pump"):
        relief.scan("receive", "U1", pledge=rice)
    assert relief.table("pipeline", "donor", "item", "received") == [("Oxfam", "rice", 25), ("Oxfam", "soap", 12)]


def test_a_note_lists_one_delivery_and_keeps_what_was_signed(relief, client, client_as):
    pledge = relief.pledge("Oxfam", 100)
    relief.type("receive", 7)
    relief.type("receive", 0, pledge=pledge, damaged=2)
    relief.type("receive", 9, "soap", donor="OXFAM")
    relief.type("receive", 40, pledge=pledge, damaged=3)
    client.act("/receipts/finish", id=1, delivered_by="Truck 12")
    client.act("/receipts/finish", 409, id=1)
    client.act("/stock/undo", scan=3)
    receipt = client.ask("/receipt", id=1)
    assert lines(receipt) == [("rice", 40, 5), ("soap", 9, 0)]
    assert lines(receipt, "corrected") == [("rice", 0, 2), ("soap", 9, 0)]
    assert "corrected after this note was finished" in client.page("/receipt?id=1")

    relief.type("receive", 1, pledge=pledge)
    relief.clock.advance(OPEN_FOR_S)
    relief.type("receive", 2, pledge=pledge)
    assert [lines(row) for row in client.ask("/receipts")["rows"][:2]] == [[("rice", 2, 0)], [("rice", 1, 0)]]
    elsewhere = client_as("warehouse", warehouses=["W2"])
    elsewhere.ask("/receipt", 403, id=1)
    assert elsewhere.ask("/receipts")["rows"] == elsewhere.ask("/pledges")["rows"] == []


def test_a_bad_pledge_leaves_no_donor_behind(relief, client):
    sent = {"donor": "New", "item": "rice", "quantity": 5, "warehouse": "W1"}
    assert "no item “ric”" in client.act("/pledges/save", 404, **sent | {"item": "ric"})["error"]
    assert "2569" in client.act("/pledges/save", 400, **sent, due="2569-01-31")["error"]
    assert client.ask("/donors") == []
    assert "No place is in the district “Nort”" in client.act("/pledges/save", **sent, district="Nort")["message"]


def test_a_pledge_is_late_in_a_past_period_only_if_it_was_late_then(relief, clock):
    due = relief.ask(today)
    relief.pledge("WFP", 100, due=due)
    clock.advance(5 * 86400)
    for last_day, status in ((due, "expected"), (due + timedelta(1), "late")):
        assert relief.table("pipeline", "status", period=relief.ask(days, None, last_day)) == [(status,)]
