"""Approving a replan a few tours at a time."""

import pytest

from hub.supply.shipments.records import list_shipments
from tests.support.files import Files


@pytest.fixture
def two_valleys(client, sqlite_store, monkeypatch):
    """Each has a warehouse, a truck and a place, and an approved tour with 10 sacks."""
    monkeypatch.setattr("hub.supply.tours.proposals.quick_effort", lambda problem: 0.05)
    files = Files(sqlite_store)
    files.load("warehouses", "id,lat,lon\nN,21.6,72.8\nS,21.0,72.8")
    files.load("places", "id,lat,lon\nA,21.6,72.85\nB,21.0,72.85")
    files.load("stock", "warehouse,item,quantity\nN,rice,40\nS,rice,40")
    files.load("vehicles", "id,warehouse,capacity_kg\nNorth,N,100\nSouth,S,100")
    files.load("needs", "place,item,quantity\nA,rice,10\nB,rice,10")
    client.act("/tours/approve", proposal=client.act("/tours/plan")["proposal"])
    return files


def underway(store):
    with store.read() as tx:
        return sorted((s.place, s.vehicle, s.lines[0].units) for s in list_shipments(tx) if s.is_undelivered)


def test_a_tour_that_replaces_only_its_own_shipments_is_approved_alone(two_valleys, client, sqlite_store):
    two_valleys.load("needs", "place,item,quantity\nA,rice,35\nB,rice,6")
    proposal = client.act("/tours/plan", longer=True)["proposal"]
    client.act("/tours/approve", proposal=proposal, vehicle="North")
    assert underway(sqlite_store) == [("A", "North", 35), ("B", "South", 10)]
    client.act("/tours/approve", proposal=proposal, vehicle="South")
    assert underway(sqlite_store) == [("A", "North", 35), ("B", "South", 6)]


def test_a_tour_that_gives_its_place_away_is_approved_with_the_one_that_takes_it(two_valleys, client, sqlite_store):
    proposal = client.act("/tours/breakdown", vehicle="South")["proposal"]
    assert "North and South" in client.act("/tours/approve", proposal=proposal, vehicle="South")["message"]
    assert underway(sqlite_store) == [("A", "North", 10), ("B", "North", 10)]
