"""A backup knows nothing of what was revoked after it was made, so a restore must not simply bring access back."""

from msgspec import Struct
from sqlalchemy import delete, select, update

from hub.core.overview import Alert
from hub.core.requests import Done
from hub.incident.access.credentials import Kind
from hub.incident.settings import when
from hub.store import Transaction
from hub.store.settings import Setting
from hub.store.tables.access import credentials, users


class Review(Struct):
    """Open from a restore until an administrator has been through who has access."""

    backup_at: float | None = None


REVIEW = Setting("restore_review", Review)


def carry_over_revocations(tx: Transaction, replaced: Transaction) -> None:
    """Credentials that the replaced hub had ended stay ended, and its passwords and roles hold."""
    alive = set(replaced.scalars(select(credentials.c.digest)))
    for row in tx.rows(select(credentials.c.id, credentials.c.digest)):
        if row.digest not in alive:
            tx.execute(delete(credentials).where(credentials.c.id == row.id))
    later = replaced.rows(select(users.c.id, users.c.login, users.c.password, users.c.role, users.c.warehouses))
    for user in tx.rows(select(users.c.id, users.c.login)):
        same = next((one for one in later if one.login == user.login), None)
        # One who was removed or renamed stays listed, and needs a new link.
        values = {name: getattr(same, name) for name in ("password", "role", "warehouses")} if same else {}
        tx.execute(update(users).where(users.c.id == user.id).values(values or {"password": None}))


def start_review(tx: Transaction, backup_at: float) -> None:
    """Ends what costs little to get again: sessions, and links that may have been used since."""
    lasting = (Kind.TOKEN.value, Kind.PHONE.value)
    tx.execute(delete(credentials).where(credentials.c.kind.not_in(lasting)))
    REVIEW.set(tx, Review(backup_at))


def finish_review(tx: Transaction) -> Done:
    """Say that users, tokens, phones and devices have been checked since the restore."""
    REVIEW.set(tx, Review())
    return Done("Access has been checked since the restore.", go="/")


def review_alerts(tx: Transaction) -> list[Alert]:
    if (backup_at := REVIEW.get(tx).backup_at) is None:
        return []
    detail = f"An administrator must revoke again whatever was revoked after {when(tx, backup_at)}."
    return [Alert("urgent", "The hub was restored: check who has access", detail, "/after-restore")]
