"""Random secrets that stand for a user or a responder until they expire or are revoked."""

import hashlib
import secrets
from enum import StrEnum

import msgspec
from msgspec import Struct
from sqlalchemy import bindparam, delete, func, select

from hub.core.actor import Actor, Role
from hub.core.errors import NotFound
from hub.core.requests import Done, Request, Serial
from hub.store import Transaction
from hub.store.tables.access import credentials, users
from hub.store.tables.responders import responders

_HOUR = 3600
# A join code can be typed. It is 50 bits in Crockford's base 32: too many to guess within its day.
_CODE_LETTERS = "0123456789ABCDEFGHJKMNPQRSTVWXYZ"
_CODE_LENGTH = 10
_LOOKALIKES = str.maketrans("OIL", "011")


class Kind(StrEnum):
    INVITATION = "invitation"  # sets a password, once; without a user, it makes the first administrator
    LINK = "link"  # signs in, once
    SESSION = "session"
    TOKEN = "token"
    JOIN = "join"  # lets phones join: as its responder, or as anyone new if it has none
    PHONE = "phone"

    @property
    def label(self) -> str:
        return _LABELS.get(self, self.value)


_LABELS = {
    Kind.INVITATION: "link for a password",
    Kind.LINK: "link that signs in",
    Kind.TOKEN: "API token",
    Kind.JOIN: "join code",
}

LIFETIME_S = {Kind.INVITATION: 48 * _HOUR, Kind.LINK: 48 * _HOUR, Kind.SESSION: 30 * 24 * _HOUR, Kind.JOIN: 24 * _HOUR}


class Credential(Struct):
    id: int
    kind: Kind
    user: int | None
    responder: str | None
    label: str
    made_at: float
    expires_at: float | None
    holder: str | None
    role: Role | None
    warehouses: str | None

    @property
    def actor(self) -> Actor:
        if self.role is None:
            return Actor(self.holder or "", Role.RESPONDER, responder=self.responder)
        warehouses = msgspec.json.decode(self.warehouses or "[]", type=frozenset[str])
        return Actor(self.holder or "", self.role, self.user, warehouses)


class Revoke(Request, kw_only=True):
    id: Serial


_LIVE = (
    select(
        *(column for column in credentials.c if column.name != "digest"),
        func.coalesce(users.c.name, responders.c.name).label("holder"),
        users.c.role,
        users.c.warehouses,
    )
    .select_from(credentials.outerjoin(users).outerjoin(responders))
    .where(credentials.c.expires_at.is_(None) | (credentials.c.expires_at > bindparam("now")))
)
_BY_DIGEST = _LIVE.where(credentials.c.digest == bindparam("digest"), credentials.c.kind == bindparam("kind"))


def issue(
    tx: Transaction,
    kind: Kind,
    *,
    user: int | None = None,
    responder: str | None = None,
    label: str = "",
    lifetime_s: float | None = None,
) -> str:
    secret = _short_code() if kind is Kind.JOIN else secrets.token_urlsafe(24)
    lifetime_s = lifetime_s or LIFETIME_S.get(kind)
    expires_at = tx.now + lifetime_s if lifetime_s else None
    tx.add(
        credentials,
        kind=kind.value,
        digest=_digest(secret),
        user=user,
        responder=responder,
        label=label,
        made_at=tx.now,
        expires_at=expires_at,
    )
    return secret


def find(tx: Transaction, kind: Kind, secret: str) -> Credential | None:
    row = tx.execute(_BY_DIGEST, {"now": tx.now, "digest": _digest(secret), "kind": kind.value}).first()
    return None if row is None else msgspec.convert(row, Credential, from_attributes=True)


def use_up(tx: Transaction, kind: Kind, secret: str) -> Credential | None:
    if found := find(tx, kind, secret):
        tx.execute(delete(credentials).where(credentials.c.id == found.id))
    return found


def list_credentials(tx: Transaction) -> list[Credential]:
    """List the sessions, phones, API tokens and links that work now."""
    return tx.all(Credential, _LIVE.order_by(credentials.c.id.desc()).params(now=tx.now))


def revoke(tx: Transaction, request: Revoke) -> Done:
    """End a session, phone, API token or link at once. Coordinators may end only phones and their links."""
    found = tx.first(Credential, _LIVE.where(credentials.c.id == request.id).params(now=tx.now))
    if found is None or not (tx.actor.role is Role.ADMINISTRATOR or found.kind in (Kind.PHONE, Kind.JOIN)):
        raise NotFound("That has expired or has been revoked.")
    tx.execute(delete(credentials).where(credentials.c.id == found.id))
    what = found.kind.label
    return Done(f"The {what} of {found.holder} is revoked." if found.holder else f"The {what} is revoked.")


def revoke_all(tx: Transaction, user: int | None, *kinds: Kind) -> None:
    tx.execute(delete(credentials).where(credentials.c.user == user, credentials.c.kind.in_([k.value for k in kinds])))


def as_issued(typed: str) -> str:
    """A join code without the slips of typing it. Anything else, such as an older link's secret, is left as it is."""
    letters = "".join(filter(str.isalnum, typed)).upper().translate(_LOOKALIKES)
    return f"{letters[:5]}-{letters[5:]}" if len(letters) == _CODE_LENGTH else typed


def _short_code() -> str:
    return as_issued("".join(secrets.choice(_CODE_LETTERS) for _ in range(_CODE_LENGTH)))


def _digest(secret: str) -> str:
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()
