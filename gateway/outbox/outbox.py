"""Appending events durably, handing them out in batches, and taking receipts."""

import secrets
import threading
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from sqlite_utils import Database

from edge.events import Event, Fix, Scan
from gateway.outbox.file import EVENT_TABLES, OutboxError
from gateway.outbox.parts import BEFORE_ALL, Parts, everything
from gateway.outbox.room import delete_some
from gateway.outbox.rows import NotStored, fix_values, scan_values
from gateway.outbox.storage import Storage
from gateway.outbox.timeline import Boot, Source
from gateway.wire.messages import Batch, Part, Receipt
from hardware.clock import Clock

_RANDOM_BITS = 40  # of a run's id; the bits above them count runs, to keep them in order
_CLOCK_STEP_MS = 2000  # a smaller difference is noise, and following it could swap two scans
_FULL_SHOWN_MS = 3_600_000
_KEYS_KEPT = 1000


class Backlog(NamedTuple):
    scans: int
    fixes: int


class Outbox:
    """Safe to share between threads. Each opening begins a new run.

    A second process, such as the USB commands, opens it with `repair=False` and leaves damage to the gateway.
    """

    def __init__(self, path: Path, clock: Clock, *, max_bytes: int | None = None, repair: bool = True) -> None:
        self.path = path
        self.clock = clock
        self.appended = threading.Event()
        self._numbers = dict.fromkeys((*EVENT_TABLES, "batches"), 0)
        self._full_at: int | None = None
        self._failures: dict[str, str | None] = {"events": None, "receipts": None}
        self._boot = clock.boot_id
        self._start, self._source = self._system_start(), Source.SYSTEM
        self._storage = Storage(path, max_bytes, repair, self._note_full)
        self._lock, self._use = self._storage.lock, self._storage.use
        self.run = self._use(self._begin_run)

    def append(self, *events: Event, once: str | None = None) -> bool:
        """Returns when all the events would survive a power cut; if it raises, none is stored.

        `once` is for a source that repeats itself: under a key that was used lately, nothing is stored and the
        result is False.
        """
        with self._lock:
            uptime = self._uptime()
            numbers_before = dict(self._numbers)
            rows = [self._row(event, uptime) for event in events]
            self._learn(self._system_start(), Source.SYSTEM)

            def insert(db: Database) -> bool:
                if once is not None and not _first_use(db, once):
                    return False
                for table, row in rows:
                    db.execute(f"INSERT INTO {table} VALUES ({', '.join('?' * len(row))})", row)
                db.execute("INSERT OR REPLACE INTO runs VALUES (?, ?, ?)", (self.run, self._boot, uptime))
                self._store_boot(db)
                return True

            try:
                stored = self._storage.write(insert, for_events=True)
            except OutboxError as error:
                self._failures["events"] = f"Cannot store: {error}"
                raise NotStored(str(error)) from error
            self._failures["events"] = None
            if not stored:
                self._numbers = numbers_before
        self.appended.set()
        return stored

    def backlog(self) -> Backlog:
        return self._use(lambda db: Backlog(*db.execute("SELECT scans, fixes FROM state").fetchone()))

    @property
    def problem(self) -> str | None:
        """What a person should know about, if anything."""
        if failure := self._failures["events"] or self._failures["receipts"]:
            return failure
        if self._full_at is not None and self._uptime() - self._full_at < _FULL_SHOWN_MS:
            return "The disk is full, so old positions are being thinned out"
        if file := self._storage.damaged_file():
            return f"A damaged outbox was set aside as {file.name}; what could be read was kept"
        return None

    def next_batch(self, limit: int) -> Batch:
        """Scans, then the newest fix, then old fixes. They stay until `acknowledge`."""
        return self._batch(self._use(lambda db: self._parts(db).next(limit)))

    def urgent_batch(self, scans: int, with_fix: bool) -> Batch:
        """The newest fix if it is wanted, then the oldest scans. Old fixes are left for a faster link."""

        def urgent(db: Database) -> list[Part]:
            parts = self._parts(db)
            return (parts.newest_fix() if with_fix else []) + parts.scans(scans, BEFORE_ALL)

        return self._batch(self._use(urgent))

    def greeting(self) -> Batch:
        """A batch without events, which tells the hub what is now known about the times of recent runs."""
        return self._batch(self._use(lambda db: self._parts(db).clocks()))

    def all_batches(self) -> Iterator[Batch]:
        pages = everything(self._use(self._parts))
        while (parts := self._use(lambda _: next(pages, None))) is not None:
            yield self._batch(parts)

    def acknowledge(self, receipt: Receipt, keep_days: float) -> None:
        """Marks events as delivered. Their age is judged by the hub's clock, since the gateway's may jump."""

        def mark(db: Database) -> None:
            for table, spans in zip(EVENT_TABLES, (receipt.scans, receipt.fixes), strict=True):
                for span in spans:
                    db.execute(
                        f"UPDATE {table} SET delivered = ? WHERE run = ? AND number BETWEEN ? AND ?",
                        (receipt.time, *span),
                    )
                delete_some(db, table, f"delivered < {receipt.time - round(keep_days * 86_400_000)}")

        try:
            self._follow_epoch(receipt.epoch)
            self._storage.write(mark, for_events=False)
        except OutboxError as error:
            self._failures["receipts"] = f"Cannot note what the hub has received: {error}"
            raise
        if receipt.scans or receipt.fixes:
            self._failures["receipts"] = None

    def send_again(self) -> None:
        """Marks all events as unsent, in small transactions so that scanning goes on meanwhile."""
        while self._use(_unmark_some):
            pass

    def learn_hub_time(self, batch: Batch, receipt: Receipt) -> None:
        """For a receipt that has only just come in: the hub read its clock between the sending and now."""
        with self._lock:
            earliest, latest = receipt.time - self._uptime(), receipt.time - batch.uptime
            agrees = earliest - _CLOCK_STEP_MS < self._start < latest + _CLOCK_STEP_MS
            if self._learn(self._start if agrees else earliest, Source.HUB):
                self._use(self._store_boot)

    def check_clock(self) -> None:
        """Notes that the system clock has been set, which may be the last thing to happen before a power cut."""
        with self._lock:
            if self._learn(self._system_start(), Source.SYSTEM):
                self._use(self._store_boot)

    def close(self) -> None:
        with self._lock:
            with suppress(OutboxError):
                self.check_clock()
            self._storage.close()

    def _row(self, event: Event, uptime: int) -> tuple[str, tuple[object, ...]]:
        table = "scans" if isinstance(event, Scan) else "fixes"
        values = scan_values(event, self._wall()) if isinstance(event, Scan) else fix_values(event)
        if isinstance(event, Fix) and event.time is not None:
            self._learn(round(event.time * 1000) - uptime, Source.GPS)
        # A number is never used again, even after a failure: the commit may have gone through after all.
        self._numbers[table] += 1
        return table, (self.run, self._numbers[table], uptime, None, *values)

    def _follow_epoch(self, epoch: str) -> None:
        if epoch != self._use(lambda db: db.execute("SELECT epoch FROM state").fetchone()[0] or ""):
            # An empty epoch means that the hub was never restored, so nothing needs resending.
            if epoch:
                self.send_again()
            self._use(lambda db: db.execute("UPDATE state SET epoch = ?", (epoch,)))

    def _note_full(self) -> None:
        self._full_at = self._uptime()

    def _begin_run(self, db: Database) -> int:
        for start, source in db.execute("SELECT start, source FROM boots WHERE id = ?", (self._boot,)).fetchall():
            if source > Source.SYSTEM:
                self._start, self._source = start, Source(source)
        last: int = db.execute("SELECT coalesce(max(id), 0) FROM runs").fetchone()[0]
        count = ((last >> _RANDOM_BITS) + 1) % (1 << 63 - _RANDOM_BITS)
        return count << _RANDOM_BITS | secrets.randbits(_RANDOM_BITS)

    def _learn(self, start: int, source: Source) -> bool:
        better = source > self._source or (source == self._source and abs(start - self._start) > _CLOCK_STEP_MS)
        if better:
            self._start, self._source = start, source
        return better

    def _store_boot(self, db: Database) -> None:
        db.execute("INSERT OR REPLACE INTO boots VALUES (?, ?, ?)", (self._boot, self._start, self._source))

    def _parts(self, db: Database) -> Parts:
        self._learn(self._system_start(), Source.SYSTEM)
        return Parts(db, self._boot, Boot(self._start, self._uptime(), self._source > Source.SYSTEM))

    def _batch(self, parts: list[Part]) -> Batch:
        with self._lock:
            self._numbers["batches"] += 1
            return Batch(self.run, self._numbers["batches"], self._uptime(), self._wall(), parts)

    def _uptime(self) -> int:
        return round(self.clock.monotonic() * 1000)

    def _wall(self) -> int:
        return round(self.clock.now() * 1000)

    def _system_start(self) -> int:
        return self._wall() - self._uptime()


def _unmark_some(db: Database) -> int:
    update = (
        "UPDATE {0} SET delivered = NULL "
        "WHERE (run, number) IN (SELECT run, number FROM {0} WHERE delivered IS NOT NULL LIMIT 1000)"
    )
    return sum(db.execute(update.format(table)).rowcount for table in EVENT_TABLES)


def _first_use(db: Database, key: str) -> bool:
    added = db.execute("INSERT OR IGNORE INTO recent_keys (key) VALUES (?)", (key,))
    if added.rowcount:
        db.execute("DELETE FROM recent_keys WHERE id <= last_insert_rowid() - ?", (_KEYS_KEPT,))
    return added.rowcount > 0
