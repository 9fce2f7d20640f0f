"""Stored times as a file shows them: clock times in the incident's zone, or the minutes of the planning tables."""

from collections.abc import Callable, Iterator
from datetime import datetime
from typing import Any

from hub.exchange.columns import MINUTE_0, MOMENTS
from hub.exchange.contents import Contents, Values, contents
from hub.exchange.imports.history import last_minute_0
from hub.incident.settings import zone
from hub.store import Transaction

# Tables that a planning command reads together.
_PARTNERS = (("teams", "worksites"), ("tasks",))


def with_times(tx: Transaction, table: Contents, clock_times: bool) -> Contents:
    where = zone(tx)

    def clock(at: float) -> datetime:
        return datetime.fromtimestamp(round(at, 3), where)

    changes: dict[int, Callable[[float], object]] = {
        at: clock for at, name in enumerate(table.headings) if name == "time" or name.endswith("_at") or name in MOMENTS
    }
    moments = [at for at in changes if table.headings[at] in MOMENTS]
    if clock_times or not moments:
        return Contents(table.kind, table.headings, _changed(table, changes, [])) if changes else table
    start = _minute_0(tx, table.kind)
    changes |= dict.fromkeys(moments, lambda at: round((at - start) / 60, 4))
    return Contents(table.kind, [*table.headings, MINUTE_0], _changed(table, changes, [clock(start)]))


def _changed(table: Contents, changes: dict[int, Callable[[float], object]], last: list[object]) -> Iterator[Values]:
    for row in table.rows:
        values: list[Any] = [*row, *last]
        for at, change in changes.items():
            if values[at] is not None:
                values[at] = change(values[at])
        yield values


def _minute_0(tx: Transaction, kind: str) -> float:
    """Minute 0 of the last import, so that minutes round-trip, unless something happened earlier."""
    start = last_minute_0(tx) or tx.now // 60 * 60
    for partner in next(kinds for kinds in _PARTNERS if kind in kinds):
        table = contents(tx, partner)
        places = [at for at, name in enumerate(table.headings) if name in MOMENTS]
        earliest = min((row[at] for row in table.rows for at in places), default=start)
        if earliest < start:
            start = earliest // 60 * 60
    return start
