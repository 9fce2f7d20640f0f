"""Traccar Client, OsmAnd and OwnTracks, by the requests that they make."""

import base64
import json
from urllib.parse import parse_qs, urlsplit

import pytest
from hypothesis import given
from hypothesis import strategies as st

from hub.incident.positions import Position
from hub.links.devices.health import latest_rejected
from hub.links.devices.setup import tracker_secret
from hub.links.ingest.tracker_formats import Report, read_osmand, read_owntracks, read_traccar_json
from hub.links.ingest.trackers import store_report
from hub.web.frame.guards import PLAIN_LISTENER
from tests.support.ingest import Depot
from tests.support.programs import eventually

AT = 1_799_999_940  # a minute before the store's clock
HERE = {"lat": "21.17", "lon": "72.83"}


@pytest.fixture
def depot(sqlite_store):
    return Depot(sqlite_store)


@pytest.fixture
def phone(depot):
    return depot.add("vehicle:V1", "tracker")


@pytest.fixture
def secret(phone):
    return tracker_secret(phone)


@pytest.fixture
def http(client_as):
    stranger = client_as().http
    stranger.environ_base[PLAIN_LISTENER] = True
    return stranger


@pytest.mark.parametrize("way", ["get", "post", "form", "mixed"])
def test_traccar_by_query_or_form(depot, phone, secret, http, way):
    fields = HERE | {"timestamp": AT, "speed": 10, "bearing": 90, "altitude": 12, "batt": 9}
    query, form = {"form": ({}, fields | {"deviceid": secret}), "mixed": ({"id": secret}, fields)}.get(
        way, (fields | {"id": secret}, None)
    )
    answer = http.open("/track", method="GET" if way == "get" else "POST", query_string=query, data=form)
    assert (answer.status_code, answer.data) == (200, b"")
    assert depot.track() == [Position(AT, 21.17, 72.83, 18.52, 90)]
    assert depot.health(phone).problems == ["Battery at 9%"]


def test_traccar_by_json_where_a_negative_speed_is_unknown(depot, phone, secret, http):
    for second, speed, heading in ((0, 10, 45), (1, -1, -1)):
        coords = {"latitude": 21.17, "longitude": 72.83, "speed": speed, "heading": heading}
        location = {"timestamp": f"2027-01-15T07:59:0{second}.000Z", "coords": coords, "battery": {"level": 0.5}}
        assert http.post("/track", json={"device_id": secret, "location": location}).status_code == 200
    assert depot.track() == [Position(AT, 21.17, 72.83, 36, 45), Position(AT + 1, 21.17, 72.83)]
    assert depot.health(phone).battery == 50


@pytest.mark.parametrize(
    "time", [AT, AT * 1000, "2027-01-15T07:59:00Z", "2027-01-15T13:29:00 05:30", "2027-01-15 07:59:00"]
)
def test_each_spelling_of_the_time(time):
    fix = read_osmand({"location": "21.17,72.83", "timestamp": str(time), "heading": "7"}).fix
    assert (fix.lat, fix.lon, fix.time, fix.heading) == (21.17, 72.83, AT, 7)


def test_a_heartbeat_is_contact_and_a_fix_without_a_time_is_now(depot, phone, secret, http, clock):
    assert http.post("/track", json={"device_id": secret, "location": {"timestamp": AT}}).status_code == 200
    assert http.get("/track", query_string=HERE | {"id": secret, "valid": "false"}).status_code == 200
    assert (depot.track(), depot.health(phone).state) == ([], "working")
    http.get("/track", query_string=HERE | {"id": secret})
    assert depot.marker().at == clock.now


@pytest.mark.parametrize("bad", [{"lat": "91"}, {"lat": "nan"}, {"lat": "0", "lon": "0"}, {"timestamp": "soon"}])
def test_a_hopeless_fix_gets_200_and_is_listed_as_rejected(depot, phone, secret, http, client, bad):
    assert http.get("/track", query_string=HERE | {"id": secret} | bad).status_code == 200
    assert depot.track() == []
    assert "Latest rejected events" in client.page(f"/devices/{phone.id}")


def test_strangers_forgers_and_revoked_phones_are_refused_and_counted(depot, phone, secret, http, client):
    assert http.get("/track", query_string=HERE | {"id": "123456"}).status_code == 400
    assert http.post("/track", json={"device_id": phone.id, "location": {}}).status_code == 404
    assert http.post("/owntracks", data="{}").status_code == 401
    assert http.post("/track", query_string={"id": secret}, data="x" * 20_000).status_code == 413
    client.act("/devices/revoke", device=phone.id)
    assert http.get("/track", query_string=HERE | {"id": secret}).status_code == 400
    eventually(lambda: depot.refusals() == {"unknown": 2, "forged": 1, "revoked": 1})
    assert depot.track() == []


