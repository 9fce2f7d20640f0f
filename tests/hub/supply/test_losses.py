"""Losses anywhere on the way, with a reason and a value."""

import re

import pytest
from alembic import command
from sqlalchemy import create_engine

from hub.store import Store
from hub.store.migrations.upgrade import alembic_config
from hub.supply.losses.prices import Prices
from tests.support.depot import words

COLUMNS = "stage", "site", "reason", "donor", "quantity", "value", "currency"


def test_losses_at_each_stage_have_the_donors_value_or_else_the_items(relief, client):
    relief.type("receive", 98, pledge=relief.pledge("WFP", 100, value=2000, currency="USD"), damaged=2)
    relief.type("receive", 50, "soap")
    relief.send(rice=40)
    relief.report(1, "depart")
    client.act("/losses/record", shipment=1, item="rice", quantity=3, reason="Stolen")
    relief.report(1, "deliver")
    client.act("/losses/record", place="P1", item="rice", quantity=4, reason="spoiled")
    client.act(
        "/losses/record", warehouse="W1", item="soap", quantity=5, reason="damaged", unit_value=0.5, currency="eur"
    )
    relief.type("count", 39, "soap")
    client.act("/losses/value", item="soap", unit_value=0.25, currency="eur")
    assert relief.table("losses", *COLUMNS) == [
        ("at the place", "Camp 1", "spoiled", "WFP", 4, 80, "USD"),
        ("on arrival", "Warehouse 1", "damaged", "WFP", 2, 40, "USD"),
        ("on the way", "Warehouse 1 to Camp 1", "stolen", "WFP", 3, 60, "USD"),
        ("at a count", "Warehouse 1", "count difference", None, 6, 1.5, "EUR"),
        ("in the warehouse", "Warehouse 1", "damaged", None, 5, 2.5, "EUR"),
    ]
    assert relief.table("balance", "item", "lost") == [("rice", 9), ("soap", 11)]
    assert [(row["value"], row["currency"]) for row in client.ask("/losses")["rows"][:2]] == [(2.5, "EUR"), (80, "USD")]
    assert "180.00 USD" in client.page("/reporting/losses")


def test_more_than_is_there_is_refused_and_a_mistake_is_withdrawn_once(relief, client, client_as):
    relief.type("receive", 50)
    relief.deliver(rice=10)
    relief.send(rice=5)
    relief.report(2, "depart")
    loss = {"item": "rice", "quantity": 36, "reason": "stolen"}
    for where, there in (({"warehouse": "W1"}, "holds 35"), ({"place": "P1"}, "holds 10"), ({"shipment": 2}, "has 5")):
        assert there in client.act("/losses/record", 409, **loss, **where)["error"]
    client.act("/losses/record", 400, **loss)
    staff, loss["quantity"] = client_as("warehouse", warehouses=["W2"]), 1
    for where in ({"warehouse": "W1"}, {"place": "P1"}, {"shipment": 2}):
        staff.act("/losses/record", 403, **loss, **where)
    client.act("/losses/record", **loss, place="P1")
    [row] = client.ask("/losses")["rows"]
    staff.act("/losses/withdraw", 403, movement=row["id"])
    client.act("/losses/withdraw", movement=row["id"])
    client.act("/losses/withdraw", 404, movement=row["id"])
    assert relief.table("losses", "quantity") == []


def test_a_lost_kit_is_worth_its_parts_and_a_new_value_says_what_it_replaces(relief, client):
    relief.type("receive", 100, pledge=relief.pledge("WFP", 100, value=2000, currency="USD"))
    relief.type("receive", 50, "soap")
    relief.define("Kit", rice=2, soap=3)
    relief.assemble("Kit", 10)
    client.act("/losses/record", warehouse="W1", item="Kit", quantity=4, reason="stolen")
    client.act("/losses/value", item="soap", unit_value=2, currency="EUR")
    assert relief.table("losses", "value") == [(None,)]
    corrected = client.act("/losses/value", item="soap", unit_value=1, currency="USD", corrects=True)
    assert "replaces 2.00 EUR" in corrected["message"]
    assert relief.table("losses", "value", "currency") == [(4 * (2 * 20 + 3), "USD")]
    assert client.ask("/losses")["rows"][0]["value"] == 172


def test_the_situation_report_has_every_currency_and_says_what_has_no_value(relief, client):
    for currency in ("CHF", "EUR", "USD"):
        relief.type("receive", 9, pledge=relief.pledge("WFP", 10, value=100, currency=currency), damaged=1)
    relief.type("receive", 5, "soap", damaged=1)
    page = client.page("/situation")
    assert "10.00 CHF + 10.00 EUR + 10.00 USD" in page
    assert "Lost items with no value" in page


