"""Keeping room for the next scan on a disk that fills up."""

import shutil
from contextlib import suppress
from pathlib import Path

from sqlite_utils import Database

# Deleting rows needs space in the log, so the tables stop growing while the disk still has this much.
_MARGIN_BYTES = 4 * 2**20
_RESERVE_BYTES = 2 * 2**20
_ROWS_AT_ONCE = 1500
# SQLite merges a page with its neighbours only when it is under a third full, so keeping half would free nothing.
_THINNING = 4
_NO_LIMIT = 2**30


class Room:
    def __init__(self, path: Path, max_bytes: int | None) -> None:
        self._folder = path.parent
        self._reserve = Path(f"{path}.reserve")
        self._max_bytes = max_bytes

    def set_reserve(self) -> None:
        """Reserves disk space in a ballast file, in case another program fills the disk."""
        with suppress(OSError):
            if not self._reserve.exists() and self._free_bytes() > _MARGIN_BYTES + _RESERVE_BYTES:
                self._reserve.write_bytes(bytes(_RESERVE_BYTES))

    def release_reserve(self) -> bool:
        if not self._reserve.exists() or self._free_bytes() >= _RESERVE_BYTES:
            return False
        self._reserve.unlink()
        return True

    def limit_growth(self, db: Database, *, for_events: bool) -> None:
        """Marking events as delivered may take half of the margin, since that is what lets them be deleted."""
        margin = _MARGIN_BYTES if for_events else _MARGIN_BYTES // 2
        page_bytes = db.execute("PRAGMA page_size").fetchone()[0]
        pages = db.execute("PRAGMA page_count").fetchone()[0] + (self._free_bytes() - margin) // page_bytes
        if for_events and self._max_bytes is not None:
            pages = min(pages, self._max_bytes // page_bytes)
        db.execute(f"PRAGMA max_page_count = {min(max(pages, 1), _NO_LIMIT)}")

    @staticmethod
    def allow_growth(db: Database) -> None:
        db.execute(f"PRAGMA max_page_count = {_NO_LIMIT}")

    def _free_bytes(self) -> int:
        return shutil.disk_usage(self._folder).free


def drop_least_needed(db: Database) -> bool:
    """Deletes one batch of rows; False if only unsent scans and the newest fix are left.

    Receipted fixes go first, then three in four of the waiting fixes from the oldest on, again and again, so that
    the whole track stays, ever coarser. Receipted scans go last.
    """
    not_newest = "(run, number) < (SELECT run, number FROM fixes ORDER BY run DESC, number DESC LIMIT 1)"
    choices = [
        ("fixes", "delivered IS NOT NULL"),
        *(("fixes", f"number % {_THINNING**level} != 0 AND {not_newest}") for level in range(1, 7)),
        ("fixes", not_newest),
        ("scans", "delivered IS NOT NULL"),
    ]
    return any(delete_some(db, table, condition) for table, condition in choices)


def delete_some(db: Database, table: str, condition: str) -> int:
    chosen = f"SELECT run, number FROM {table} WHERE {condition} LIMIT {_ROWS_AT_ONCE}"
    return db.execute(f"DELETE FROM {table} WHERE (run, number) IN ({chosen})").rowcount
