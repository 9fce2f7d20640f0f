"""The real driver on emulated nodes, and Meshtastic's own library as a second opinion on both."""

from contextlib import closing

import pytest
from hypothesis import given
from hypothesis import strategies as st

from hardware.emulators.mesh import Air, EmulatedNode
from hardware.emulators.serial_device import EmulatedSerialDevice
from hardware.mesh import airtime
from hardware.mesh import messages as api
from hardware.mesh.messages import Port, RoutingError
from hardware.mesh.protobuf import decode, encode
from hardware.mesh.radio import MeshRadio
from hardware.protocols import HardwareError
from tests.support.programs import eventually


@pytest.fixture
def air():
    with closing(Air()) as air:
        yield air


def opened(node):
    return closing(MeshRadio(node.port, airtime.Budget()))


def heard(radio, count):
    packets = []
    eventually(lambda: packets.extend(radio.read(0.2)) or len(packets) >= count)
    return packets


def test_meshtastics_library_runs_on_the_emulator_and_talks_to_the_driver(air, tmp_path):
    from meshtastic.serial_interface import SerialInterface
    from pubsub import pub

    truck = EmulatedNode(air, "Truck 7", EmulatedSerialDevice(tmp_path / "port", 115_200))
    hub, walker, packets = EmulatedNode(air, "Hub"), EmulatedNode(air, "Walker"), []

    def listener(packet, interface):
        packets.append(packet)

    pub.subscribe(listener, "meshtastic.receive")
    with closing(SerialInterface(truck.port)) as theirs, opened(hub) as ours:
        lora = theirs.localNode.localConfig.lora
        assert (theirs.getLongName(), theirs.localNode.channels[0].settings.psk) == ("Truck 7", b"\x01")
        assert (lora.region, lora.hop_limit, lora.tx_enabled) == (lora.RegionCode.EU_868, 3, True)

        theirs.sendText("Sí 7K2", destinationId=hub.number, wantAck=True)
        theirs.sendPosition(-21.17, 72.83)
        text, position = heard(ours, 2)
        assert (text.sender, text.data.payload.decode(), text.pki_encrypted) == (truck.number, "Sí 7K2", True)
        position = decode(position.data.payload, api.Position)
        assert (position.lat, position.lon) == pytest.approx((-211_700_000, 728_300_000), abs=1)

        ours.send(Port.PRIVATE, b"\x02batch")
        eventually(lambda: len(packets) == 2)
        walker.report_position(-21.17, 72.83, precision_bits=13, at=1_800_000_000)
        walker.report_battery(64)
        walker.announce()
        eventually(lambda: len(packets) == 5)
    ack, batch, position, battery, user = (packet["decoded"] for packet in packets)
    assert (ack["portnum"], ack["requestId"]) == ("ROUTING_APP", text.id)
    assert (batch["portnum"], batch["payload"]) == ("PRIVATE_APP", b"\x02batch")
    assert (position["position"]["precisionBits"], position["position"]["time"]) == (13, 1_800_000_000)
    assert position["position"]["latitude"] == pytest.approx(-21.17, abs=0.027)
    assert battery["telemetry"]["deviceMetrics"]["batteryLevel"] == 64
    assert user["user"]["raw"].public_key == walker.user.public_key


def test_field_numbers_agree_with_meshtastics_schema():
    from meshtastic.protobuf import config_pb2, mesh_pb2

    def same(ours, theirs):
        assert encode(ours) == theirs.SerializeToString()

    same(api.Position(fix_time=5), mesh_pb2.Position(timestamp=5))
    same(
        api.Packet(channel=2, public_key=b"k", pki_encrypted=True),
        mesh_pb2.MeshPacket(channel=2, public_key=b"k", pki_encrypted=True),
    )
    same(api.ToRadio(heartbeat=api.Empty()), mesh_pb2.ToRadio(heartbeat={}))
    same(api.FromRadio(rebooted=True), mesh_pb2.FromRadio(rebooted=True))
    same(api.Routing(RoutingError.NO_ANSWER), mesh_pb2.Routing(error_reason="MAX_RETRANSMIT"))
    same(api.Routing(RoutingError.UNKNOWN_KEY), mesh_pb2.Routing(error_reason="PKI_UNKNOWN_PUBKEY"))
    same(
        api.LoraConfig(False, 8, 125, 9, 6),
        config_pb2.Config.LoRaConfig(modem_preset="SHORT_TURBO", bandwidth=125, spread_factor=9, coding_rate=6),
    )


@given(st.binary(max_size=40))
def test_any_bytes_are_a_message_or_refused(data):
    try:
        message = decode(data, api.FromRadio)
    except ValueError:
        return
    assert decode(encode(message), api.FromRadio) == message


def test_frames_are_found_among_log_lines_and_cut_anywhere():
    message = api.FromRadio(config_complete=0x94C3)
    stream = b"log \x94\r\n\x94\xc3\xff\xff" + api.frame(message) + b"\x94" + api.frame(message)
    frames = api.Frames()
    assert [decode(body, api.FromRadio) for byte in stream for body in frames.feed(bytes([byte]))] == [message] * 2


@pytest.mark.parametrize(
    ("settings", "warning"),
    [({}, "the default key"), ({"key": b""}, "no key"), ({"key": bytes(32), "region": 0}, "no region")],
)
def test_a_bad_setting_is_warned_of(settings, warning):
    with closing(Air(**settings)) as air, opened(EmulatedNode(air, "Hub")) as radio:
        assert [warning in text for text in radio.warnings] == [True]


def test_it_carries_on_after_the_node_restarts_and_says_when_it_is_unplugged(air):
    hub, truck = EmulatedNode(air, "Hub"), EmulatedNode(air, "Truck")
    with opened(hub) as radio:
        hub.reboot()
        radio.read(10)
        truck.send_text("OK", hub)
        assert heard(radio, 1)[0].data.payload == b"OK"
        hub.cable.unplug()
        with pytest.raises(HardwareError, match="unplugged"):
            radio.read(10)


@pytest.mark.parametrize(("packet_bytes", "milliseconds"), [(60, 682), (120, 1133), (255, 2157)])
def test_airtime_on_the_default_preset(packet_bytes, milliseconds):
    seconds = airtime.PRESETS[airtime.LONG_FAST].airtime_s(packet_bytes - airtime.OVERHEAD_BYTES)
    assert round(seconds * 1000) == milliseconds


@pytest.mark.parametrize(("share", "preset"), [(0.1, 0), (0.1, 1), (0.01, 0)])
def test_a_sender_that_never_stops_keeps_within_its_share_of_every_hour(share, preset):
    packet_s = airtime.PRESETS[preset].airtime_s(airtime.MAX_PAYLOAD_BYTES)
    budget, now, starts = airtime.Budget(share), 1000.0, []
    while now < 4 * 3600:
        now += budget.wait_s(now)
        budget.spend(packet_s, now)
        starts.append(now)
    busiest = max(sum(first <= start < first + 3600 for start in starts) for first in starts) * packet_s
    assert 0.85 * share * 3600 < busiest <= share * 3600
