"""What the hub holds, as flat tables whose headings an import reads back."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from hub.exchange.contents.queries import LOGS, QUERIES
from hub.incident.access.scope import within
from hub.store import AnySelect, Transaction
from hub.store.period import ALWAYS, Period

Values = Sequence[Any]


@dataclass(frozen=True)
class Contents:
    """`rows` can be gone through once. Times are epoch seconds, also those under a heading that ends in `_min`."""

    kind: str
    headings: list[str]
    rows: Iterable[Values]
    hashtags: list[str] | None = None  # if they are not those of names.toml


def contents(tx: Transaction, kind: str, period: Period = ALWAYS) -> Contents:
    if kind == "needs":
        from hub.exchange.contents.needs import HEADINGS, need_rows

        return Contents(kind, HEADINGS, need_rows(tx))
    if kind == "pledges":
        from hub.exchange.contents.donations import PLEDGE_HEADINGS, pledge_rows

        return Contents(kind, PLEDGE_HEADINGS, pledge_rows(tx))
    if kind not in QUERIES:
        from hub.exchange.contents.people import LISTS  # loads the planners, which a stock sheet can do without

        return Contents(kind, *LISTS[kind](tx))
    query = QUERIES[kind]
    if kind in LOGS:
        query = query.where(*period.holds(LOGS[kind]))
    if "warehouse" in query.selected_columns:
        query = query.where(*within(tx, query.selected_columns.warehouse))
    return Contents(kind, [str(name) for name in query.selected_columns.keys()], stream(tx, query))  # noqa: SIM118


def stream(tx: Transaction, query: AnySelect) -> Iterator[Any]:
    """Streams the rows, so that ten million positions are never in memory together."""
    with tx.execute(query.execution_options(yield_per=5000)) as result:
        for rows in result.partitions():
            yield from rows
