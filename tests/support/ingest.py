"""A store with a warehouse and a vehicle for devices to report on, and ways to see what has arrived."""

import secrets
import threading
from contextlib import closing, contextmanager
from urllib.parse import urlsplit

import msgspec
from sqlalchemy import func, select

from gateway.config.hub import HubConfig
from gateway.outbox import Outbox
from gateway.uplinks.sender import Sender
from gateway.wire.envelope import seal
from gateway.wire.messages import Batch, Part, differences
from gateway.worker import Worker
from hub.core.options import Options
from hub.incident import positions
from hub.links.devices.health import device_health
from hub.links.devices.refusals import refusal_counts
from hub.links.devices.register import AddDevice, add_device, get_device
from hub.links.devices.setup import gateway_config
from hub.links.ingest.service import running
from hub.store.tables.journal import scans
from hub.store.tables.ledger import movements
from hub.store.tables.sites import warehouses
from hub.store.tables.stock import items, tags
from hub.store.tables.vehicles import vehicles


class Depot:
    """Warehouse W1 and vehicle V1. Each tag that `name_tags` gives stands for one unit of water."""

    def __init__(self, store):
        self.store = store
        with store.write() as tx:
            tx.add(warehouses, id="W1", name="Depot", lat=21.17, lon=72.83)
            tx.add(vehicles, id="V1", name="Truck 1")
            tx.add(items, id="water", name="Water")

    def name_tags(self, count):
        names = [f"04{number:012X}" for number in range(count)]
        with self.store.write() as tx:
            tx.add_all(tags, [{"id": id, "item": "water", "quantity": 1, "lot": "", "since": 0} for id in names])
        return names

    def add(self, at="warehouse:W1", type="gateway", name="Gate 1"):
        with self.store.write() as tx:
            return get_device(tx, add_device(tx, AddDevice(name=name, at=at, type=type)).device)

    def config(self, device, **changes):
        with self.store.read() as tx:
            return msgspec.convert(gateway_config(tx, device.id) | changes, HubConfig)

    def listening(self, **options):
        """Ingest in this process, on free ports unless `options` name some."""
        return running(self.store, Options(self.store.data, **{"mqtt_port": 0, "coap_port": 0} | options))

    def ask(self, query):
        with self.store.read() as tx:
            return query(tx)

    def scans(self):
        with self.store.read() as tx:
            return tx.rows(select(scans).order_by(scans.c.at, scans.c.id))

    def movements(self):
        with self.store.read() as tx:
            return tx.rows(select(movements).order_by(movements.c.at, movements.c.id))

    def stock(self):
        with self.store.read() as tx:
            return tx.scalar(select(func.sum(movements.c.change))) or 0

    def track(self, vehicle="V1"):
        with self.store.read() as tx:
            return positions.track(tx, "vehicle", vehicle)

    def marker(self):
        with self.store.read() as tx:
            return positions.latest(tx, "vehicle").get("V1")

    def health(self, device):
        with self.store.read() as tx:
            return device_health(tx, device.id)

    def refusals(self, device=None):
        with self.store.read() as tx:
            return {str(reason): count for reason, count in refusal_counts(tx, device and device.id).items() if count}


class Batches:
    """Sealed batches of one run of a gateway, whose clock is right and which has been up for a minute."""

    def __init__(self, device, now):
        self.device = device
        self.run = secrets.randbits(63)
        self.number = 0
        self._start = round(now * 1000) - 60_000

    def sealed(self, *, scans=(), fixes=(), status=None, thinned=0, key=None):
        """`scans` are (number, tag) or (number, tag, mode). `fixes` are (number, lat, lon)."""
        self.number += 1
        part = Part(self.run, self._start, sure=True, thinned=thinned)
        part.scans = [(number, number, tag, *(mode or ["receive"])) for number, tag, *mode in scans]
        part.fixes = differences((n, n, round(lat * 1e6), round(lon * 1e6), None, 300, 90) for n, lat, lon in fixes)
        batch = Batch(self.run, self.number, 60_000, self._start + 60_000, [part], status)
        return seal(self.device.id, key or self.device.key, "batch", batch)


@contextmanager
def sending(folder, config, clock, **options):
    """An outbox with its sender running."""
    with closing(Outbox(folder / "outbox.db", clock)) as outbox, Sender(outbox, config, **options) as sender:
        yield outbox, sender


def port_of(url):
    return urlsplit(url).port


@contextmanager
def sending_by_mesh(sender):
    stopping = threading.Event()
    worker = Worker("Mesh", sender.open_radio, sender.step, stopping)
    try:
        yield
    finally:
        stopping.set()
        worker.join()
