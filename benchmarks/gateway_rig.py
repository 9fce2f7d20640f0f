"""What the gateway's benchmarks share: a hub in a process of its own, and an outbox with a backlog."""

import multiprocessing
from collections.abc import Iterator
from contextlib import closing, contextmanager
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

from edge.events import Fix, Mode, Scan
from gateway.outbox import Outbox
from hardware.clock import SystemClock


@contextmanager
def hub_process(data: Path) -> Iterator[dict[str, Any]]:
    """Real ingest with TLS, on loopback. Gives the `[hub]` settings of a vehicle's gateway."""
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe()
    process = context.Process(target=_serve, args=(data, theirs))
    process.start()
    theirs.close()
    try:
        yield ours.recv()
    finally:
        ours.close()
        process.join()


def _serve(data: Path, parent: Connection) -> None:
    from hub.core.options import Options
    from hub.links.devices.register import AddDevice, add_device
    from hub.links.devices.setup import gateway_config
    from hub.links.ingest.service import running
    from hub.store import Store
    from hub.store.tables.vehicles import vehicles

    class OnLoopback(Options):
        bind = "127.0.0.1"

    with Store(data) as store, running(store, OnLoopback(data, lan=True, mqtt_port=0, coap_port=0)):
        with store.write() as tx:
            tx.add(vehicles, id="V1", name="Truck 1")
            settings = gateway_config(tx, add_device(tx, AddDevice(name="Cab 1", at="vehicle:V1")).device)
        parent.send(settings)
        parent.poll(None)


def fill_outbox(path: Path, events: int) -> None:
    """One scan to 999 positions, as after long weeks on the road."""
    with closing(Outbox(path, SystemClock())) as outbox:
        for first in range(0, events, 1000):
            fixes = (Fix(21 + n % 5000 / 1e4, 72.8, None, 40, 0) for n in range(first, first + 999))
            outbox.append(Scan(f"04{first:012X}", Mode.RECEIVE), *fixes)
