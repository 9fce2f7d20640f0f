"""The shift log, and what the next shift is told."""

import re
from datetime import UTC, datetime

import pytest

from hub.incident.responders.roster import list_responders
from hub.response.declines import open_declines
from tests.support.depot import Depot, words


@pytest.fixture
def depot(sqlite_store):
    return Depot(sqlite_store)


def part(client, name, query=""):
    return words(re.search(rf'(?s)id="{name}">(.*?)</section>', client.page(f"/handover{query}"))[1])


def test_a_follow_up_outlasts_shifts_until_somebody_closes_it(client, client_as, clock):
    due = datetime.fromtimestamp(clock() + 3600, UTC).isoformat()
    client.act("/shift-log/write", text="Call the <mayor>", due=due)
    client.act("/shift-log/write", text="The ferry runs again")
    assert "ferry" in part(client, "changed")
    assert "mayor" not in part(client, "late")
    clock.advance(7200)
    night = client_as("coordinator")
    night.act("/shift-log/take-over")
    assert "ferry" not in part(night, "changed")
    assert "ferry" in part(night, "changed", "?hours=12")
    assert "Call the <mayor>" in part(night, "late")
    assert "Call the <mayor>" in part(night, "open")
    assert "1 follow-up is overdue" in [alert["title"] for alert in night.ask("/alerts")]

    night.act("/shift-log/close", id=1, outcome="She will send a boat")
    assert "Coordinator closed this" in client.act("/shift-log/close", 409, id=1, outcome="No answer")["error"]
    assert "mayor" not in part(night, "open") + part(night, "late")
    assert "She will send a boat" in part(night, "changed")
    assert "Call the <mayor>" in words(night.page("/shift-log"))


def test_bad_entries_are_refused(client):
    assert "Write what happened" in client.act("/shift-log/write", 400, text=" ")["error"]
    client.act("/shift-log/write", text="A plain note")
    client.act("/shift-log/close", 404, id=1)


def test_a_decline_is_open_until_the_shipment_has_another_vehicle(depot, client, client_as):
    driver = client_as(responder="Dee")
    depot.type("receive", 50)
    depot.vehicle(driver=depot.ask(list_responders)[0].id, warehouse="W1")
    depot.send(rice=10)
    driver.act("/shipments/decline", shipment=1, note="Flat tyre")
    assert "declined Shipment 1 to Camp 1 Dee declined: “Flat tyre”." in part(client, "open")
    assert "Shipments approved 1" in part(client, "changed")
    client.act("/shipments/assign", shipment=1, vehicle="T1")
    assert "declined Shipment 1" not in part(client, "open")


def test_a_shipment_that_a_coordinator_took_off_its_vehicle_is_no_decline(depot, client, client_as):
    driver = client_as(responder="Dee")
    depot.type("receive", 50)
    depot.vehicle("Dee declined before", driver=depot.ask(list_responders)[0].id, warehouse="W1")
    depot.send(rice=10)
    driver.act("/shipments/decline", shipment=1)
    assert len(depot.ask(open_declines)) == 1
    client.act("/shipments/assign", shipment=1, vehicle="Dee declined before")
    client.act("/shipments/assign", shipment=1)
    assert depot.ask(open_declines) == []
