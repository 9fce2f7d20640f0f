"""A real outbox and sender against the hub's real listeners."""

import socket
import threading
import time
from contextlib import closing

import pytest

from edge.events import Fix, Health, Mode, Scan
from gateway.outbox import Outbox
from gateway.uplinks.check import check_links
from gateway.uplinks.sender import Sender
from hardware.emulators.clock import EmulatedClock
from hub.core.errors import AidlineError
from hub.links.devices.register import DeviceRequest, renew_key, revoke_device
from hub.links.ingest import coap
from hub.store import Store
from hub.store.settings import EPOCH, new_epoch
from tests.support.ingest import Depot, port_of, sending
from tests.support.mosquitto import Mosquitto
from tests.support.programs import eventually, free_port
from tests.support.relays import CoapRelay, MqttRelay

DAY = 86_400
MQTT, COAP = 0, 1
QUICK = {"heartbeat_s": 0.3, "timeout_s": 2}

each_link = pytest.mark.parametrize("link", [MQTT, COAP], ids=["mqtt", "coap"])


@pytest.fixture
def depot(sqlite_store):
    return Depot(sqlite_store)


@pytest.fixture
def pi(clock):
    return EmulatedClock(clock.now, running=False)


def received(tags):
    return [Scan(tag, Mode.RECEIVE) for tag in tags]


def emptied(outbox):
    eventually(lambda: not any(outbox.backlog()))


@pytest.mark.parametrize("way", ["mqtt", "coap", "mosquitto", "coap without IPv6"])
def test_scans_positions_and_health_reach_the_hub(depot, pi, tmp_path, way, monkeypatch, request):
    device, options = depot.add("vehicle:V1"), {}
    if way == "mosquitto":
        broker = Mosquitto(tmp_path).__enter__()
        request.addfinalizer(broker.kill)
        options["broker"] = broker.url
    if way == "coap without IPv6":
        monkeypatch.setattr(coap, "_has_dual_stack", lambda: False)
    with depot.listening(**options) as addresses:
        config = depot.config(device, urls=[addresses.urls[way.startswith("coap")]])
        with sending(tmp_path, config, pi, health=lambda: Health("ok", "no sky", 12)) as (outbox, _):
            outbox.append(*received(["A", "B"]), *(Fix(21, 72 + n / 1e4, pi.now() - 300 + n, 36.5) for n in range(300)))
            emptied(outbox)
    assert [(scan.tag, scan.vehicle, scan.device) for scan in depot.scans()] == [(t, "V1", device.id) for t in "AB"]
    assert [(fix.at, fix.speed_kmh) for fix in depot.track()] == [(pi.now() - 300 + n, 36.5) for n in range(300)]
    health = depot.health(device)
    assert (health.problems, health.last_fix, health.waiting_scans) == (["GPS: no sky"], pi.now() - 12, 0)


@each_link
def test_link_down_three_scans_a_reboot_and_the_link_returns(depot, pi, tmp_path, link):
    ports = {"mqtt_port": free_port(), "coap_port": free_port(socket.SOCK_DGRAM)}
    url = f"mqtt://127.0.0.1:{ports['mqtt_port']}" if link == MQTT else f"coap://127.0.0.1:{ports['coap_port']}"
    config, lights = depot.config(depot.add(), urls=[url], **QUICK), []
    with sending(tmp_path, config, pi) as (outbox, _):
        outbox.append(*received(depot.name_tags(3)))
    pi.reboot()
    with sending(tmp_path, config, pi, on_link=lights.append) as (outbox, _), depot.listening(**ports):
        emptied(outbox)
        assert lights == [True]
    assert [movement.change for movement in depot.movements()] == [1, 1, 1]


@each_link
def test_a_running_gateway_outlives_restarts_of_the_hub(depot, pi, tmp_path, link):
    device, tags = depot.add(), depot.name_tags(3)
    with depot.listening() as addresses:
        ports = dict(zip(("mqtt_port", "coap_port"), map(port_of, addresses.urls), strict=True))
    with sending(tmp_path, depot.config(device, urls=[addresses.urls[link]], **QUICK), pi) as (outbox, _):
        for tag in tags:
            with depot.listening(**ports):
                outbox.append(*received([tag]))
                emptied(outbox)
    assert depot.stock() == 3
    assert "forged" not in depot.refusals()


def test_it_fails_over_from_mqtt_to_coap_and_comes_back(depot, pi, tmp_path):
    device, tags = depot.add(), depot.name_tags(2)
    with depot.listening() as addresses, MqttRelay(port_of(addresses.urls[MQTT])) as relay:
        config = depot.config(device, urls=[relay.url, addresses.urls[COAP]], heartbeat_s=0.3, timeout_s=1)
        with sending(tmp_path, config, pi) as (outbox, sender):
            for tag, cut, url in zip(tags, (True, False), reversed(config.urls), strict=True):
                relay.cut = cut
                outbox.append(*received([tag]))
                emptied(outbox)
                eventually(lambda url=url: sender.url == url and url.startswith(depot.health(device).link))
    assert depot.stock() == 2


def test_a_broker_without_a_hub_behind_it_is_not_a_link(depot, pi, tmp_path):
    with Mosquitto(tmp_path) as broker, depot.listening() as addresses:
        config = depot.config(depot.add(), urls=[broker.url, addresses.urls[COAP]], timeout_s=0.5)
        with sending(tmp_path, config, pi) as (outbox, _):
            outbox.append(*received(depot.name_tags(1)))
            emptied(outbox)
    assert depot.stock() == 1


