"""Storing positions. An old one never moves the marker back, and one stored twice is kept once."""

import math
import sys
from collections.abc import Iterable, Mapping, Sequence
from operator import itemgetter
from typing import Literal

from edge.events import Fix
from hub.core.errors import AidlineError
from hub.core.language import _
from hub.store import Transaction
from hub.store.bulk import Lookup, Upsert
from hub.store.tables.positions import positions, tracks

Kind = Literal["vehicle", "responder", "team"]
KINDS: tuple[Kind, ...] = ("vehicle", "responder", "team")

Row = tuple[float, float, float, float | None, float | None, float | None]
"""Time, latitude, longitude, speed in km/h, heading, accuracy in metres."""

# A time further ahead than this comes from a wrong clock, and would hold the marker still until it came.
AHEAD_S = 300
MAX_SPEED_KMH = 2000
# A fix that is less accurate comes from a cell tower or Wi-Fi. It gives an area, and not a point.
ROUGH_M = 200
# For this long a good fix is worth more than a newer rough one.
_GOOD_FOR_S = 300

_FIELDS = ("at", "lat", "lon", "speed_kmh", "heading", "accuracy_m")
_IDS = Lookup(tuple[str, str, int], tracks.c.owner, ("kind", "owner", "id"), where=f"kind IN {KINDS}")
_HEAD_START = (
    f"CASE WHEN tracks.accuracy_m > {ROUGH_M} THEN 0 WHEN excluded.accuracy_m > {ROUGH_M} THEN {_GOOD_FOR_S} ELSE 0 END"
)
_MOVE = Upsert(
    tracks, ("id", "kind", "owner", *_FIELDS), _FIELDS, f"excluded.at >= tracks.at + {_HEAD_START} OR tracks.at > ?"
)
_INSERT = Upsert(positions, ("track", *_FIELDS))
_TIME = itemgetter(0)


def record(tx: Transaction, kind: Kind, id: str, fixes: Iterable[Fix]) -> None:
    """A fix without a time, or with one in the future, is taken as made now."""
    rows: list[Row] = []
    for fix in fixes:
        if problem := fault(fix.lat, fix.lon):
            raise AidlineError(problem)
        if fix.time is not None and not (math.isfinite(fix.time) and fix.time >= 0):
            raise AidlineError(f"{fix.time} is not a time.")
        at = tx.now if fix.time is None or fix.time > tx.now + AHEAD_S else fix.time
        motion = _within(fix.speed_kmh, MAX_SPEED_KMH), _within(fix.heading, 360)
        rows.append((at, fix.lat, fix.lon, *motion, accuracy_of(fix)))
    store_rows(tx, {(kind, id): rows})


def accuracy_of(fix: Fix) -> float | None:
    """Apps send 0 or -1 when they do not know it."""
    return _within(fix.accuracy_m, sys.float_info.max) or None


def is_rough(accuracy_m: float | None) -> bool:
    return accuracy_m is not None and accuracy_m > ROUGH_M


def fault(lat: float, lon: float) -> str | None:
    if not (abs(lat) <= 90 and abs(lon) <= 180):
        return f"{lat}, {lon} is not on the Earth."
    if lat == 0 and lon == 0:
        return _("0, 0 is what a receiver says when it has no position.")
    return None


def store_rows(tx: Transaction, rows: Mapping[tuple[str, str], Sequence[Row]]) -> None:
    """Checked rows for many tracks at once. Safe in a writer that is not exclusive."""
    # Sorted, so that workers running side by side lock tracks in the same order.
    newest = {
        key: fixes[0] if len(fixes) == 1 else max(reversed(fixes), key=_TIME)
        for key in sorted(rows)
        if (fixes := rows[key])
    }
    if not newest:
        return
    ids = _track_ids(tx, newest)
    _MOVE.run(tx, [(ids[key], *key, *row) for key, row in newest.items()], tx.now + AHEAD_S)
    _INSERT.run(tx, [track + row for key in newest for track in [(ids[key],)] for row in rows[key]])


def _track_ids(tx: Transaction, newest: Mapping[tuple[str, str], Row]) -> dict[tuple[str, str], int]:
    def find() -> dict[tuple[str, str], int]:
        return {(kind, owner): id for kind, owner, id in _IDS.find(tx, [owner for _, owner in newest])}

    ids = find()
    new = [
        {"kind": key[0], "owner": key[1]} | dict(zip(_FIELDS, newest[key], strict=True))
        for key in newest
        if key not in ids
    ]
    if not new:
        return ids
    tx.execute(tx.inserting(tracks).on_conflict_do_nothing(), new)
    return find()


def _within(value: float | None, most: float) -> float | None:
    return value if value is not None and 0 <= value <= most else None