def listed(client, *fields):
    """The earliest first."""
    return [tuple(row[name] for name in fields) for row in reversed(client.ask("/losses")["rows"])]


def revalue(client, index, unit_value=None, currency="USD"):
    [movement] = listed(client, "id")[index]
    return client.act("/losses/revalue", movement=movement, unit_value=unit_value, currency=currency)["message"]


def test_each_loss_keeps_the_value_that_it_was_given(relief, client):
    relief.type("receive", 100)
    loss = {"warehouse": "W1", "item": "rice", "reason": "stolen"}
    client.act("/losses/record", **loss, quantity=1)
    client.act("/losses/record", **loss, quantity=2, unit_value=10, currency="USD")
    client.act("/losses/record", **loss, quantity=3, unit_value=30, currency="USD")
    client.act("/losses/record", **loss, quantity=4, unit_value=1, currency="EUR")
    assert listed(client, "value") == [(None,), (20,), (90,), (4,)]
    assert relief.table("losses", "quantity", "value", "currency", "unvalued", "not_in_value") == [
        (10, 110, "USD", 1, "4.00 EUR; 1 sack with no value")
    ]
    assert "It was 30.00 USD" in revalue(client, 2, 3)
    assert "has no value" in revalue(client, 3)
    assert listed(client, "value") == [(None,), (20,), (9,), (None,)]
    for path in ("/situation", "/reporting/losses"):
        assert "29.00 USD" in client.page(path)
    assert ",10,29,USD,5,5 sack with no value" in client.page("/reporting/losses.csv")


def test_an_items_new_value_leaves_earlier_losses_and_counts_as_they_were(relief, client):
    relief.type("receive", 100)
    for value, left in ((2, 98), (5, 96)):
        relief.clock.advance(60)
        client.act("/losses/value", item="rice", unit_value=value)
        relief.type("write_off", 1, reason="expired")
        relief.type("count", left)
    assert listed(client, "value", "basis") == [(2, "item"), (5, "item")]
    assert relief.table("losses", "reason", "value") == [("count difference", 7), ("expired", 7)]
    assert "Rice: 5.00" in words(client.page("/losses"))


def test_losses_on_arrival_and_on_a_shipment_keep_their_values_when_they_are_booked_anew(relief, client):
    relief.type("receive", 98, pledge=relief.pledge("WFP", 100, value=2000, currency="USD"), damaged=2)
    relief.send(rice=40)
    relief.report(1, "depart")
    for value in (5, 7):
        client.act(
            "/losses/record", shipment=1, item="rice", quantity=3, reason="damaged", unit_value=value, currency="USD"
        )
    relief.report(1, "deliver", damaged={"rice": 4})
    assert listed(client, "value", "basis") == [(40, "donor"), (15, "own"), (21, "own"), (80, "donor")]
    revalue(client, 0, 1)
    revalue(client, 3, 10)
    relief.report(1, "deliver", damaged={"rice": 6})
    assert listed(client, "value") == [(2,), (15,), (21,), (60,)]
    assert relief.table("losses", "stage", "value", donor="WFP") == [("on arrival", 2), ("on the way", 96)]
    assert "98.00 USD" in client.page("/donor?id=WFP")


def test_a_tags_loss_keeps_its_value_through_late_scans_and_is_found_at_that_value(relief, client):
    relief.name("A1B2C3D4", quantity=10)
    relief.gateway("receive", "A1B2C3D4")
    relief.clock.advance(3600)
    relief.scan("write_off", "A1B2C3D4", reason="missing")
    revalue(client, 0, 4)
    first, now = listed(client, "id"), relief.clock()
    relief.gateway("receive", "A1B2C3D4", at=now - 2000, warehouse="W2")
    relief.gateway("write_off", "A1B2C3D4", at=now - 1000, warehouse="W2")
    assert listed(client, "id") != first
    assert listed(client, "value") == [(40,)]
    relief.scan("receive", "A1B2C3D4")
    assert sorted(relief.table("losses", "value")) == [(-40,), (40,)]
    relief.scan("write_off", "A1B2C3D4", reason="stolen")
    assert listed(client, "value") == [(40,), (None,)]


def test_a_write_off_from_a_shipment_or_the_scan_page_is_withdrawn_on_record(relief, client):
    relief.type("receive", 50)
    relief.type("receive", 50, "soap")
    relief.type("write_off", 1, reason="expired")
    relief.send(rice=10, soap=5)
    relief.report(1, "depart")
    relief.report(1, "write_off", reason="stolen")
    for number, item in listed(client, "id", "item"):
        if item == "rice":
            client.act("/losses/withdraw", movement=number)
            client.act("/losses/withdraw", 404, movement=number)
    assert relief.table("balance", "item", "aboard", "lost") == [("rice", 10, 0), ("soap", 0, 5)]
    assert "10 × Rice" in words(client.page("/shipment?id=1")).partition("Withdrawn by")[2]
    relief.report(1, "deliver", damaged={"rice": 2})
    number, can_withdraw = listed(client, "id", "can_withdraw")[-1]
    assert not can_withdraw
    assert "Correct the delivery" in client.act("/losses/withdraw", 409, movement=number)["error"]


