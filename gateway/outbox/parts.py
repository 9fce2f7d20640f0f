"""What goes into the next batch: scans, then the newest fix, then old fixes."""

from collections.abc import Iterator
from itertools import groupby, takewhile

from sqlite_utils import Database

from gateway.outbox.timeline import Boot, Source, ordered_starts
from gateway.wire.envelope import MAX_MESSAGE_BYTES
from gateway.wire.messages import MAX_EVENTS, MAX_PARTS, Part, differences

Key = tuple[int, int]
BEFORE_ALL: Key = (-1, 0)

_FIX_COLUMNS = "number, uptime, lat, lon, time, speed, heading"
_EVENT_BYTES = MAX_MESSAGE_BYTES - 8 * 1024  # the rest is for the header, the status and the parts' own fields
_MOST_BYTES_A_FIX = 56
_MOST_BYTES_A_SCAN_BESIDE_TEXT = 26


class Parts:
    def __init__(self, db: Database, boot_id: str, this_boot: Boot) -> None:
        self._db = db
        self._clocks = _run_clocks(db, boot_id, this_boot)

    def clocks(self) -> list[Part]:
        """Parts without events, from which the hub corrects times that it was given earlier."""
        return [self._part(run) for run in list(self._clocks)[-MAX_PARTS:]]

    def next(self, limit: int) -> list[Part]:
        parts = self.scans(limit, BEFORE_ALL)
        used = sum(_scan_bytes(tag, mode) for part in parts for _, _, tag, mode in part.scans)
        room = min(limit - sum(len(part.scans) for part in parts), (_EVENT_BYTES - used) // _MOST_BYTES_A_FIX)
        if room <= 0:
            return parts
        if not (newest := self.newest_fix()):
            return parts + self.fixes(room, BEFORE_ALL)
        old = self.fixes(room - 1, BEFORE_ALL)
        if old and last_fix(old[0]) == last_fix(newest[0]):
            return parts + old
        return parts + newest + old

    def newest_fix(self) -> list[Part]:
        """Nothing if the hub has it."""
        newest = self._db.execute("SELECT run, number, delivered FROM fixes ORDER BY run DESC, number DESC LIMIT 1")
        run, number, delivered = newest.fetchone() or (0, 0, True)
        return [] if delivered is not None else self.fixes(1, (run, number - 1))

    def scans(self, limit: int, after: Key) -> list[Part]:
        rows = self._db.execute(
            "SELECT run, number, uptime, tag, mode FROM scans INDEXED BY scans_by_delivery "
            "WHERE delivered IS NULL AND (run, number) > (?, ?) ORDER BY run, number LIMIT ?",
            (*after, limit),
        ).fetchall()
        parts, used = [], 0
        for count, row in enumerate(rows):
            used += _scan_bytes(row[3], row[4])
            if used > _EVENT_BYTES:
                del rows[count:]
        for run, group in groupby(rows, key=lambda row: row[0]):
            parts.append(self._part(run))
            parts[-1].scans = [row[1:] for row in group]
        return parts[: MAX_PARTS - 2]

    def fixes(self, limit: int, after: Key) -> list[Part]:
        """The next unbroken stretch of waiting fixes: the hub takes it that none lies between two of them."""
        first = self._db.execute(
            "SELECT run, number FROM fixes INDEXED BY fixes_by_delivery "
            "WHERE delivered IS NULL AND (run, number) > (?, ?) ORDER BY run, number LIMIT 1",
            after,
        ).fetchone()
        if first is None or limit == 0:
            return []
        rows = self._db.execute(
            f"SELECT delivered, {_FIX_COLUMNS} FROM fixes WHERE run = ? AND number >= ? ORDER BY number LIMIT ?",
            (*first, limit),
        ).fetchall()
        before = self._db.execute("SELECT max(number) FROM fixes WHERE run = ? AND number < ?", first).fetchone()[0]
        part = self._part(first[0])
        part.fixes = differences(row[1:] for row in takewhile(lambda row: row[0] is None, rows))
        part.thinned = first[1] - 1 - (before or 0)
        return [part]

    def _part(self, run: int) -> Part:
        return Part(run, *self._clocks[run])


def last_fix(part: Part) -> Key:
    return part.run, sum(row[0] for row in part.fixes)


def everything(parts: Parts) -> Iterator[list[Part]]:
    """All that waits, a batch's worth at a time."""
    yield parts.clocks()
    after = BEFORE_ALL
    while found := parts.scans(MAX_EVENTS, after):
        yield found
        after = found[-1].run, found[-1].scans[-1][0]
    after = BEFORE_ALL
    while found := parts.fixes(MAX_EVENTS, after):
        yield found
        after = last_fix(found[0])


def _scan_bytes(tag: str, mode: str) -> int:
    return len(tag.encode()) + len(mode.encode()) + _MOST_BYTES_A_SCAN_BESIDE_TEXT


def _run_clocks(db: Database, boot_id: str, this_boot: Boot) -> dict[int, tuple[int, bool]]:
    """For each run, oldest first: when its boot began, and whether that is sure."""
    runs = db.execute(
        "SELECT runs.id, boot, start, uptime, source FROM runs JOIN boots ON boots.id = boot ORDER BY runs.id"
    ).fetchall()
    boots = {boot: Boot(start, uptime, source > Source.SYSTEM) for _, boot, start, uptime, source in runs}
    boots[boot_id] = this_boot
    starts = dict(zip(boots, ordered_starts(list(boots.values())), strict=True))
    return {run: (starts[boot], boots[boot].sure) for run, boot, *_ in runs}