def test_the_settings_on_the_devices_page_work_in_each_app(depot, phone, http, client):
    steps = client.ask(f"/devices/{phone.id}/setup")
    for opened_in_a_browser in (steps["traccar_link"], steps["osmand_url"]):
        assert "app's settings" in http.get(opened_in_a_browser).text
    assert depot.health(phone).state == "new"
    http.get(steps["osmand_url"].format(21.1, 72.1, AT * 1000, 0, 0, 10, 180))
    http.post(steps["traccar_link"], data={"lat": 21.2, "lon": 72.2, "timestamp": AT + 1})
    app = json.loads(base64.b64decode(parse_qs(urlsplit(steps["owntracks_link"]).query)["inline"][0]))
    fix = {"_type": "location", "lat": 21.3, "lon": 72.3, "tst": AT + 2, "vel": 20, "cog": 5, "tid": "D2"}
    for body in ("", '{"_type": "transition", "lat": 1, "lon": 1}', json.dumps(fix)):
        answer = http.post(app["url"], data=body, auth=(app["username"], app["password"]))
        assert (answer.status_code, answer.json) == (200, [])
    assert depot.track() == [
        Position(AT, 21.1, 72.1, 36, 180),
        Position(AT + 1, 21.2, 72.2),
        Position(AT + 2, 21.3, 72.3, 20, 5),
    ]


def test_reports_on_either_database(store):
    depot = Depot(store)
    phone = depot.add("vehicle:V1", "tracker")
    for report in (read_osmand(HERE | {"batt": "40"}), read_osmand({"lat": "\0", "lon": "1"}), Report()):
        store_report(store, phone, report, "traccar")
    with store.read() as tx:
        assert (len(depot.track()), len(latest_rejected(tx, phone.id)), depot.health(phone).battery) == (1, 1, 40)


anything = st.none() | st.booleans() | st.integers() | st.floats() | st.text() | st.just([]) | st.just(10**400)
names = st.sampled_from(["lat", "lon", "latitude", "longitude", "location", "timestamp", "tst", "speed", "batt"])


@given(st.dictionaries(names, anything))
def test_no_values_make_a_reader_fail(fields):
    owntracks = json.dumps(fields | {"_type": "location"}).encode()
    nested = {"location": fields | {"coords": fields}}
    for report in (read_osmand(fields), read_traccar_json(nested), read_owntracks(owntracks)):
        assert not (report.fix and report.fault)


def _json_fix(secret, **more):
    coords = {"latitude": 21.17, "longitude": 72.83, "accuracy": 2500}
    return {"json": {"device_id": secret, "location": {"timestamp": AT, "coords": coords, **more}}}


SOS_SENT_AS = {
    "query": lambda secret: {"query_string": HERE | {"id": secret, "timestamp": AT, "accuracy": 2500, "alarm": "sos"}},
    "form": lambda secret: {"data": HERE | {"id": secret, "timestamp": AT, "accuracy": 2500, "alarm": "tow,SOS"}},
    "json": lambda secret: _json_fix(secret, alarm="sos"),
    "json extras": lambda secret: _json_fix(secret, extras={"alarm": "sos"}),
    "second alarm": lambda secret: _json_fix(secret) | {"query_string": {"alarm": ["lowBattery", "sos"]}},
    "json and query": lambda secret: _json_fix(secret) | {"query_string": {"alarm": "sos"}},
}


@pytest.mark.parametrize("way", SOS_SENT_AS)
def test_an_sos_in_any_encoding_is_one_call_however_often_it_is_sent(depot, secret, http, client, way):
    for _ in range(2):
        assert http.post("/track", **SOS_SENT_AS[way](secret)).status_code == 200
    [emergency] = client.ask("/help")
    [call] = emergency["calls"]
    assert (call["kind"], call["caller"], call["at"], call["note"]) == ("vehicle", "V1", AT, "SOS")
    assert emergency["position"]["accuracy_m"] == depot.track()[0].accuracy_m == 2500


@pytest.mark.parametrize(
    "fix", [{}, {"lat": 0, "lon": 0}, {"lat": "x"}, HERE | {"valid": 0}, HERE | {"timestamp": "?"}]
)
def test_an_sos_needs_no_position(secret, http, client, fix):
    http.get("/track", query_string=fix | {"id": secret, "alarm": "sos"})
    assert client.ask("/help/alarm")["text"].endswith("needs help")


def test_which_alarms_are_calls_for_help():
    said = [read_osmand({"alarm": alarm}).alarm for alarm in ("fallDown", "lowBattery", "", None)]
    assert said == ["A fall", None, None, None]
    assert read_owntracks(b'{"_type": "location", "lat": 1, "lon": 2, "acc": 9, "alarm": "sos"}').alarm == "SOS"


def test_an_sos_with_the_same_fix_sounds_again_once_it_cannot_be_a_retry(secret, http, client, clock):
    def press():
        http.post("/track", **SOS_SENT_AS["query"](secret))
        return client.ask("/help/alarm")["text"]

    press()
    client.act("/help/answer", call=1)
    assert press() == ""
    clock.advance(600)
    assert press().endswith("needs help")
