"""Vehicles' kinds and hours, and which of them can reach a site."""

import pytest

from hub.exchange.imports import Import, run_import
from hub.exchange.problems import Unreadable
from hub.supply.sites.access import Access, get_access
from hub.supply.vehicles import get_vehicle


def test_a_program_that_knows_no_kinds_does_not_turn_a_boat_into_a_truck(client, sqlite_store):
    client.act("/vehicles/save", name="Ark", kind="Boat", speed_kmh=12, from_time="22:00", until_time="04:30")
    client.act("/vehicles/save", id="Ark", name="Ark", capacity_kg=900)
    with sqlite_store.read() as tx:
        ark = get_vehicle(tx, "Ark")
    assert (ark.kind, ark.speed_kmh, ark.from_min, ark.until_min, ark.capacity_kg) == ("boat", 12, 1320, 1710, 900)
    assert "by water" in client.page("/vehicle?id=Ark") and "22:00 to 04:30" in client.page("/vehicle?id=Ark")


def test_access_is_set_on_the_page_and_kept_by_a_sheet_that_is_silent(client, sqlite_store):
    run_import(sqlite_store, Import("places", "p.csv", b"name,Reachable by,Opens,Closes\nIsle,Boat;4x4,8:00,5 pm\n"))
    run_import(sqlite_store, Import("places", "p.csv", b"name,people\nIsle,40\n"))
    with sqlite_store.read() as tx:
        assert get_access(tx, "place", "Isle") == Access(("4x4", "boat"), 480, 1020)
    client.act("/access/set", id="Isle", vehicle_kinds="Boat, mule", closes="12:00")
    assert "Reached by boat or mule, until 12:00" in client.page("/place?id=Isle")


def test_forms_may_leave_the_hours_empty(client):
    client.act("/places/add", name="Isle")
    for path, form in (
        ("/vehicles/save", {"name": "Van", "kind": "van", "capacity_m3": "", "from_time": "", "until_time": ""}),
        ("/access/set", {"id": "Isle", "vehicle_kinds": "", "opens": "", "closes": ""}),
    ):
        assert client.http.post(f"/api/v1{path}", data=form).status_code == 200


def test_hours_typed_as_bare_numbers_are_questioned(sqlite_store):
    with pytest.raises(Unreadable, match="write a time like 08:00"):
        run_import(sqlite_store, Import("vehicles", "v.csv", b"name,from,until\nT,8,17\n"))
