"""What the embedded broker and the CoAP server let a device do, and what they refuse."""

import json
import re
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import aiocoap
import msgspec
import pytest
from paho.mqtt.client import CallbackAPIVersion, Client

from gateway.uplinks.check import check_links
from gateway.wire.addresses import batch_topic, receipt_topic
from hardware.emulators.clock import EmulatedClock
from hub.core.errors import AidlineError
from hub.core.options import Options
from hub.links.authority import Authority
from hub.links.devices.setup import broker_logins, broker_password
from tests.support.ingest import Batches, Depot, port_of
from tests.support.mosquitto import Mosquitto
from tests.support.programs import eventually, program
from tests.support.relays import CoapRelay

YEAR = 365 * 86_400
GUIDE = Path(__file__).parents[4] / "docs/reference/devices.md"


@pytest.fixture
def depot(sqlite_store):
    return Depot(sqlite_store)


@pytest.fixture
def lan(monkeypatch):
    """All that --lan switches on, with the listeners kept to loopback."""
    monkeypatch.setattr(Options, "bind", "127.0.0.1")
    return {"lan": True}


@contextmanager
def mqtt_client(url, device, password=None):
    """Its `heard` lists the broker's answers, messages and hanging up, in order."""
    client = Client(CallbackAPIVersion.VERSION2, reconnect_on_failure=False)
    heard = client.heard = []
    client.username_pw_set(device.id, password or broker_password(device))
    client.on_connect = lambda _client, _data, _flags, answer, _properties: heard.append(str(answer))
    client.on_subscribe = lambda _client, _data, _id, answers, _properties: heard.append(not answers[0].is_failure)
    client.on_message = lambda _client, _data, message: heard.append(message.topic)
    client.on_disconnect = lambda *_: heard.append("closed")
    client.connect("127.0.0.1", port_of(url))
    client.loop_start()
    eventually(lambda: heard)
    yield client
    client.disconnect()
    client.loop_stop()


def test_a_device_reads_only_its_own_receipts_and_publishes_only_as_itself(depot, clock):
    mine, other = depot.add(), depot.add()
    with depot.listening() as hub, mqtt_client(hub.urls[0], mine) as client, mqtt_client(hub.urls[0], other) as peer:
        for topic in (receipt_topic(other.id), "aidline/+/receipt", "#", receipt_topic(mine.id)):
            client.subscribe(topic)
        eventually(lambda: len(client.heard) == 5)
        peer.publish(batch_topic(other.id), Batches(other, clock.now).sealed(), qos=1).wait_for_publish()
        client.publish(batch_topic(mine.id), Batches(mine, clock.now).sealed(), qos=2).wait_for_publish()
        client.publish(batch_topic(other.id), Batches(other, clock.now).sealed(scans=[(1, "A")]))
        eventually(lambda: "closed" in client.heard)
    assert client.heard[:7] == ["Success", False, False, False, True, receipt_topic(mine.id), "closed"]
    assert (depot.scans(), depot.refusals(mine)) == ([], {"forbidden": 4})


def test_a_wrong_password_is_refused_and_counted(depot):
    device = depot.add()
    with depot.listening() as hub, mqtt_client(hub.urls[0], device, "guess") as client:
        assert client.heard[0] == "Not authorized"
    assert depot.refusals(device) == {"forged": 1}


@pytest.mark.parametrize(
    ("sent", "reason"),
    [
        (b"\x10\xff\xff\xff\x7f", "oversized"),
        (b"\x10\x02\x00\x09", "malformed"),
        (b"\x10\x00", "malformed"),
        (b"\xc0\x00", "malformed"),
        (b"\x00\x00", "malformed"),
        (b"\x10\x0c\x00\x04MQTT\x04\x02\x00\x3c\x00\x00", "unknown"),
    ],
    ids=["endless", "cut short", "empty", "ping first", "reserved type", "no login"],
)
def test_the_broker_hangs_up_on_what_is_not_a_login(depot, sent, reason):
    with depot.listening() as hub, socket.create_connection(("127.0.0.1", port_of(hub.urls[0]))) as connection:
        connection.sendall(sent)
        assert connection.makefile("rb").read() == b"\x20\x02\x00\x05"
    assert depot.refusals() == {reason: 1}


def test_owntracks_reports_by_mqtt_to_either_broker(depot, tmp_path):
    phone = depot.add("vehicle:V1", "tracker")
    with Mosquitto(tmp_path) as mosquitto:
        for number, broker in enumerate((None, mosquitto.url), start=1):
            with depot.listening(broker=broker) as hub, mqtt_client(hub.urls[0], phone) as app:
                fix = {"_type": "location", "lat": 21.0, "lon": number, "tst": 1_799_999_000 + number, "vel": 18}
                for message in ("", '{"_type": "lwt"}', json.dumps(fix)):
                    app.publish(f"owntracks/{phone.id}/pixel", message, qos=1, retain=True).wait_for_publish()
                eventually(lambda number=number: len(depot.track()) == number)
    assert [(fix.lon, fix.speed_kmh) for fix in depot.track()] == [(1, 18), (2, 18)]


