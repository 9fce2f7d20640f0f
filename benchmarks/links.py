"""Bytes and airtime for a scan and a position.

On Wi-Fi: a real gateway sends one event at a time to a real hub by MQTT, and a relay between them counts both
directions, receipts and MQTT's framing included. The baseline is the same gateway, held to format 1.

On the mesh: the real mesh sender and the hub's real carrier run on emulated nodes, which keep every packet. Bytes
include Meshtastic's 24 a packet, and airtime is Semtech's formula for the default preset, LongFast, over one hop.
Tags are random 7-byte UIDs, scanned 3 s apart by a gateway that has been up for a day.
"""

import random
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from unittest.mock import patch

from benchmarks.report import figure
from edge.events import Event, Fix, Health, Mode, Scan
from gateway.config.sections import Mesh
from gateway.outbox import Outbox
from gateway.uplinks import sender
from gateway.uplinks.mesh import MeshSender
from hardware.emulators.clock import EmulatedClock
from hardware.emulators.mesh import Air, EmulatedNode
from hardware.mesh import airtime
from hub.core.options import Options
from hub.links.carriers.service import running_carriers
from hub.links.carriers.status import list_carriers
from hub.links.devices.health import list_devices
from hub.store import Store
from hub.web.texts.steps import performer
from tests.support.ingest import Depot, port_of, sending, sending_by_mesh
from tests.support.programs import eventually
from tests.support.relays import MqttRelay

EVENTS = 20
BACKLOG = 200
LONG_FAST = airtime.PRESETS[airtime.LONG_FAST]

dice = random.Random(1)


def scan(_: EmulatedClock) -> Event:
    return Scan(dice.randbytes(7).hex().upper(), Mode.RECEIVE)


def position(clock: EmulatedClock) -> Event:
    return Fix(21.17 + dice.random() / 10, 72.83 + dice.random() / 10, round(clock.now()), 40, 270)


def healthy() -> Health:
    return Health("ok")


@contextmanager
def rig() -> Iterator[tuple[Depot, Path, EmulatedClock]]:
    clock = EmulatedClock(time.time() - 86_400, running=False)
    clock.advance(86_400)
    with tempfile.TemporaryDirectory() as name, Store(Path(name) / "hub", clock=clock.now) as store:
        yield Depot(store), Path(name), clock


def one_at_a_time(outbox: Outbox, clock: EmulatedClock, event: Callable[[EmulatedClock], Event]) -> None:
    for _ in range(EVENTS):
        clock.advance(3)
        outbox.append(event(clock))
        eventually(lambda: not any(outbox.backlog()))


def on_wifi(event: Callable[[EmulatedClock], Event]) -> float:
    with (
        rig() as (depot, folder, clock),
        depot.listening() as addresses,
        MqttRelay(port_of(addresses.urls[0])) as relay,
    ):
        config = depot.config(depot.add("vehicle:V1"), urls=[relay.url])
        with sending(folder, config, clock, health=healthy) as (outbox, link):
            eventually(lambda: link.linked)
            before = relay.bytes.total()
            one_at_a_time(outbox, clock, event)
            return (relay.bytes.total() - before) / EVENTS


def on_mesh(event: Callable[[EmulatedClock], Event], backlog: int = 0) -> tuple[float, float, float, int]:
    """For each event: bytes, the gateway's airtime and the hub's. Then the gateway's packets."""
    # The fastest preset, so that the budget does not make the run slow. The packets are the same.
    with rig() as (depot, folder, clock), closing(Air(preset=airtime.SHORT_TURBO)) as air:
        nodes = EmulatedNode(air, "Gateway"), EmulatedNode(air, "Hub")
        config = depot.config(depot.add("vehicle:V1"), urls=[])
        carriers = running_carriers(depot.store, Options(folder, mesh=nodes[1].port), performer([]))
        with carriers, closing(Outbox(folder / "outbox.db", clock)) as outbox:
            eventually(lambda: nodes[1].id in str(depot.ask(list_carriers)))
            link = MeshSender(
                outbox, config, Mesh(path=nodes[0].port, position_s=0.01 if event is position else 120), healthy
            )
            with patch("gateway.uplinks.mesh._HEARTBEAT_POSITIONS", 60_000), sending_by_mesh(link):
                eventually(lambda: depot.ask(list_devices)[0].reader and len(nodes[1].transmitted) == 2)
                for node in nodes:
                    node.transmitted.clear()
                if backlog:
                    nodes[0].cable.unplug()
                    for _ in range(backlog):
                        clock.advance(3)
                        outbox.append(event(clock))
                    nodes[0].cable.plug_in()
                    eventually(lambda: not any(outbox.backlog()))
                else:
                    one_at_a_time(outbox, clock, event)
    up, down = ([len(packet.data.payload) for packet in node.transmitted] for node in nodes)
    events = backlog or EVENTS
    total = sum(size + airtime.OVERHEAD_BYTES for size in up + down)
    return total / events, *(sum(map(LONG_FAST.airtime_s, sizes)) / events for sizes in (up, down)), len(up)


def main() -> None:
    for name, event in (("A scan", scan), ("A position", position)):
        with patch.object(sender, "_LARGEST_COMPACT_BATCH", -1):
            before = on_wifi(event)
        after = on_wifi(event)
        figure(f"{name} by MQTT with its receipt, format 1", before, "bytes")
        figure("The same in format 2", after, "bytes", most=160 if event is scan else None)
        figure("Format 2 over format 1", after / before, most=0.5 if event is scan else None)
    for name, event, backlog in (
        ("A scan", scan, 0),
        ("A position", position, 0),
        ("A scan of a backlog", scan, BACKLOG),
    ):
        size, up_s, down_s, packets = on_mesh(event, backlog)
        figure(f"{name} on the mesh, with its receipt", size, "bytes")
        figure("Its airtime at the gateway", up_s * 1000, "ms")
        figure("Its airtime at the hub", down_s * 1000, "ms")
    figure("Scans in a packet", BACKLOG / packets, least=8)
    figure("Scans an hour within the gateway's budget", 0.9 * airtime.Budget().share * 3600 / up_s)


if __name__ == "__main__":
    main()
