"""Bytes a position while a real gateway drains a day's backlog to a real hub, counted at a relay between them.

Both directions count, with logins, TLS or OSCORE, and receipts. The relay cannot see IP headers, so they are added:
28 bytes a datagram, and for TCP 52 bytes a segment of 1,448 with as much again for its acknowledgement.
"""

import math
import random
import tempfile
import time
from contextlib import closing
from pathlib import Path
from unittest.mock import patch

from benchmarks.report import figure
from edge.events import Fix
from gateway.outbox import Outbox
from hardware.emulators.clock import EmulatedClock
from hub.core.options import Options
from hub.store import Store
from tests.support.ingest import Depot, port_of, sending
from tests.support.programs import eventually
from tests.support.relays import CoapRelay, MqttRelay

POSITIONS = 17_280  # a day of one every 5 s


def drive(folder: Path) -> EmulatedClock:
    """Fills an outbox as a truck would that wanders at 10 to 80 km/h."""
    dice, clock = random.Random(1), EmulatedClock(time.time() - 5 * POSITIONS - 60, running=False)
    lat, lon, speed, heading = 21.17, 72.83, 40.0, 0.0
    with closing(Outbox(folder / "outbox.db", clock)) as outbox:
        for _ in range(POSITIONS):
            clock.advance(dice.uniform(4.98, 5.02))
            speed, heading = min(80, max(10, speed + dice.gauss(0, 4))), (heading + dice.gauss(0, 15)) % 360
            degrees = speed / 720 / 111
            lat += degrees * math.cos(math.radians(heading))
            lon += degrees * math.sin(math.radians(heading)) / math.cos(math.radians(lat))
            outbox.append(Fix(lat, lon, round(clock.now()), speed, heading))
    return clock


def measure(folder: Path, clock: EmulatedClock, link: int) -> float:
    with Store(folder / f"hub{link}") as store:
        depot = Depot(store)
        # All that --lan switches on, kept to loopback.
        with patch.object(Options, "bind", "127.0.0.1"), depot.listening(lan=True) as addresses:
            port = port_of(addresses.urls[link])
            with CoapRelay(port) if link else MqttRelay(port, "mqtts") as relay:
                with closing(Outbox(folder / "outbox.db", clock)) as outbox:
                    outbox.send_again()
                with sending(folder, depot.config(depot.add("vehicle:V1"), urls=[relay.url]), clock) as (outbox, _):
                    eventually(lambda: not any(outbox.backlog()))
        assert len(depot.track()) == POSITIONS
    payload, packets = relay.bytes.total(), relay.packets.total()
    return (payload + (28 * packets if link else 104 * (packets + payload // 1448))) / POSITIONS


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        clock = drive(Path(name))
        for link, title in enumerate(("MQTT over TLS", "CoAP with OSCORE")):
            figure(f"Backlog on the wire, {title}", measure(Path(name), clock, link), "bytes a position", most=30)


if __name__ == "__main__":
    main()
