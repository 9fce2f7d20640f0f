"""Stores authenticated batches, each event once, in one transaction."""

import zlib
from collections import defaultdict
from collections.abc import Sequence
from operator import itemgetter
from typing import Any

from msgspec import Struct
from sqlalchemy import delete, select

from edge.events import Mode
from gateway.wire.envelope import COMPACT
from gateway.wire.messages import MAX_TAG_LENGTH, MICRODEGREES, Batch, Part, Receipt, Span
from hub.incident.positions.recorder import AHEAD_S, KINDS, MAX_SPEED_KMH, Row, fault, store_rows
from hub.links.devices.contacts import USB, Contacts
from hub.links.devices.register import Device
from hub.links.ingest.ranges import as_ranges
from hub.links.ingest.runs import Certainty, Run, load_runs, save_runs
from hub.store import Store, Transaction
from hub.store.settings import EPOCH
from hub.store.tables.ingest import rejected_events, unsure_scans
from hub.supply.stock.scans import ScanReport, book_scans, correct_times

_MODES = {mode.value: mode for mode in Mode}
_NUMBER, _UPTIME = itemgetter(0), itemgetter(1)


class Delivery(Struct, frozen=True):
    device: Device
    batch: Batch
    link: str
    arrived_at: float


class Outcome(Struct):
    receipt: Receipt
    replayed: bool
    new_scans: int = 0
    new_fixes: int = 0


class _NeedsExclusive(Exception):
    """The ledger has to change after all."""


def store_deliveries(store: Store, deliveries: Sequence[Delivery]) -> list[Outcome]:
    """Returns after the commit. Batches that leave the ledger alone run beside other writers on PostgreSQL."""
    if not any(part.scans for delivery in deliveries for part in delivery.batch.parts):
        try:
            with store.write(exclusive=False) as tx:
                return _Booking(tx, exclusive=False).store(deliveries)
        except _NeedsExclusive:
            pass
    with store.write() as tx:
        return _Booking(tx, exclusive=True).store(deliveries)


