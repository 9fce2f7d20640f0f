"""The embedded broker, byte by byte."""

import socket
import ssl
from contextlib import contextmanager, suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gateway.wire.addresses import batch_topic, mqtt_password, receipt_topic
from hub.core.options import Options
from hub.links.ingest import broker, mqtt_packets
from hub.links.ingest.mqtt_packets import CONNECT, PUBLISH, packet, text
from tests.support.ingest import Batches, Depot, port_of
from tests.support.programs import eventually

ACCEPTED, PING, PONG = b"\x20\x02\x00\x00", b"\xc0\x00", b"\xd0\x00"


@pytest.fixture
def depot(sqlite_store):
    return Depot(sqlite_store)


@pytest.fixture
def truck(depot, clock):
    return Batches(depot.add("vehicle:V1"), clock.now)


@contextmanager
def connected(depot):
    with depot.listening() as hub, socket.create_connection(("127.0.0.1", port_of(hub.urls[0])), 30) as connection:
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        with connection.makefile("rb") as answers:
            yield connection, answers


def login(device, keep_alive_s=0, version=4):
    """With a will, as tracker apps send one."""
    fields = b"".join(map(text, ("client", "will/topic", "gone", device.id, mqtt_password(device.key))))
    return packet(CONNECT, text("MQTT") + bytes([version, 0xC6, 0, keep_alive_s]) + fields)


def position(truck, number, packet_id=b"", **options):
    content = text(batch_topic(truck.device.id)) + packet_id + truck.sealed(fixes=[(number, number, 72)], **options)
    return (b"\x32" if packet_id else b"\x30") + packet(PUBLISH, content)[1:]


@pytest.mark.parametrize("piece", [1, 100_000], ids=["byte by byte", "all at once"])
def test_a_client_that_waits_for_nothing_and_hangs_up_has_it_all_stored(depot, truck, piece):
    sent = login(truck.device) + position(truck, 1) + PING + position(truck, 2) + position(truck, 3, b"\x00\x07")
    with connected(depot) as (connection, answers):
        for start in range(0, len(sent), piece):
            connection.sendall(sent[start : start + piece])
        connection.shutdown(socket.SHUT_WR)
        assert answers.read() == ACCEPTED + PONG + b"\x40\x02\x00\x07"
        assert [fix.lat for fix in depot.track()] == [1, 2, 3]


def test_neither_receipt_nor_acknowledgement_leaves_before_the_commit(depot, truck):
    subscription = b"\x82" + packet(0, b"\x00\x01" + text(receipt_topic(truck.device.id)) + b"\x00")[1:]
    with connected(depot) as (connection, answers):
        connection.sendall(login(truck.device) + subscription)
        assert answers.read(9) == ACCEPTED + b"\x90\x03\x00\x01\x00"
        with depot.store.write():
            connection.sendall(position(truck, 1, b"\x00\x07"))
            connection.settimeout(0.3)
            with pytest.raises(TimeoutError):
                connection.recv(1)
        connection.settimeout(30)
        assert answers.read(1) == b"\x30"
        assert len(depot.track()) == 1


def test_nothing_that_follows_a_refused_message_is_taken(depot, truck):
    with connected(depot) as (connection, answers):
        connection.sendall(login(truck.device) + position(truck, 1, b"\x00\x01", key=bytes(32)) + position(truck, 2))
        assert answers.read() == ACCEPTED
    assert (depot.track(), depot.refusals()) == ([], {"forged": 1})


def test_a_message_is_stored_though_its_sender_has_gone(depot, truck):
    with connected(depot) as (connection, answers):
        connection.sendall(login(truck.device))
        assert answers.read(4) == ACCEPTED
        connection.sendall(position(truck, 1) + position(truck, 2) + b"\xe0\x00")
        connection.shutdown(socket.SHUT_RDWR)
        eventually(lambda: len(depot.track()) == 2)


def test_over_tls_a_burst_longer_than_the_buffers_is_stored_whole(depot, truck, monkeypatch):
    monkeypatch.setattr(Options, "bind", "127.0.0.1")
    topic, numbers = text(batch_topic(truck.device.id)), range(1, 8001)
    batches = [truck.sealed(fixes=[(n, 21, 72) for n in numbers[at : at + 1000]]) for at in range(0, 8000, 1000)]
    with depot.listening(lan=True) as hub:
        context = ssl.create_default_context(cadata=hub.authority)
        plain = socket.create_connection(("127.0.0.1", port_of(hub.urls[0])), 30)
        with context.wrap_socket(plain, server_hostname=hub.server_name) as connection:
            connection.sendall(login(truck.device) + b"".join(packet(PUBLISH, topic + one) for one in batches) + PING)
            with connection.makefile("rb") as answers:
                assert answers.read(6) == ACCEPTED + PONG
    assert len(depot.track()) == len(numbers)


def test_silence_ends_a_connection_before_and_after_its_login(depot, truck, monkeypatch):
    with connected(depot) as (connection, answers):
        connection.sendall(login(truck.device, keep_alive_s=1) + b"\x30")
        assert answers.read() == ACCEPTED
    monkeypatch.setattr(broker, "LOGIN_S", 0.05)
    with connected(depot) as (connection, answers):
        assert answers.read() == b""


def test_mqtt_5_is_told_that_its_version_is_not_spoken(depot, truck):
    with connected(depot) as (connection, answers):
        connection.sendall(login(truck.device, version=5))
        assert answers.read() == b"\x20\x02\x00\x01"


@given(st.binary(max_size=30), st.integers(0, 255))
def test_any_bytes_are_read_or_called_malformed(content, first_byte):
    readers = (mqtt_packets.read_publish, mqtt_packets.read_topics, lambda _, data: mqtt_packets.read_login(data))
    for read in readers:
        with suppress(ValueError):
            assert read(first_byte, content)


@pytest.mark.parametrize("size", [0, 127, 128, 16_383, 16_384])
def test_a_packet_gives_its_own_length(size):
    whole = packet(PUBLISH, bytes(size))
    assert mqtt_packets.content_span(whole + PING) == (len(whole) - size, len(whole))
    assert mqtt_packets.content_span(whole[: len(whole) - size - 1]) is None
