"""What the Scan page asks before it books a typed quantity."""

import pytest

from tests.support.depot import Depot


@pytest.fixture
def depot(sqlite_store):
    depot = Depot(sqlite_store)
    depot.type("receive", 3000)
    return depot


def typed(client, mode, quantity, **more):
    return client.act("/stock/book", warehouse="W1", mode=mode, item="rice", quantity=quantity, **more)


def test_a_count_that_differs_is_shown_first_and_a_program_is_not_asked(depot, client):
    assert typed(client, "count", 3000, ask=True)["outcome"] == "counted"
    asked = typed(client, "count", 300, ask=True)
    assert (asked["outcome"], depot.stock()) == ("question", 3000)
    assert "the books have 3,000. Book the difference of -2,700?" in asked["message"]
    typed(client, "count", 300)
    assert depot.stock() == 300


@pytest.mark.parametrize("mode", ["issue", "write_off"])
def test_far_more_than_the_shelf_holds_is_questioned(depot, client, mode):
    assert typed(client, mode, 25_000, ask=True)["outcome"] == "question"
    typed(client, mode, 2500, ask=True)
    assert depot.stock() == 500


def test_ten_times_a_pledge_is_questioned(depot, client):
    client.act("/pledges/save", donor="Fund", item="rice", quantity=250, warehouse="W1")
    [pledge] = client.ask("/pledges")["rows"]
    assert typed(client, "receive", 2500, pledge=pledge["id"], ask=True)["outcome"] == "question"
    typed(client, "receive", 260, pledge=pledge["id"], ask=True)
    assert depot.stock() == 3260


def test_ten_times_the_list_is_questioned_when_it_is_typed_and_when_loading_is_finished(depot, client):
    [shipment] = depot.send(rice=250)
    assert typed(client, "issue", 2500, shipment=shipment, ask=True)["outcome"] == "question"
    typed(client, "issue", 2500, shipment=shipment)
    finish = {"shipment": shipment, "event": "finish_loading", "amounts": {"rice": 2500}}
    assert "far more than the 250" in client.act("/shipments/report", 400, **finish, confirmed=False)["error"]
    client.act("/shipments/report", **finish)
