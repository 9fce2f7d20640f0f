"""Durable ingest, from the socket to the commit, of `aidline serve --only ingest` in a process of its own.

A figure is events over the time from the first byte sent to the last receipt. Batches are sealed beforehand. All
set-ups take turns in each round, and the median round is reported. The loads:

- backlog: 50 vehicles each send 2 batches of 1,000 positions
- live: 1,000 vehicles each send 10 batches of one position, each when the one before has its receipt
- compact: the same in wire format 2, which Aidline's own gateways use for small batches
- scans: 4 warehouse gateways each send 1,000 scans of known tags, which are booked in the ledger
"""

import resource
import statistics
import tempfile
import time
from collections import defaultdict
from contextlib import ExitStack, closing
from pathlib import Path

from sqlalchemy import func, select, text

from benchmarks.history import book_as_receipts
from benchmarks.ingest_baselines import raw_rate, raw_scan_rate, usual_rate
from benchmarks.load import Source, seconds_to_deliver
from benchmarks.report import figure
from gateway.wire.envelope import CBOR, COMPACT
from hub.links.devices.register import AddDevice, add_device, get_device
from hub.links.devices.setup import GATEWAY_ADDRESSES
from hub.store import Store
from hub.store.database import DATABASE_FILE
from hub.store.tables.positions import positions, tracks
from hub.store.tables.vehicles import vehicles
from tests.support.hub_part import HubPart
from tests.support.ingest import Depot
from tests.support.mosquitto import Mosquitto
from tests.support.postgres import PostgresServer

ROUNDS = 5
VEHICLES = 1000
SCANS = 4000
STORED_POSITIONS = 10_000_000
STORED_MOVEMENTS = 1_000_000
LOADS = ("backlog", "live", "compact", "scans")
SHARE_OF_RAW = {"backlog": 1 / 3, "scans": 0.5}

_NUMBERS = "WITH RECURSIVE numbers(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM numbers WHERE n < :count) "
_LONG_AGO = time.time() - 30 * 86_400


class Hub:
    def __init__(self, stack: ExitStack, folder: Path, database: str | None = None, broker: str | None = None) -> None:
        self.depot = Depot(stack.enter_context(Store(folder, database)))
        self._tags = iter(self.depot.name_tags(ROUNDS * SCANS))
        with self.depot.store.write() as tx:
            tx.add_all(vehicles, [{"id": f"T{n}", "name": f"Truck {n}"} for n in range(VEHICLES)])
            owners = [*(f"vehicle:T{n}" for n in range(VEHICLES)), *["warehouse:W1"] * 4]
            sources = [Source(get_device(tx, add_device(tx, AddDevice(name=at, at=at)).device)) for at in owners]
        self._trucks, self._doors = sources[:VEHICLES], sources[VEHICLES:]
        options = [*(["--database", database] if database else []), *(["--broker", broker] if broker else [])]
        stack.enter_context(HubPart("ingest", folder, "--mqtt-port", 0, "--coap-port", 0, *options))
        with self.depot.store.read() as tx:
            self._url = GATEWAY_ADDRESSES.get(tx).urls[0]
        self._positions_sent = 0

    def rate(self, load: str) -> float:
        if load == "scans":
            work = {door.device: [door.scans([next(self._tags) for _ in range(1000)])] for door in self._doors}
            return SCANS / seconds_to_deliver(self._url, work)
        trucks, batches, size = (self._trucks[::20], 2, 1000) if load == "backlog" else (self._trucks, 10, 1)
        format = COMPACT if load == "compact" else CBOR
        work = {truck.device: [truck.fixes(size, format) for _ in range(batches)] for truck in trucks}
        self._positions_sent += (events := batches * size * len(trucks))
        return events / seconds_to_deliver(self._url, work)

    def fill(self) -> None:
        """With a history in plain SQL, since sending it would take minutes."""
        with self.depot.store.write() as tx:
            newest = {"kind": "vehicle", "at": _LONG_AGO + 86_400, "lat": 21.17, "lon": 72.83}
            tx.add_all(tracks, [newest | {"owner": f"T{n}"} for n in range(VEHICLES)])
            for count, insert in (
                (
                    STORED_POSITIONS // VEHICLES,
                    "INSERT INTO positions SELECT id, :then + 5 * n, lat + n / 1e6, lon + n / 1e6, 40.5, n % 360, NULL "
                    "FROM tracks CROSS JOIN numbers",
                ),
                (
                    STORED_MOVEMENTS,
                    "INSERT INTO scans (key, at, mode, tag, single, warehouse, undone, item, lot, quantity, outcome) "
                    "SELECT printf('old/%07d', n), :then + n, 'receive', printf('03%012X', n), 1, 'W1', 0, 'water', "
                    "'', 1, 'booked' FROM numbers",
                ),
            ):
                tx.execute(text(_NUMBERS + insert), {"count": count, "then": _LONG_AGO})
            book_as_receipts(tx)
        with closing(self.depot.store.engines.writer.raw_connection()) as connection:
            connection.cursor().execute("PRAGMA wal_checkpoint(TRUNCATE)")

    def check(self, filled: bool) -> None:
        with self.depot.store.read() as tx:
            stored = tx.scalar(select(func.count()).select_from(positions))
        assert stored == self._positions_sent + filled * STORED_POSITIONS
        assert self.depot.stock() == ROUNDS * SCANS + filled * STORED_MOVEMENTS