def test_a_broker_set_up_as_the_guide_says_holds_each_device_to_its_topics(depot, tmp_path, clock):
    mine, other = depot.add(), depot.add()
    with depot.store.read() as tx:
        logins = broker_logins(tx) | {"hub": "secret"}
    (tmp_path / "passwords").write_text("".join(f"{user}:{password}\n" for user, password in logins.items()))
    subprocess.run([program("mosquitto_passwd", "mosquitto"), "-U", tmp_path / "passwords"], check=True)
    (tmp_path / "acl").write_text(re.search(r"```text\n(user hub.*?)```", GUIDE.read_text(), re.DOTALL)[1])
    with Mosquitto(tmp_path, f"password_file {tmp_path}/passwords\nacl_file {tmp_path}/acl") as broker:
        with pytest.raises(AidlineError, match="refused the hub"), depot.listening(broker=broker.url):
            pass
        with depot.listening(broker=broker.url.replace("//", "//hub:secret@")) as hub:
            assert hub.urls[0] == broker.url, "gateways are not told the hub's password"
            with mqtt_client(broker.url, mine) as client:
                client.subscribe("aidline/+/receipt")
                client.publish(batch_topic(other.id), Batches(other, clock.now).sealed(scans=[(1, "A")]))
                assert check_links(depot.config(other, urls=[broker.url]), EmulatedClock())[0].ok
                client.publish(batch_topic(mine.id), Batches(mine, clock.now).sealed(scans=[(1, "B")]))
                eventually(lambda: receipt_topic(mine.id) in client.heard)
    assert receipt_topic(other.id) not in client.heard
    assert [scan.tag for scan in depot.scans()] == ["B"]


def test_on_a_network_a_gateway_trusts_its_own_hub_and_no_other(depot, lan, tmp_path):
    stranger = Authority(tmp_path / "another hub").path.read_text()
    device = depot.add()
    with depot.listening(**lan) as hub:
        assert hub.urls[0].startswith("mqtts://")
        assert [check.ok for check in check_links(depot.config(device), EmulatedClock())] == [True, True]
        [check] = check_links(depot.config(device, urls=hub.urls[:1], authority=stranger), EmulatedClock())
    assert "not the hub that added this device" in check.message


@pytest.mark.parametrize("years", [-20, 20])
def test_a_gateway_connects_by_tls_when_its_date_is_outside_the_certificates(depot, lan, years, tmp_path):
    """libfaketime gives the gateway's process, and so OpenSSL, a wrong clock."""
    faketime = program("faketime", "faketime")
    device = depot.add()
    script = "import sys, time; from gateway.uplinks.check import check_links; import msgspec\n"
    script += "from gateway.config.hub import HubConfig; from hardware.clock import SystemClock\n"
    script += "print(time.time(), check_links(msgspec.json.decode(input(), type=HubConfig), SystemClock())[0].message)"
    with depot.listening(**lan) as hub:
        config = msgspec.json.encode(depot.config(device, urls=hub.urls[:1]))
        command = [faketime, "--exclude-monotonic", "-f", f"{years:+}y", sys.executable, "-c", script]
        now, message = subprocess.run(command, input=config, stdout=-1, check=True).stdout.decode().split(" ", 1)
    assert (float(now) - time.time()) / YEAR == pytest.approx(years, abs=0.1)
    assert message == "the hub answers\n"


def coap_answer(url, packet):
    with socket.socket(type=socket.SOCK_DGRAM) as client:
        client.settimeout(30)
        client.sendto(packet, ("127.0.0.1", port_of(url)))
        while (answer := aiocoap.Message.decode(client.recv(2000))).code == aiocoap.EMPTY:
            pass
        return answer.code


def plain_post(payload, **options):
    message = aiocoap.Message(code=aiocoap.POST, uri_path=["batch"], payload=payload, **options)
    message.mtype, message.mid = aiocoap.CON, 1
    return message.encode()


def test_on_a_network_coap_without_oscore_is_refused(depot, lan, clock):
    batch = Batches(depot.add(), clock.now).sealed(scans=[(1, "A")])
    with depot.listening(**lan) as hub:
        assert coap_answer(hub.urls[1], plain_post(batch)) == aiocoap.UNAUTHORIZED
    assert (depot.scans(), depot.refusals()) == ([], {"unprotected": 1})


def test_a_long_coap_request_is_refused_at_its_first_block(depot):
    with depot.listening() as hub:
        first_block = plain_post(bytes(1024), block1=(0, True, 6), size1=100_000)
        assert coap_answer(hub.urls[1], first_block) == aiocoap.REQUEST_ENTITY_TOO_LARGE


def test_a_recorded_oscore_request_never_works_again(depot):
    device = depot.add()
    with depot.listening() as hub, CoapRelay(port_of(hub.urls[1])) as relay:
        config = depot.config(device, urls=[relay.url])
        assert check_links(config, EmulatedClock())[0].ok
        recorded = max(relay.sent_up, key=len)
        assert b"uptime" not in recorded
        assert coap_answer(hub.urls[1], recorded) == aiocoap.UNAUTHORIZED
        for _ in range(5):  # the hub forgets the first context
            assert check_links(config, EmulatedClock())[0].ok
        assert coap_answer(hub.urls[1], recorded) == aiocoap.UNAUTHORIZED
    with depot.listening() as restarted:
        assert coap_answer(restarted.urls[1], recorded) == aiocoap.UNAUTHORIZED
    assert depot.refusals(device) == {"replayed": 2}