def test_of_a_days_backlog_the_current_position_arrives_first_and_the_marker_stays(depot, pi, tmp_path):
    day = [Fix(21 + n / 1e5, 72.8, pi.now() - DAY + 20 * n) for n in range(1, DAY // 20 + 1)]
    with closing(Outbox(tmp_path / "outbox.db", pi)) as outbox:
        outbox.append(*day)
    markers = set()
    with depot.listening(), sending(tmp_path, depot.config(depot.add("vehicle:V1")), pi) as (outbox, _):
        eventually(lambda: markers.add(depot.marker()) or not any(outbox.backlog()))
    assert {marker.at for marker in {*markers, depot.marker()} if marker} == {pi.now()}
    assert len(depot.track()) == len(day)


@each_link
def test_a_revoked_or_rekeyed_gateway_is_cut_off_at_once_and_keeps_its_scans(depot, pi, tmp_path, link):
    device, tags = depot.add(), depot.name_tags(1)
    with depot.listening() as addresses:
        old = depot.config(device, urls=[addresses.urls[link]], **QUICK)
        with sending(tmp_path, old, pi) as (outbox, sender):
            eventually(lambda: sender.linked)
            with depot.store.write() as tx:
                revoke_device(tx, DeviceRequest(device=device.id))
            outbox.append(*received(tags))
            eventually(lambda: not sender.linked)
            assert (outbox.backlog().scans, depot.stock()) == (1, 0)
        with depot.store.write() as tx:
            renew_key(tx, DeviceRequest(device=device.id))
        [check] = check_links(old, pi)
        assert "may be revoked" in check.message
        with sending(tmp_path, depot.config(device, urls=old.urls), pi) as (outbox, _):
            emptied(outbox)
    assert depot.stock() == 1
    assert depot.refusals(device).keys() == {"revoked", "forged"}


def test_after_a_restore_the_gateway_resends_what_the_hub_lost(depot, pi, tmp_path, clock):
    device, tags = depot.add(), depot.name_tags(5)
    backup = tmp_path / "backup"
    backup.mkdir()
    with depot.listening(), sending(tmp_path, depot.config(device), pi) as (outbox, _):
        outbox.append(*received(tags[:2]))
        emptied(outbox)
        with closing(depot.store.engines.writer.raw_connection()) as connection:
            connection.execute("VACUUM INTO ?", (str(backup / "hub.sqlite"),))
        outbox.append(*received(tags[2:]))
        emptied(outbox)
    with Store(backup, clock=clock) as depot.store:
        with depot.store.write() as tx:
            EPOCH.set(tx, new_epoch())
        assert depot.stock() == 2
        with depot.listening(), sending(tmp_path, depot.config(device), pi) as (outbox, _):
            eventually(lambda: depot.stock() >= 5)
            emptied(outbox)
        assert [scan.tag for scan in depot.scans()] == tags


def test_a_card_that_has_turned_read_only_is_still_emptied_and_then_left_in_peace(depot, pi, tmp_path):
    device, tags = depot.add(), [f"{number:08X}" for number in range(1100)]
    with depot.listening() as addresses, MqttRelay(port_of(addresses.urls[MQTT])) as relay:
        with closing(Outbox(tmp_path / "outbox.db", pi)) as outbox:
            outbox.append(*received(tags))
            outbox._use(lambda db: db.execute("PRAGMA query_only = ON"))
            with Sender(outbox, depot.config(device, urls=[relay.url])):
                eventually(lambda: len(depot.scans()) == len(tags))
                time.sleep(0.3)
            assert outbox.backlog().scans == len(tags)
        assert relay.packets["up"] <= 9, "nothing is sent over and over"
    assert "Storage: Cannot note" in depot.health(device).problems[0]


def test_a_database_outage_withholds_receipts_and_loses_nothing(postgres, postgres_store, pi, tmp_path):
    depot = Depot(postgres_store)
    device, tags = depot.add(), depot.name_tags(4)
    with depot.listening(), sending(tmp_path, depot.config(device, **QUICK), pi) as (outbox, sender):
        eventually(lambda: sender.linked)
        postgres.stop()
        try:
            outbox.append(*received(tags))
            eventually(lambda: not sender.linked)
            assert outbox.backlog().scans == 4
        finally:
            postgres.start()
        emptied(outbox)
    assert depot.stock() == 4
    assert depot.refusals()["withheld"] >= 1


@each_link
def test_a_backlog_takes_at_most_30_bytes_a_position(depot, pi, tmp_path, link):
    drive = [Fix(21 + n * 4e-4, 72 + n * 3e-4, pi.now() - 9999 + 5 * n, 40 + n % 9, n % 360) for n in range(1500)]
    with closing(Outbox(tmp_path / "outbox.db", pi)) as outbox:
        for first in range(0, len(drive), 10):
            pi.advance(50)
            outbox.append(*drive[first : first + 10])
    with depot.listening() as addresses, (MqttRelay, CoapRelay)[link](port_of(addresses.urls[link])) as relay:
        config = depot.config(depot.add("vehicle:V1"), urls=[relay.url])
        with sending(tmp_path, config, pi) as (outbox, _):
            emptied(outbox)
    assert len(depot.track()) == len(drive)
    assert relay.bytes.total() / len(drive) <= 30


def test_a_port_in_use_is_explained_and_leaves_no_thread_behind(depot):
    with depot.listening() as addresses:
        threads = threading.active_count()
        for option, url in zip(("mqtt_port", "coap_port"), addresses.urls, strict=True):
            with (
                pytest.raises(AidlineError, match=f"Port {port_of(url)} .* in use .*--{option.replace('_', '-')}"),
                depot.listening(**{option: port_of(url)}),
            ):
                pass
        assert threading.active_count() == threads
