"""Positions that a Traccar server forwards, as its `forward.type` json writes them."""

import re

import pytest

from hub.incident.positions import Position
from hub.links.devices.health import latest_rejected
from hub.links.devices.setup import tracker_secret
from hub.links.ingest import relayed
from hub.response.help.calls import open_calls
from hub.web.frame.guards import PLAIN_LISTENER
from tests.support.ingest import Depot

AT, IMEI = 1_799_999_940, "352093081452251"


@pytest.fixture
def depot(sqlite_store):
    return Depot(sqlite_store)


@pytest.fixture
def forward(client, client_as):
    lines = client.act("/devices/connect-traccar")["secret"]
    [header] = re.findall("Authorization: (.*)</entry>", lines)
    http = client_as().http
    http.environ_base[PLAIN_LISTENER] = True

    def forward(id=IMEI, header=header, **changes):
        position = {
            "id": 0,
            "attributes": {"batteryLevel": 80, "motion": True},
            "deviceId": 7,
            "protocol": "teltonika",
            "fixTime": "2027-01-15T07:59:00.000+00:00",
            "outdated": False,
            "valid": True,
            "latitude": 21.17,
            "longitude": 72.83,
            "speed": 10.0,
            "course": 90.0,
            "accuracy": 0.0,
        }
        document = {"position": position | changes, "device": {"id": 7, "name": "Lorry", "uniqueId": id}}
        return http.post("/track", json=document, headers={"Authorization": header}).status_code

    return forward


def enrol(client):
    return client.act("/devices/enrol", address=f"traccar:{IMEI}", name="Lorry", at="vehicle:V1")["device"]


def test_a_tracker_is_offered_and_counts_once_it_is_enrolled(depot, client, forward):
    assert forward(fixTime="2027-01-15T07:58:00.000+0000") == 200
    assert (depot.marker(), "Lorry" in client.page("/devices")) == (None, True)
    assert "Enrol Lorry" in client.page(f"/devices/new?address=traccar:{IMEI}")
    device = enrol(client)
    assert [forward(), forward()] == [200, 200]
    assert depot.track() == [Position(AT - 60, 21.17, 72.83), Position(AT, 21.17, 72.83, 18.52, 90)]
    assert (client.ask(f"/devices/{device}")["battery"], "a Traccar server" in client.page(f"/devices/{device}")) == (
        80,
        True,
    )


def test_only_the_newest_secret_works(depot, client, forward):
    assert forward(header="Bearer guess") == 401
    client.act("/devices/connect-traccar")
    assert (forward(), client.ask("/devices/relayed")) == (401, [])


def test_a_tracker_apps_secret_as_the_id_needs_no_header(depot, forward):
    assert forward(tracker_secret(depot.add("vehicle:V1", "tracker")), header="") == 200
    assert depot.marker().at == AT


def test_a_hopeless_position_is_answered_and_recorded_and_an_alarm_still_sounds(depot, client, forward):
    forward(valid=False)
    device = enrol(client)
    sent = [{"latitude": 91}, {"fixTime": "noon"}, {"outdated": True}, {"valid": False, "attributes": {"alarm": "sos"}}]
    assert {forward(**changes) for changes in sent} | {forward(id=None), forward(id="\0")} == {200}
    assert (depot.track(), len(depot.ask(lambda tx: latest_rejected(tx, device)))) == ([], 2)
    assert [call.caller for call in depot.ask(open_calls)] == ["V1"]


def test_the_oldest_offers_make_way_but_no_enrolled_one(depot, client, forward, clock, monkeypatch):
    monkeypatch.setattr(relayed, "_MOST_OFFERED", 2)
    forward()
    enrol(client)
    for id in "abc":
        clock.advance(1)
        forward(id)
    assert [one["address"] for one in client.ask("/devices/relayed")] == ["traccar:c", "traccar:b", f"traccar:{IMEI}"]