class _Booking:
    """Gathers the rows of many batches, then writes each table once."""

    def __init__(self, tx: Transaction, exclusive: bool) -> None:
        self._tx = tx
        self._exclusive = exclusive
        self._now_ms = round(tx.now * 1000)
        self._scans: list[ScanReport] = []
        self._positions: dict[tuple[str, str], list[Row]] = defaultdict(list)
        self._unsure: list[dict[str, Any]] = []
        self._rejected: list[dict[str, Any]] = []
        self._retimed: dict[tuple[str, int], Run] = {}

    def store(self, deliveries: Sequence[Delivery]) -> list[Outcome]:
        tx = self._tx
        self._contacts = Contacts(tx, {delivery.device.id for delivery in deliveries})
        keys = {(each.device.id, each.batch.run) for each in deliveries}
        keys |= {(each.device.id, part.run) for each in deliveries for part in each.batch.parts}
        self._runs = load_runs(tx, keys)
        epoch = EPOCH.get(tx)
        outcomes = [self._take(delivery, epoch) for delivery in deliveries]

        store_rows(tx, self._positions)
        if self._scans:
            book_scans(tx, self._scans)
        tx.add_all(unsure_scans, self._unsure)
        tx.add_all(rejected_events, self._rejected)
        for run in self._retimed.values():
            self._correct_times(run)
        save_runs(tx, self._runs.values())
        self._contacts.save()
        return outcomes

    def _take(self, delivery: Delivery, epoch: str) -> Outcome:
        device, batch, now = delivery.device, delivery.batch, round(delivery.arrived_at * 1000)
        sender = self._runs[device.id, batch.run]
        fresh = batch.number > sender.batch
        if fresh:
            sender.batch = batch.number
            self._contacts.note(device.id, batch, delivery.link, delivery.arrived_at)
        receipt = Receipt(batch.run, batch.number, self._now_ms, epoch, format=COMPACT)
        outcome = Outcome(receipt, replayed=not fresh)
        for part in batch.parts:
            run = self._runs[device.id, part.run]
            run.uptime = max(run.uptime, sum(map(_UPTIME, part.fixes)), *map(_UPTIME, part.scans))
            # A resent batch is no clock measurement. One that arrives out of order still needs a start time.
            if fresh or run.certainty == Certainty.NONE:
                live = fresh and run is sender and delivery.link != USB
                self._learn_start(run, part, now, now - batch.uptime if live else None)
            if part.scans:
                spans, new = self._take_scans(device, run, part)
                outcome.new_scans += new
                outcome.receipt.scans += spans
            if part.fixes:
                span, new = self._take_fixes(device, run, part)
                outcome.new_fixes += new
                outcome.receipt.fixes.append(span)
        outcome.replayed &= not (outcome.new_scans or outcome.new_fixes)
        return outcome

    def _learn_start(self, run: Run, part: Part, now: int, measured: int | None) -> None:
        start, certainty = run.start, run.certainty
        run.learn_start(part, now, measured)
        if certainty < Certainty.SURE and run.scans.pairs and (run.start, run.certainty) != (start, certainty):
            if not self._exclusive:
                raise _NeedsExclusive
            self._retimed[run.device, run.run] = run

    def _take_scans(self, device: Device, run: Run, part: Part) -> tuple[list[Span], int]:
        where: dict[str, Any] = {device.kind: device.owner} if device.kind in ("warehouse", "vehicle", "place") else {}
        rows = {row[0]: row for row in part.scans}
        pairs = as_ranges(rows)
        if run.scans.overlaps(pairs[0][0], pairs[-1][1]):
            rows = {number: row for number, row in rows.items() if number not in run.scans}
        for pair in pairs:
            run.scans.add(*pair)
        for number, uptime, tag, mode in rows.values():
            if mode not in _MODES:
                self._reject(device, f"Scan of {tag!r}", f"{mode[:40]!r} is not a kind of scan.")
            elif not 0 < len(tag) <= MAX_TAG_LENGTH or "\0" in tag:
                self._reject(device, f"Scan of {tag!r}", "That cannot be a tag's id.")
            else:
                key, at = _scan_key(run, number, uptime, tag), run.time_at(uptime, self._tx.now)
                self._scans.append(ScanReport(key, at, tag, _MODES[mode], device=device.id, **where))
                if run.certainty < Certainty.SURE:
                    self._unsure.append({"device": device.id, "run": run.run, "key": key, "uptime": uptime})
        return [(run.run, *pair) for pair in pairs], len(rows)

    def _take_fixes(self, device: Device, run: Run, part: Part) -> tuple[Span, int]:
        first, last = part.fixes[0][0], sum(map(_NUMBER, part.fixes))
        seen = run.fixes if run.fixes.overlaps(first, last) else ()
        latest = (self._tx.now + AHEAD_S) * 1000
        rows: list[Row] = []
        number = uptime = lat = lon = time = repeats = 0
        # This loop runs once for each position stored, so it avoids calls.
        for step, uptime_step, lat_step, lon_step, time_step, speed, heading in part.fixes:
            number += step
            uptime += uptime_step
            lat += lat_step
            lon += lon_step
            if time_step is not None:
                time += time_step
            if number in seen:
                repeats += 1
            elif -90_000_000 <= lat <= 90_000_000 and -180_000_000 <= lon <= 180_000_000 and (lat or lon):
                rows.append(
                    (
                        time / 1000
                        if time_step is not None and 0 < time <= latest
                        else run.time_at(uptime, self._tx.now),
                        lat / MICRODEGREES,
                        lon / MICRODEGREES,
                        speed / 10 if speed is not None and 0 <= speed <= MAX_SPEED_KMH * 10 else None,
                        heading if heading is not None and 0 <= heading <= 360 else None,
                        None,
                    )
                )
            else:
                self._reject(device, "Position", fault(lat / MICRODEGREES, lon / MICRODEGREES) or "")
        run.fixes.add(first - part.thinned, last)
        if device.kind in KINDS:  # a warehouse's GPS serves only as its clock
            self._positions[device.kind, device.owner] += rows
        return (run.run, first, last), len(part.fixes) - repeats

    def _reject(self, device: Device, event: str, reason: str) -> None:
        self._rejected.append({"device": device.id, "at": self._tx.now, "event": event[:600], "reason": reason})

    def _correct_times(self, run: Run) -> None:
        mine = (unsure_scans.c.device == run.device, unsure_scans.c.run == run.run)
        if scans := self._tx.rows(select(unsure_scans.c.key, unsure_scans.c.uptime).where(*mine)):
            correct_times(self._tx, {row.key: run.time_at(row.uptime, self._tx.now) for row in scans})
        if run.certainty == Certainty.SURE:
            self._tx.execute(delete(unsure_scans).where(*mine))


def _scan_key(run: Run, number: int, uptime: int, tag: str) -> str:
    """The idempotency key. It omits the device id, so a gateway that is enrolled again still counts nothing twice."""
    return f"{run.run:x}/{number:08x}/{uptime}/{zlib.crc32(tag.encode()):x}"
