"""Adding, setting up, watching and revoking devices, by page and by command."""

import json
import stat
from contextlib import contextmanager

import pytest
from click.testing import CliRunner
from prometheus_client import generate_latest

from gateway import cli as gateway_cli
from gateway.config import load_config
from gateway.uplinks.check import check_links
from gateway.wire.messages import Status
from hardware.emulators.clock import EmulatedClock
from hub.app import cli as hub_cli
from hub.app.service.web_server import listen, serving
from hub.incident.addresses import WEB_ADDRESSES, WebAddresses
from hub.links.devices import overview
from hub.links.ingest.intake import Intake
from tests.support.ingest import Batches, Depot


@pytest.fixture
def depot(sqlite_store):
    return Depot(sqlite_store)


def hear(depot, device, **batch):
    with Intake(depot.store) as intake:
        intake.submit(Batches(device, depot.store.clock()).sealed(**batch), "mqtt").exception()


def devices_command(depot, *arguments, exit_code=0):
    result = CliRunner().invoke(hub_cli.main, ["devices", *map(str, arguments), "--data", str(depot.store.data)])
    assert result.exit_code == exit_code, result.output
    return result.output


@contextmanager
def whole_hub(depot, app):
    listener = listen("127.0.0.1", 0)
    with depot.store.write() as tx:
        WEB_ADDRESSES.set(tx, WebAddresses(f"http://127.0.0.1:{listener.getsockname()[1]}"))
    with serving(app, listener), depot.listening():
        yield


def works(config_path):
    checks = check_links(load_config(config_path).hub, EmulatedClock())
    return [check.ok for check in checks] == [True, True]


def test_the_downloaded_config_works_and_is_offered_only_until_first_contact(depot, client, tmp_path):
    id = client.act("/devices/add", name="North <b>door</b>", at="warehouse:W1")["device"]
    assert "has not run yet" in client.page(f"/devices/{id}/gateway.toml", expect=409)
    with depot.listening():
        assert "aidline-gateway" in client.page(f"/devices/{id}")
        (tmp_path / "gateway.toml").write_text(client.page(f"/devices/{id}/gateway.toml"))
        assert works(tmp_path / "gateway.toml")
    assert "no longer shown" in client.page(f"/devices/{id}/gateway.toml", expect=409)
    page = client.page(f"/devices/{id}")
    assert "North &lt;b&gt;door" in page
    assert "enrol" not in page


def test_an_enrolment_code_works_until_first_contact_and_keeps_the_rest_of_the_config(depot, client, app, tmp_path):
    id, config = depot.add().id, tmp_path / "gateway.toml"
    config.write_text(f'[hub]\ndevice = "{"0" * 12}"\nkey = "{"0" * 64}"\nkeep_days = 2\n\n[gps]\ndriver = "gpsd"\n')
    with whole_hub(depot, app):
        *_, address, code = client.ask(f"/devices/{id}/setup")["command"].split()

        def enrol(code):
            return CliRunner().invoke(gateway_cli.main, ["enrol", "--config", str(config), address, code]).output

        assert "No device is waiting" in enrol("AAAA-AAAA-AAAA-AAAA-AAAA")
        assert f"Enrolled as device {id}" in enrol(code.lower())
        assert works(config)
        assert "No device is waiting" in enrol(code)
    after = load_config(config)
    assert (after.gps.port, after.hub.keep_days) == (2947, 2)
    assert not config.stat().st_mode & stat.S_IRWXO


def test_enrolling_a_vehicles_gateway_switches_its_gps_on(depot, client, app, tmp_path):
    id, config = depot.add("vehicle:V1").id, tmp_path / "etc" / "gateway.toml"
    with whole_hub(depot, app):
        arguments = client.ask(f"/devices/{id}/setup")["command"].split()[2:]
        assert CliRunner().invoke(gateway_cli.main, [*arguments, "--config", str(config)]).exit_code == 0
    assert (load_config(config).hub.device, load_config(config).gps.path) == (id, "/dev/serial0")


