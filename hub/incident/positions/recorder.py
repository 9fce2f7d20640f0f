"""Storing positions. An old one never moves the marker back, and one stored twice is kept once."""

import math
import sys
from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from itertools import chain
from operator import itemgetter
from typing import Literal

import msgspec
from sqlalchemy import Double, bindparam, case, select, update

from edge.events import Fix
from hub.core.errors import AidlineError
from hub.core.language import _
from hub.store import Transaction
from hub.store.tables.positions import tracks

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
_ROWS_A_STATEMENT = 50

_FIND = select(tracks.c.kind, tracks.c.owner, tracks.c.id).where(
    tracks.c.kind.in_(bindparam("kinds", expanding=True)), tracks.c.owner.in_(bindparam("owners", expanding=True))
)
_HOLDS_UNTIL = tracks.c.at + case((tracks.c.accuracy_m > ROUGH_M, 0), else_=bindparam("head_start", type_=Double))
_MOVE = (
    update(tracks)
    .where(tracks.c.id == bindparam("track"), (bindparam("new_at") >= _HOLDS_UNTIL) | (tracks.c.at > bindparam("far")))
    .values({name: bindparam(f"new_{name}") for name in _FIELDS})
)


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
    newest = {key: max(reversed(rows[key]), key=itemgetter(0)) for key in sorted(rows) if rows[key]}
    if not newest:
        return
    ids = _track_ids(tx, newest)
    moves = [
        {"track": ids[key], "far": tx.now + AHEAD_S, "head_start": _GOOD_FOR_S if is_rough(row[5]) else 0}
        | {f"new_{name}": x for name, x in zip(_FIELDS, row, strict=True)}
        for key, row in newest.items()
    ]
    tx.execute(_MOVE, moves)
    insert = _insert_sqlite if tx.connection.dialect.name == "sqlite" else _insert_postgres
    insert(tx, {ids[key]: rows[key] for key in newest})


def _track_ids(tx: Transaction, newest: Mapping[tuple[str, str], Row]) -> dict[tuple[str, str], int]:
    def find() -> dict[tuple[str, str], int]:
        wanted = {"kinds": list({kind for kind, _ in newest}), "owners": [owner for _, owner in newest]}
        return {(kind, owner): id for kind, owner, id in tx.execute(_FIND, wanted)}

    ids = find()
    new = [
        {"kind": kind, "owner": owner} | dict(zip(_FIELDS, row, strict=True))
        for (kind, owner), row in newest.items()
        if (kind, owner) not in ids
    ]
    if not new:
        return ids
    tx.execute(tx.inserting(tracks).on_conflict_do_nothing(), new)
    return find()


def _insert_sqlite(tx: Transaction, rows: Mapping[int, Sequence[Row]]) -> None:
    """Straight to the driver, many rows to a statement: Python's cost is by the statement, not by the row."""
    single: list[tuple[object, ...]] = []
    many: list[tuple[object, ...]] = []
    for track, fixes in rows.items():
        whole = len(fixes) - len(fixes) % _ROWS_A_STATEMENT
        for first in range(0, whole, _ROWS_A_STATEMENT):
            many.append((track, *chain.from_iterable(fixes[first : first + _ROWS_A_STATEMENT])))
        single.extend((track, *row) for row in fixes[whole:])
    for count, values in ((_ROWS_A_STATEMENT, many), (1, single)):
        if values:
            tx.connection.exec_driver_sql(_sqlite_statement(count), values)


@cache
def _sqlite_statement(count: int) -> str:
    return "INSERT OR IGNORE INTO positions (track, at, lat, lon, speed_kmh, heading, accuracy_m) VALUES " + ", ".join(
        ["(?1, ?, ?, ?, ?, ?, ?)"] * count
    )


def _insert_postgres(tx: Transaction, rows: Mapping[int, Sequence[Row]]) -> None:
    """One array for each column, written as text, which is much quicker than the driver's adapting of lists."""
    ids = chain.from_iterable([track] * len(fixes) for track, fixes in rows.items())
    columns = (ids, *zip(*chain.from_iterable(rows.values()), strict=True))
    tx.connection.exec_driver_sql(
        "INSERT INTO positions (track, at, lat, lon, speed_kmh, heading, accuracy_m) SELECT * FROM "
        "unnest(%s::int8[], %s::float8[], %s::float8[], %s::float8[], %s::float8[], %s::float8[], %s::float8[]) "
        "ON CONFLICT DO NOTHING",
        tuple("{" + msgspec.json.encode(list(column)).decode()[1:-1] + "}" for column in columns),
    )


def _within(value: float | None, most: float) -> float | None:
    return value if value is not None and 0 <= value <= most else None
