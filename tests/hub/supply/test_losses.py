"""Losses anywhere on the way, with a reason and a value."""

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
    assert relief.table("losses", *COLUMNS) == [
        ("at the place", "Camp 1", "spoiled", "WFP", 4, 80, "USD"),
        ("on arrival", "Warehouse 1", "damaged", "WFP", 2, 40, "USD"),
        ("on the way", "Warehouse 1 to Camp 1", "stolen", "WFP", 3, 60, "USD"),
        ("at a count", "Warehouse 1", "count difference", None, 6, 3, "EUR"),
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
    assert "replaces 2.00 EUR" in client.act("/losses/value", item="soap", unit_value=1, currency="USD")["message"]
    assert relief.table("losses", "value", "currency") == [(4 * (2 * 20 + 3), "USD")]
    assert client.ask("/losses")["rows"][0]["value"] == 172


def test_the_situation_report_has_every_currency_and_says_what_has_no_value(relief, client):
    for currency in ("CHF", "EUR", "USD"):
        relief.type("receive", 9, pledge=relief.pledge("WFP", 10, value=100, currency=currency), damaged=1)
    relief.type("receive", 5, "soap", damaged=1)
    page = client.page("/situation")
    assert "10.00 CHF + 10.00 EUR + 10.00 USD" in page
    assert "Lost items with no value" in page
