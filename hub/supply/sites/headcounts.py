"""A new headcount holds from today on. Past days keep the count that they had."""

from collections.abc import Iterator
from contextlib import contextmanager

from sqlalchemy import select

from hub.incident.settings import today
from hub.store import Transaction
from hub.store.tables.sites import former_headcounts, places


@contextmanager
def keep_former_headcounts(tx: Transaction) -> Iterator[None]:
    """Wrap a change of places in this."""
    counts = select(places.c.id.label("place"), places.c.people, places.c.households)
    before = tx.rows(counts)
    yield
    after, day = set(tx.rows(counts)), today(tx)
    # The day's first change holds yesterday's count, so a later one leaves the row alone.
    tx.upsert(former_headcounts, [row._asdict() | {"until": day} for row in before if row not in after], update=())
