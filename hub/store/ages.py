"""When a row is old enough to be deleted, on a machine whose clock may jump by years in either direction.

The hub notes the spans in which its clock ran steadily, and only time within them makes a row older.
"""

from msgspec import Struct
from sqlalchemy import func, select

from hub.store.settings import Setting
from hub.store.tables.positions import tracks
from hub.store.tables.store import audit, replies
from hub.store.transaction import Transaction

# A night with the laptop switched off is believed. A longer gap cannot be told from a jump, and does not count.
_LONGEST_GAP_S = 18 * 3600
_NOTED_EVERY_S = 1800
_MOST_SPANS = 1000


class _SteadyClock(Struct):
    spans: list[tuple[float, float]] = []


_STEADY = Setting("steady_clock", _SteadyClock)


def cutoff(tx: Transaction, age_s: float) -> float:
    """Whatever is stamped before this is at least `age_s` old. Needs a write transaction, about once an hour."""
    earliest = tx.now
    for start, end in reversed(spans := _spans_until_now(tx)):
        if end - start >= age_s:
            return min(earliest, end - age_s)
        # Rows may have been stamped between a jump and the note that starts its span.
        earliest, age_s = min(earliest, start - _LONGEST_GAP_S), age_s - (end - start)
    return min(earliest, spans[0][0] - age_s)


def _spans_until_now(tx: Transaction) -> list[tuple[float, float]]:
    stored = _STEADY.get(tx).spans
    *earlier, (start, end) = stored or [(_last_stamp(tx),) * 2]
    steady = -_NOTED_EVERY_S < tx.now - end <= _LONGEST_GAP_S
    spans = [*earlier, (start, max(end, tx.now))] if steady else [*earlier, (start, end), (tx.now, tx.now)]
    if not stored or abs(tx.now - end) >= _NOTED_EVERY_S:
        _STEADY.set(tx, _SteadyClock(spans[-_MOST_SPANS:]))
    return spans


def _last_stamp(tx: Transaction) -> float:
    """Where the clock stood before any span was noted."""
    stamps = (tx.scalar(select(func.max(table.c.at))) for table in (audit, replies, tracks))
    return max(filter(None, stamps), default=tx.now)
