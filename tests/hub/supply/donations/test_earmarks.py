"""Donors and earmarks follow the goods, until someone lifts the earmark."""

from hub.supply.needs.edits import AddNeed, add_need
from tests.support.depot import words
from tests.support.supplies import sends


def test_earmarked_goods_go_only_to_their_district_until_the_earmark_is_lifted(relief, client):
    relief.type("receive", 600, donor="Shelter Fund", district="North")
    relief.type("receive", 50)
    relief.type("transfer", 650, to_warehouse="W2")
    assert relief.gifts(warehouse="W2") == {("Shelter Fund", "North"): 600, (None, None): 50}
    relief.deliver("P1", "W2", rice=100)
    assert relief.gifts(warehouse="W2") == {("Shelter Fund", "North"): 500, (None, None): 50}
    relief.do(add_need, AddNeed(place="P2", item="rice", quantity=400))
    assert sends(relief.store, "rice") == {"W2P2": 50}

    lift = {"warehouse": "W2", "item": "rice", "district": "North", "donor": "Shelter Fund"}
    assert "Say why" in client.act("/earmarks/lift", 400, **lift, why=" ")["error"]
    assert "holds 500" in client.act("/earmarks/lift", 409, **lift, quantity=501, why="Agreed")["error"]
    client.act("/earmarks/lift", **lift, quantity=200, why="Agreed by phone")
    assert sends(relief.store, "rice") == {"W2P2": 250}
    assert "200 × Rice, Warehouse 2. The earmark for North is lifted: Agreed by phone" in words(
        client.page("/earmarks")
    )
    assert relief.table("donors", "received", "delivered", "closing") == [(600, 100, 500)]
    assert relief.table("stock", "warehouse", "in", "out") == [("W1", 650, 650), ("W2", 650, 100)]


def test_goods_for_a_district_that_no_place_is_in_are_pointed_out(relief, client):
    relief.type("receive", 5, district="Nord")
    assert "Earmarked goods can go nowhere" in [alert["title"] for alert in client.ask("/alerts")]
    client.act("/earmarks/lift", warehouse="W1", item="rice", district="Nord", to_district="north", why="A slip")
    assert relief.gifts() == {(None, "North"): 5}
    assert "Earmarked goods can go nowhere" not in [alert["title"] for alert in client.ask("/alerts")]


def test_the_shortage_list_subtracts_what_is_on_its_way_and_may_go_there(relief, client):
    relief.do(add_need, AddNeed(place="P2", item="rice", quantity=400))
    relief.pledge("Oxfam", 150)
    relief.pledge("Shelter Fund", 100, district="North")
    sends(relief.store, "rice")
    assert "Request Rice (250 sack)." in [alert["detail"] for alert in client.ask("/alerts")]
