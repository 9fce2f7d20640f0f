"""What ingest is compared with. Each writes bare rows to SQLite as durably as the hub does: WAL, synchronous=FULL."""

import json
import multiprocessing
import sqlite3
import time
from contextlib import closing
from multiprocessing.connection import Connection
from pathlib import Path

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion

_INSERT = "INSERT INTO positions VALUES (?, ?, ?, ?, ?, ?)"


def raw_rate(path: Path, count: int) -> float:
    """Rows a second by `executemany`, 1,000 to a commit, with the rows made beforehand."""
    rows = _rows(count)
    with closing(_database(path)) as db:
        started = time.perf_counter()
        for first in range(0, count, 1000):
            with db:
                db.executemany(_INSERT, rows[first : first + 1000])
        return count / (time.perf_counter() - started)


def raw_scan_rate(hub: Path, path: Path, count: int, *, filled_only: bool = False) -> float:
    """Scans a second by `executemany` of the rows that the hub wrote for its last `count`, into tables like its own.

    They are the scans and their movements, with every index. The hub's stored sums are not written. The driver is slow
    to bind None, so naming the columns that are `filled_only` makes a much faster baseline.
    """
    tables, inserts = ("scans", "movements"), {}
    with closing(sqlite3.connect(hub)) as source, closing(_database(path)) as db:
        if not db.execute("SELECT 1 FROM sqlite_schema WHERE name = 'scans'").fetchone():
            for (statement,) in source.execute("SELECT sql FROM sqlite_schema WHERE tbl_name IN (?, ?)", tables):
                db.execute(statement or "")
        for table in tables:
            found = source.execute(f"SELECT * FROM {table} ORDER BY id DESC LIMIT {count}")
            columns = {
                column[0]: values[::-1]
                for column, values in zip(found.description, zip(*found, strict=True), strict=True)
                if not filled_only or values.count(None) < count
            }
            insert = f"INSERT INTO {table} ({', '.join(columns)}) VALUES ({', '.join('?' * len(columns))})"
            inserts[insert] = list(zip(*columns.values(), strict=True))
        started = time.perf_counter()
        for first in range(0, count, 1000):
            with db:
                for insert, rows in inserts.items():
                    db.executemany(insert, rows[first : first + 1000])
        return count / (time.perf_counter() - started)


def usual_rate(path: Path, port: int, count: int) -> float:
    """Events a second with one JSON message and one commit each, through the Mosquitto on `port`.

    It is given QoS 0 and one ready-made burst, which is the fastest way to run it.
    """
    messages = [json.dumps(row) for row in _rows(count)]
    ours, theirs = multiprocessing.Pipe()
    subscriber = multiprocessing.get_context("spawn").Process(target=_subscribe, args=(path, port, count, theirs))
    subscriber.start()
    client = Client(CallbackAPIVersion.VERSION2)
    client.connect("127.0.0.1", port)
    ours.recv()
    started = time.perf_counter()
    for message in messages:
        client.publish("events", message)
    while client.want_write():
        client.loop()
    ours.recv()
    seconds = time.perf_counter() - started
    client.disconnect()
    subscriber.join()
    return count / seconds


def _subscribe(path: Path, port: int, count: int, parent: Connection) -> None:
    db, client = _database(path), Client(CallbackAPIVersion.VERSION2)

    def store(_client: Client, _data: object, message: MQTTMessage) -> None:
        with db:
            db.execute(_INSERT, json.loads(message.payload))
        if db.total_changes == count:
            parent.send("done")
            client.disconnect()

    client.on_message = store
    client.on_subscribe = lambda *_: parent.send("ready")
    client.connect("127.0.0.1", port)
    client.subscribe("events")
    client.loop_forever()


def _database(path: Path) -> sqlite3.Connection:
    db = sqlite3.connect(path)
    db.executescript(
        "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; CREATE TABLE IF NOT EXISTS positions "
        "(track INTEGER, at REAL, lat REAL, lon REAL, speed REAL, heading REAL, PRIMARY KEY (track, at)) WITHOUT ROWID"
    )
    return db


def _rows(count: int) -> list[tuple[int, float, float, float, float, float]]:
    now = time.time()
    return [(n // 1000 % 50, now + n / 1e6, 21.17 + n / 1e6, 72.83 + n / 1e6, 40.5, n % 360) for n in range(count)]
