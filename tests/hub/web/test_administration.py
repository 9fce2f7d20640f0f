import pytest
from playwright.sync_api import expect

from hub.core.names import before_numbers
from hub.incident.addresses import WEB_ADDRESSES, WebAddresses
from hub.incident.settings import Incident, set_incident
from hub.links.devices.refusals import Reason, Refusals, Refused
from hub.store.tables.sites import places
from hub.supply.allocation.refresh import approve_current
from tests.support.files import Files

CAMP = "مخيم الأمل"


@pytest.mark.parametrize("name", ["  ", "\u200b\u3164", "A\nB", "A\x1b[31m", "A\u202eB", "\u2067A"])
def test_a_blank_name_or_one_with_a_control_character_is_refused_everywhere(client, name):
    for action, fields in {
        "/users/add": {"role": "viewer"},
        "/incident/set": {},
        "/places/add": {"lat": 1, "lon": 1},
        "/devices/add": {"at": "place:A"},
    }.items():
        assert client.act(action, 400, name=name, **fields)["field"] == "name"


@pytest.mark.parametrize("name", [CAMP, "می\u200cخواهم", "क्ष", "👩\u200d🚒"])
def test_a_name_in_any_script_is_taken(client, name):
    assert name in client.act("/incident/set", name=name)["message"]


def test_in_plain_text_only_a_right_to_left_name_gets_a_mark():
    assert [before_numbers(name) for name in ("École", CAMP)] == ["École", f"{CAMP}\u200e"]


def test_the_audit_log_says_what_changed_but_no_secret(client):
    client.act("/places/add", id="A", name="School", lat=1, lon=2, people=100)
    client.act("/places/change", id="A", name="School", lat=1, lon=2, people=250)
    client.act("/incident/set", name="Incident", time_zone="Europe/Paris")
    client.act("/phones/push", webhook="http://127.0.0.1:9/SECRET")
    changes = [entry["parameters"].get("changed") for entry in client.ask("/audit")["rows"]]
    assert changes[:4] == [
        {"webhook": ["", "(not shown)"]},
        {"time_zone": ["UTC", "Europe/Paris"]},
        {"people": [100, 250]},
        None,
    ]
    assert "people: from <bdi>100</bdi> to <bdi>250</bdi>" in client.page("/audit")


def test_users_shows_warehouses_by_name_and_links_that_can_be_revoked(client, client_as):
    client.act("/warehouses/add", id="W1", name="North depot", lat=1, lon=2)
    link = client.act("/users/add", name="Ana", role="warehouse", warehouses=["W1"])["secret"]
    page = client.page("/users")
    assert "<small>North depot</small>" in page
    assert "Link for a password" in page
    client.act("/credentials/revoke", id=client.ask("/credentials")[0]["id"])
    client_as().page(link, expect=404)


def test_a_device_whose_messages_are_refused_shows_when_it_last_called(client, sqlite_store, clock):
    client.act("/warehouses/add", id="W1", name="North depot", lat=1, lon=2)
    device = client.act("/devices/add", name="Door", at="warehouse:W1")["device"]
    (refusals := Refusals(sqlite_store)).count(Refused(Reason.FORGED, device))
    refusals.save()
    clock.advance(300)
    assert "Refused 5 min ago" in client.page("/devices")


def test_tracker_apps_are_sent_to_https_and_to_plain_http_only_on_request(client, sqlite_store):
    with sqlite_store.write() as tx:
        WEB_ADDRESSES.set(tx, WebAddresses("https://10.0.0.5:8470", "http://10.0.0.5:8471"))
    client.act("/vehicles/save", id="V1", name="Truck")
    device = client.act("/devices/add", name="Phone", at="vehicle:V1", type="tracker")["device"]
    link = client.ask(f"/devices/{device}/setup")["traccar_link"]
    assert link.startswith("https://10.0.0.5:8470/track?id=")
    assert link.endswith("&accuracy=high&distance=50&heartbeat=600&buffer=true")
    assert "http://10.0.0.5:8471/track" not in client.page(f"/devices/{device}")
    assert "http://10.0.0.5:8471/track" in client.page(f"/devices/{device}?plain=1")


@pytest.mark.parametrize(
    ("is_demo", "caller", "host", "status"),
    [
        (True, "127.0.0.1", "localhost", 200),
        (False, "127.0.0.1", "localhost", 404),
        (True, "192.168.1.77", "localhost", 404),
        (True, "127.0.0.1", "other.example", 404),
    ],
)
def test_only_the_demo_s_own_computer_enters_it_without_a_password(
    app, client, client_as, is_demo, caller, host, status
):
    app.config["WTF_CSRF_METHODS"] = []
    if is_demo:
        app.extensions["demo"] = object()
    browser = client_as().http
    called = {"environ_overrides": {"REMOTE_ADDR": caller, "HTTP_HOST": host, "SERVER_NAME": "127.0.0.1"}}
    assert ("Enter the demo" in browser.get("/sign-in", **called).text) == (status == 200)
    assert browser.post("/api/v1/demo/enter", json={}, **called).status_code == status
    assert browser.get("/api/v1/users", **called).status_code == (200 if status == 200 else 401)


def test_a_waybill_keeps_coordinates_in_order_settings_show_at_once_and_sign_out_is_in_sight(site):
    Files(site.store).fill()
    with site.store.write() as tx:
        tx.execute(places.update().values(name=CAMP))
    approve_current(site.store)
    page = site.open("/waybill?id=1", size={"width": 1280, "height": 560})
    lat_x, lon_x = page.locator(".waybill dd", has_text=CAMP).evaluate("""(line) => {
        const text = line.lastChild, range = document.createRange();
        return [text.data.indexOf("(") + 1, text.data.indexOf(",") + 2].map((at) => {
            range.setStart(text, at);
            range.setEnd(text, at + 1);
            return range.getBoundingClientRect().x;
        });
    }""")
    assert lat_x < lon_x

    page.goto(f"{site.address}/settings")
    with site.store.write() as tx:
        set_incident(tx, Incident(name="River flood", time_zone="Asia/Kolkata"))
    expect(page.locator(".incident")).to_have_text("River flood")
    expect(page.locator(".account")).to_contain_text("Asia/Kolkata")
    expect(sign_out := page.get_by_role("button", name="Sign out")).to_be_in_viewport()
    sign_out.click()
    expect(page.get_by_role("heading", name="Sign in")).to_be_visible()