def test_add_list_revoke_and_renew_by_command(depot, tmp_path):
    first, second = tmp_path / "first.toml", tmp_path / "second.toml"
    with depot.listening():
        devices_command(depot, "add", "North door", "--at", "warehouse:W1", "--config", first)
        assert stat.S_IMODE(first.stat().st_mode) == 0o600
        assert works(first)
        assert "exists" in devices_command(depot, "renew-key", "north door", "--config", first, exit_code=1)
        assert works(first), "a command that fails changes nothing"
        assert load_config(first).hub.device in devices_command(depot, "logins")

        devices_command(depot, "revoke", "North door")
        assert not works(first)
        assert [device["state"] for device in json.loads(devices_command(depot, "list", "--json"))] == ["revoked"]
        assert devices_command(depot, "logins") == ""

        devices_command(depot, "renew-key", load_config(first).hub.device, "--config", second)
        assert (works(first), works(second)) == (False, True)
    assert "/owntracks" in devices_command(depot, "add", "Phone 2", "--at", "vehicle:V1", "--tracker")
    assert "vehicle:V1" in devices_command(depot, "list")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["add", "A", "--at", "W1"], "KIND:ID"),
        (["add", "A", "--at", "warehouse:W9"], "no warehouse “W9”"),
        (["add", " ", "--at", "warehouse:W1"], "1 to 200 characters"),
        (["add", "A", "--at", "warehouse:W1", "--tracker"], "must go with a vehicle"),
        (["revoke", "Gate 2"], "no device “Gate 2”"),
        (["revoke", "Gate 1"], "Several devices"),
    ],
)
def test_a_bad_command_names_the_cause(depot, arguments, cause):
    depot.add()
    depot.add()
    assert cause in devices_command(depot, *arguments, exit_code=1)


def test_a_device_falls_silent_after_three_heartbeats_and_recovers(store, clock):
    depot = Depot(store)
    device = depot.add()

    def alerts():
        with store.read() as tx:
            return [(alert.title, alert.detail) for alert in overview.device_alerts(tx)]

    hear(depot, device, status=Status(scans=4, reader="ok", every_s=60))
    clock.advance(180)
    assert alerts() == []
    clock.advance(60)
    assert alerts() == [("“Gate 1” is silent", "Depot. Nothing heard for 4 min. 4 scans waited on it.")]
    for name in ("Gate 2", "Gate 3"):
        hear(depot, depot.add(name=name), status=Status(reader="no answer"))
    hear(depot, device, status=Status(reader="ok"))
    assert alerts() == [("2 devices are faulty", "Gate 2 and Gate 3")]
    with store.read() as tx:
        assert [(marker.look, marker.lat) for marker in overview.device_layer(tx).markers] == [
            (state, 21.17) for state in ("faulty", "faulty", "working")
        ]
        assert [hit.title for hit in overview.search_devices(tx, "gate 3", 9)][-1] == "Gate 3"


def test_the_page_and_the_metrics_show_health_and_refusals(depot, client):
    device = depot.add("vehicle:V1")
    hear(depot, device, status=Status(scans=2, fixes=1500, reader="ok", gps="no fix", fix_age_s=600))
    hear(depot, device, key=bytes(32))
    page = client.page(f"/devices/{device.id}")
    for shown in ("2 scans, 1,500 positions", "GPS: no fix", "10 min ago", "Forged"):
        assert shown in page
    assert "Truck 1" in client.page("/devices")
    with depot.store.read() as tx:
        metrics = generate_latest(type("Registry", (), {"collect": lambda: overview.device_metrics(tx)})).decode()
    assert 'aidline_refused_messages_total{reason="forged"} 1.0' in metrics
    assert 'aidline_devices{state="faulty"} 1.0' in metrics
    assert 'aidline_waiting_events{kind="position"} 1500.0' in metrics


def test_a_moved_device_books_to_its_new_owner(depot, client):
    device = depot.add()
    hear(depot, device, scans=[(1, "A")])
    assert 'value="warehouse:W1" selected' in client.page(f"/devices/{device.id}/change")
    client.act("/devices/change", device=device.id, name="Cab", at="vehicle:V1")
    hear(depot, device, scans=[(2, "B")])
    assert [(scan.warehouse, scan.vehicle) for scan in depot.scans()] == [("W1", None), (None, "V1")]


def test_only_an_administrator_sees_a_secret_and_warehouse_staff_see_only_their_own(depot, client_as):
    door, cab = depot.add(), depot.add("vehicle:V1")
    assert "enrol" not in client_as("coordinator").page(f"/devices/{door.id}")
    staff = client_as("warehouse", warehouses=["W1"])
    assert [device["id"] for device in staff.ask("/devices")] == [door.id]
    staff.page(f"/devices/{cab.id}", expect=404)


def test_retention_is_set_on_the_page(client):
    client.act("/positions/retention", days=30)
    assert 'value="30"' in client.page("/devices")
    client.act("/positions/retention", days=0, expect=400)
