"""Deleting old positions."""

from typing import Annotated

from msgspec import Meta
from sqlalchemy import delete, exists, select

from hub.core.requests import Done, Request
from hub.core.words import count
from hub.store import Store, Transaction, ages
from hub.store.settings import Setting
from hub.store.tables.positions import positions, tracks

_ROWS_AT_ONCE = 20_000


class Retention(Request, kw_only=True):
    """Without `days`, positions are kept for good."""

    days: Annotated[int, Meta(ge=1, le=36_500)] | None = None


RETENTION = Setting("position_retention", Retention)


def set_retention(tx: Transaction, request: Retention) -> Done:
    """Set how long positions are kept."""
    RETENTION.set(tx, request)
    if request.days is None:
        return Done("Positions are kept for good.")
    return Done(f"Positions are deleted after {count(request.days, 'day')}.")


def delete_old_positions(store: Store) -> None:
    """In short transactions, so that ingest goes on between them."""
    with store.read() as tx:
        if (days := RETENTION.get(tx).days) is None:
            return
    with store.write() as tx:
        cutoff = ages.cutoff(tx, days * 86_400)
        old = positions.c.at < cutoff
        due = tx.scalars(select(tracks.c.id).where(exists().where(positions.c.track == tracks.c.id, old)))
    for track in due:
        mine = positions.c.track == track
        end = None
        while end != cutoff:
            with store.write() as tx:
                step = select(positions.c.at).where(mine, old).order_by(positions.c.at).offset(_ROWS_AT_ONCE).limit(1)
                end = tx.scalar(step) or cutoff
                tx.execute(delete(positions).where(mine, positions.c.at < end))
    with store.write() as tx:
        # The last known position is a position too.
        tx.execute(delete(tracks).where(tracks.c.at < cutoff, ~exists().where(positions.c.track == tracks.c.id)))
