"""The pages of shipments and vehicles, without a browser."""

from datetime import date

import pytest

from hub.supply.shipments.monitor import VehicleMonitor
from tests.support.depot import words


@pytest.fixture
def staff(depot, client_as):
    """At a warehouse where shipment 1 waits."""
    depot.type("receive", 50, lot="LATE", expiry=date(2036, 1, 31))
    depot.type("receive", 30, lot="SOON", expiry=date(2035, 1, 31))
    depot.type("receive", 2, "pump")
    depot.vehicle("T1", capacity_kg=1500, driver="Driver 1")
    depot.send(rice=40, pump=2)
    return client_as("warehouse", warehouses=["W1"])


def test_the_waybill_is_a_pick_list_with_the_earliest_expiry_first(staff):
    waybill = words(staff.page("/waybill?id=1"))
    assert "Rice (sack) SOON 2035-01-31 30 Rice (sack) LATE 2036-01-31 10 Water pump To be brought back 2" in waybill
    assert "Vehicle T1 Driver Driver 1" in waybill
    assert "Weight 1,080 kg" in waybill


def test_scanning_out_shows_what_is_wrong_and_what_is_still_to_go(staff):
    assert "To load 1: Camp 1" in words(staff.page("/scan"))
    for item, units in (("Rice", 35), ("Soap", 1), ("Water pump", 3)):
        staff.act("/stock/book", warehouse="W1", mode="issue", shipment=1, item=item, quantity=units)
    page = words(staff.page("/scan?shipment=1"))
    for line in ("Rice 5 to go", "Pick 5 of lot LATE", "Soap not on the list", "Water pump 1 too many"):
        assert line in page


@pytest.mark.parametrize("step", ["finish_loading", "depart"])
def test_a_short_delivery_is_not_shown_as_complete_and_its_pumps_are_due_back(depot, staff, client, step):
    staff.act("/shipments/report", shipment=1, event=step)
    staff.act("/shipments/report", 403, shipment=1, event="deliver")
    rice = depot.line(1).key
    form = {"shipment": "1", "event": "deliver", f"missing.{rice}": "3", f"damaged.{rice}": "2"}
    assert "planner: Rice (5" in client.http.post("/api/v1/shipments/report", data=form).json["message"]
    page = words(client.page("/shipment?id=1"))
    for part in ("Rice 5 short", "35 2 damaged 3 missing", "Water pump complete", "2 due back"):
        assert part in page
    assert "Due back 1: Camp 1" in words(staff.page("/scan"))
    staff.act("/shipments/report", shipment=1, event="return")
    assert "Delivered and back" in client.page("/shipments?show=closed")
    assert (depot.covered(), depot.stock("pump")) == (35, 2)


def test_a_cancelled_shipment_leaves_the_lists_and_its_waybill_says_so(depot, staff, client):
    assert "Cancel shipment" not in staff.page("/shipment?id=1")
    client.act("/shipments/report", shipment=1, event="cancel", note="The camp has moved")
    assert "The camp has moved" in staff.page("/shipment?id=1")
    assert "Shipment 1 is cancelled." in staff.page("/waybill?id=1")
    assert "No shipment is waiting" in staff.page("/shipments")
    assert depot.free() == 80


def test_a_vehicle_on_the_road_has_an_eta_and_a_track(depot, staff, client):
    assert "It has sent no position" in client.page("/vehicle?id=T1")
    depot.report(1, "finish_loading")
    watch = VehicleMonitor()
    for lat in (21.10, 21.11, 21.12):
        depot.fix(lat)
        watch(depot.store)
    watch(depot.store)
    page = words(client.page("/shipment?id=1"))
    assert "On the way ETA" in page
    assert "Left by GPS" in page
    assert "<aid-replay" in client.page("/vehicle?id=T1")
    assert "T1 truck 1,500 kg Any warehouse Driver 1 1" in words(client.page("/vehicles"))
    track = client.ask("/vehicles/track", id="T1")
    assert (len(track["positions"]), track["km"]) == (3, pytest.approx(2.22, abs=0.05))


def test_staff_of_another_warehouse_do_not_see_it(staff, client_as):
    other = client_as("warehouse", warehouses=["W2"])
    assert "Camp 1" not in other.page("/shipments")
    for path in ("/shipment?id=1", "/waybill?id=1", "/scan?shipment=1"):
        other.page(path, 403)
    staff.page("/shipment?id=2", 404)