def test_an_items_stored_value_holds_for_all_its_losses_after_the_upgrade(tmp_path):
    engine = create_engine(f"sqlite:///{tmp_path}/hub.sqlite")
    with engine.begin() as connection:
        command.upgrade(alembic_config(connection), "0010")
        connection.exec_driver_sql("INSERT INTO items (id, name, reusable, self_driving) VALUES ('rice', 'Rice', 0, 0)")
        connection.exec_driver_sql("INSERT INTO item_values VALUES ('rice', 2.5, 'EUR')")
    engine.dispose()
    with Store(tmp_path) as store, store.read() as tx:
        assert Prices(tx).of_goods("rice", "", 1)[:3] == (2.5, "EUR", "item")


def test_a_loss_can_be_valued_on_the_page_where_it_arose(relief, client):
    relief.type("receive", 98, donor="WFP", damaged=2)
    relief.send(rice=40)
    relief.report(1, "deliver", missing={"rice": 4})
    assert "/losses/record" in client.page("/place?id=P1")
    client.act("/losses/record", place="P1", item="rice", quantity=1, reason="spoiled")
    for path, (movement,) in zip(
        ("/receipt?id=1", "/shipment?id=1", "/place?id=P1"), listed(client, "id"), strict=True
    ):
        assert re.findall(r'<dialog id="loss-value-(\d+)"', client.page(path)) == [str(movement)]
    scan_page = client.page("/scan?warehouse=W1")
    assert 'href="/losses"' in scan_page.partition('data-mode="write_off"')[2]
    assert "/receipt?id=1#losses" in scan_page


def test_a_loss_from_two_lots_is_valued_and_withdrawn_as_one(relief, client):
    for lot in "AB":
        relief.type("receive", 10, lot=lot)
    client.act("/losses/record", warehouse="W1", item="rice", quantity=15, reason="stolen")
    client.act("/losses/record", warehouse="W1", item="rice", quantity=1, reason="stolen", unit_value=2)
    assert "15 × Rice" in revalue(client, 0, 4)
    assert "2.00 (no currency) + 60.00 USD" in client.page("/reporting/losses")
    assert "15 × Rice" in client.act("/losses/withdraw", movement=listed(client, "id")[0][0])["message"]
    assert listed(client, "lot", "quantity") == [("B", 1)]
    assert relief.balance() == (20, 19, 0, 0, 1)


def test_a_tags_next_loss_does_not_take_the_value_of_one_that_was_undone(relief, client):
    relief.name("A1B2C3D4", quantity=10)
    relief.gateway("receive", "A1B2C3D4")
    relief.scan("write_off", "A1B2C3D4", reason="missing")
    revalue(client, 0, 4)
    relief.undo_last_scan()
    relief.scan("write_off", "A1B2C3D4", reason="stolen")
    assert listed(client, "value") == [(None,)]


@pytest.mark.parametrize(
    ("said", "received", "losses"),
    [
        ({}, 5, [("stolen", 3, 15)]),
        ({"missing": {"rice": 3}}, 5, [("stolen", 3, 15)]),
        ({"missing": {"rice": 4}}, 4, [("missing", 1, None), ("stolen", 3, 15)]),
        ({"damaged": {"rice": 2}}, 3, [("damaged", 2, None), ("stolen", 3, 15)]),
        ({"amounts": {"rice": 8}}, 8, []),
    ],
)
def test_a_loss_on_the_way_outlasts_late_word_of_an_earlier_delivery(relief, client, said, received, losses):
    relief.type("receive", 8)
    relief.send(rice=8)
    relief.report(1, "depart")
    relief.clock.advance(3600)
    relief.report(1, "write_off", amounts={"rice": 3}, reason="Stolen ")
    revalue(client, 0, 5)
    relief.report(1, "deliver", at=relief.clock() - 1800, **said)
    assert listed(client, "reason", "quantity", "value") == losses
    assert relief.balance() == (8, 0, 0, received, 8 - received)
    assert not relief.open_shipments()


def test_a_value_below_a_cent_is_not_shown_as_nothing(relief, client):
    relief.type("receive", 10, damaged=1)
    assert "0.0040 USD" in revalue(client, 0, 0.004)
    assert "0.0040 USD each" in client.page("/losses")