def measure(folder: Path) -> dict[str, float]:
    rates = defaultdict(list)
    with ExitStack() as stack:
        broker = stack.enter_context(Mosquitto(folder, "allow_anonymous true\nmax_queued_messages 0"))
        postgres = stack.enter_context(closing(PostgresServer(durable=True)))
        hubs = {
            "empty": Hub(stack, folder / "empty"),
            "full": Hub(stack, folder / "full"),
            "postgres": Hub(stack, folder / "postgres", postgres.new_database(), broker.url),
        }
        hubs["full"].fill()
        for _ in range(ROUNDS):
            rates["raw backlog"].append(raw_rate(folder / "raw.db", 100_000))
            rates["usual"].append(usual_rate(folder / "usual.db", broker.port, 1500))
            for load in LOADS:
                for name, hub in hubs.items():
                    rates[f"{name} {load}"].append(hub.rate(load))
            rates["raw scans"].append(raw_scan_rate(folder / "empty" / DATABASE_FILE, folder / "raw.db", SCANS))
            filled = raw_scan_rate(folder / "empty" / DATABASE_FILE, folder / "raw-filled.db", SCANS, filled_only=True)
            rates["raw filled scans"].append(filled)
        for name, hub in hubs.items():
            hub.check(filled=name == "full")
    return {name: statistics.median(values) for name, values in rates.items()}


def main() -> None:
    _, most_files = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (min(4096, most_files), most_files))
    with tempfile.TemporaryDirectory() as folder:
        rate = measure(Path(folder))
    figure("Raw SQLite `executemany`, 1,000 positions a commit", rate["raw backlog"], "/s")
    figure("Raw SQLite `executemany`, the ledger's rows for 1,000 scans a commit", rate["raw scans"], "/s")
    figure("The usual design: a JSON message and a commit an event", rate["usual"], "/s")
    for load in LOADS:
        empty = rate[f"empty {load}"]
        figure(f"Ingest, {load}: SQLite and the embedded broker", empty, "/s")
        figure(f"Ingest, {load}: PostgreSQL and Mosquitto", rate[f"postgres {load}"], "/s")
        if load in SHARE_OF_RAW:
            figure(f"Ingest, {load}: share of raw `executemany`", empty / rate[f"raw {load}"], least=SHARE_OF_RAW[load])
        if load == "scans":
            figure("Ingest, scans: share of that with no empty column bound", empty / rate["raw filled scans"])
        figure(f"Ingest, {load}: times the usual design", empty / rate["usual"], least=5)
        full = rate[f"full {load}"] / empty
        figure(f"Ingest, {load}: share of that with 10M positions and 1M movements stored", full, least=0.8)


if __name__ == "__main__":
    main()
