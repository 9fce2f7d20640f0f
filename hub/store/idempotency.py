"""The answers that actions gave, kept so that a repeat is answered again and not applied again."""

from sqlalchemy import delete, select

from hub.store import Store, Transaction
from hub.store.ages import cutoff
from hub.store.tables.store import replies

KEPT_S = 30 * 86_400


def find(tx: Transaction, key: str) -> str | None:
    body: str | None = tx.scalar(select(replies.c.body).where(replies.c.key == key))
    return body


def keep(tx: Transaction, key: str, body: str) -> None:
    tx.add(replies, key=key, at=tx.now, body=body)


def forget_old(store: Store) -> None:
    with store.write() as tx:
        tx.execute(delete(replies).where(replies.c.at < cutoff(tx, KEPT_S)))
