"""Setting a damaged outbox aside, and copying what can still be read into its successor.

Events keep their run and number, so the hub counts none of them twice.
"""

import secrets
import sqlite3
from collections.abc import Iterator
from contextlib import closing, suppress
from pathlib import Path

from sqlite_utils import Database

from gateway.outbox.timeline import Source

_COLUMNS = {
    "boots": ("id", "id, start, source"),
    "runs": ("id", "id, boot, uptime"),
    "recent_keys": ("id", "key"),
    "scans": ("run {0}, number", "run, number, uptime, clock, tag, mode"),
    "fixes": ("run {0}, number", "run, number, uptime, lat, lon, time, speed, heading"),
}


def set_aside(path: Path) -> None:
    target = f"{path}.damaged-{secrets.token_hex(4)}.unread"
    # Move the WAL first: left behind by a power cut, it would be replayed into the new file.
    for suffix in ("-wal", "-shm", ""):
        with suppress(FileNotFoundError):
            Path(f"{path}{suffix}").rename(f"{target}{suffix}")


def set_aside_files(path: Path) -> list[Path]:
    prefix = f"{path.name}.damaged-"
    return sorted(file for file in path.parent.iterdir() if file.name.startswith(prefix) and "-" not in file.suffix)


def salvage(path: Path, db: Database) -> None:
    """A file is renamed only once it has been read, so an interrupted salvage is taken up at the next start."""
    for file in set_aside_files(path):
        if file.suffix == ".unread":
            with closing(sqlite3.connect(file)) as damaged, db.atomic():
                damaged.text_factory = lambda raw: raw.decode(errors="replace")
                for table in _COLUMNS:
                    _copy(damaged, db, table)
                _replace_lost_runs(db)
            file.rename(file.with_suffix(".db"))


def _copy(damaged: sqlite3.Connection, db: Database, table: str) -> None:
    columns = _COLUMNS[table][1]
    insert = f"INSERT OR IGNORE INTO {table} ({columns}) VALUES ({', '.join('?' for _ in columns.split())})"
    for row in _readable(damaged, table):
        with suppress(sqlite3.IntegrityError):
            db.execute(insert, row)


def _readable(damaged: sqlite3.Connection, table: str) -> Iterator[tuple[object, ...]]:
    """A scan stops at a corrupt page, so read the table from both ends."""
    order, columns = _COLUMNS[table]
    for direction in ("ASC", "DESC"):
        query = f"SELECT {columns} FROM {table} ORDER BY {order.format(direction)} {direction}"
        read = 0
        try:
            for row in damaged.execute(query):
                read += 1
                yield row
            return
        except (sqlite3.DatabaseError, UnicodeDecodeError):
            # Python reads one row ahead, and drops the last good row when the next one fails.
            with suppress(sqlite3.DatabaseError, UnicodeDecodeError):
                yield from damaged.execute(f"{query} LIMIT 1 OFFSET {read}").fetchall()


def _replace_lost_runs(db: Database) -> None:
    """Where a run's own record is gone, its events' clock readings stand in for it."""
    for table, clock in (("scans", "clock"), ("fixes", "time")):
        lost = db.execute(
            f"SELECT run, max(uptime), coalesce({clock} - uptime, 0) FROM {table} "
            "WHERE run NOT IN (SELECT runs.id FROM runs JOIN boots ON boots.id = boot) GROUP BY run"
        ).fetchall()
        for run, uptime, start in lost:
            db.execute("INSERT OR REPLACE INTO boots VALUES (?, ?, ?)", (f"lost {run}", start, Source.SYSTEM))
            db.execute("INSERT OR REPLACE INTO runs VALUES (?, ?, ?)", (run, f"lost {run}", uptime))
