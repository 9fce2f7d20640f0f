"""Kits are made from stock and taken apart again, and nothing is lost of their parts."""

from datetime import timedelta

import pytest

from hub.core.errors import AidlineError
from hub.incident.settings import today
from hub.supply.kits.assembly import TakeApart, take_apart
from hub.supply.ledger import held


def parcels(relief, item):
    return relief.ask(lambda tx: held(tx, item, warehouse="W1"))


def apart(relief, kit, quantity):
    return relief.do(take_apart, TakeApart(warehouse="W1", kit=kit, quantity=quantity))


def test_a_kit_expires_with_its_first_part_and_gives_each_part_back(relief, client):
    soon, later = (relief.ask(today) + timedelta(days) for days in (10, 90))
    relief.define("family", rice=3, soap=1)
    relief.type("receive", 4, lot="A", expiry=soon, donor="Oxfam")
    relief.type("receive", 20, lot="B", expiry=later, donor="WFP")
    relief.type("receive", 9, lot="old", expiry=soon - timedelta(20))
    relief.type("receive", 10, "soap")
    before = parcels(relief, "rice"), parcels(relief, "soap")
    [kit] = client.ask("/kits")["rows"]
    assert (kit["stock"][0]["can_make"], kit["stock"][0]["scarcest"]) == (8, "Rice")

    relief.assemble("family", 5)
    # The second kit holds the last sack of lot A, and two of lot B.
    assert [(one.quantity, one.expiry) for one in parcels(relief, "family")] == [(1, soon), (1, soon), (3, later)]
    assert relief.table("donors", "donor", "item", "closing") == [("Oxfam", "rice", 4), ("WFP", "rice", 20)]
    relief.define("family", soap=2)
    apart(relief, "family", 5)
    assert (parcels(relief, "rice"), parcels(relief, "soap")) == before
    assert parcels(relief, "family") == []


def test_a_kit_takes_the_earmark_of_its_parts_and_never_two(relief, client):
    relief.define("family", rice=1, soap=1)
    relief.type("receive", 4, district="North", donor="Oxfam")
    relief.type("receive", 2, "soap", district="South")
    with pytest.raises(AidlineError, match="different districts cannot share a kit"):
        relief.assemble("family", 1)
    relief.type("receive", 3)
    relief.type("receive", 5, "soap")
    assert "2 may go only to North" in relief.assemble("family", 2, district="north").message
    relief.assemble("family", 3)
    assert relief.gifts("family") == {(None, "North"): 2, (None, None): 3}
    client.act("/earmarks/lift", warehouse="W1", item="family", district="North", why="Agreed")
    apart(relief, "family", 5)
    assert relief.gifts() == {(None, None): 3, ("Oxfam", None): 2, ("Oxfam", "North"): 2}


def test_as_many_are_assembled_as_the_page_says_can_be_made(relief, client):
    relief.define("family", rice=1, soap=1)
    relief.type("receive", 5)
    relief.type("receive", 5, district="North")
    relief.type("receive", 5, "soap")
    relief.type("receive", 5, "soap", district="South")
    assert client.ask("/kits")["rows"][0]["stock"][0]["can_make"] == 10
    relief.assemble("family", 10)
    assert relief.gifts("family") == {(None, "North"): 5, (None, "South"): 5}


def test_a_donors_goods_are_followed_through_a_kit_within_a_kit(relief):
    relief.define("wash", soap=3)
    relief.define("family", wash=2, rice=1)
    relief.type("receive", 60, "soap", pledge=relief.pledge("Unilever", 60, "soap", value=30, currency="usd"))
    relief.type("receive", 10, pledge=relief.pledge("WFP", 10, value=200, currency="USD"))
    relief.assemble("wash", 20)
    relief.assemble("family", 10)
    relief.deliver(family=4)
    relief.hand_out({"family": 3})
    relief.type("write_off", 1, "family", reason="stolen")
    assert relief.table(
        "donors", "donor", "item", "received", "delivered", "handed_out", "lost", "adjusted", "closing"
    ) == [
        ("Unilever", "soap", 60, 24, 18, 6, 0, 30),
        ("WFP", "rice", 10, 4, 3, 1, 0, 5),
    ]
    assert relief.table("losses", "item", "donor", "value", "currency") == [("family", "Unilever; WFP", 23, "USD")]


def test_kits_that_arrived_whole_are_taken_apart_by_their_definition(relief):
    relief.define("family", rice=2, soap=1)
    relief.type("receive", 5, "family", donor="IFRC", district="North")
    apart(relief, "family", 2)
    assert relief.gifts() == {("IFRC", "North"): 4}
    assert relief.table("donors", "item", "adjusted", "closing") == [("family", -2, 3), ("rice", 4, 4), ("soap", 2, 2)]


def test_reserved_goods_are_not_touched_and_a_refusal_books_nothing(relief):
    relief.define("family", rice=2, soap=1)
    relief.type("receive", 10)
    relief.type("receive", 10, "soap")
    relief.send(rice=4)
    booked = relief.ledger()
    with pytest.raises(AidlineError, match="can make 3 × family, not 4: 8 × Rice are needed and 6 are free"):
        relief.assemble("family", 4)
    assert relief.ledger() == booked
    relief.assemble("family", 3)
    relief.send(family=2)
    with pytest.raises(AidlineError, match="has 1 × family that no shipment has reserved"):
        apart(relief, "family", 2)


def test_a_bad_definition_names_its_cause_and_adds_no_item(relief, client):
    relief.define("wash", soap=1)
    relief.define("family", wash=1)
    for kit, parts, cause in [
        ("wash", {"family": 1}, "cannot contain itself: .*wash.* family"),
        ("new", {"new": 1}, "cannot contain itself: new would hold new"),
        ("new", {"sope": 1}, "no item “sope”"),
        ("new", {"soap": 0}, "how many of Soap"),
        ("new", {}, "at least one part"),
    ]:
        with pytest.raises(AidlineError, match=cause):
            relief.define(kit, **parts)
    assert "new" not in [item["id"] for item in client.ask("/items")["rows"]]
