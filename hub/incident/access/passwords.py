"""Choosing and checking passwords. Hashing is slow on purpose, so it happens outside any write transaction."""

from functools import cache
from typing import Annotated

from msgspec import Meta
from sqlalchemy import select, update
from werkzeug.security import check_password_hash, generate_password_hash

from hub.core.actor import Actor, Role
from hub.core.errors import AidlineError, Forbidden, NotFound
from hub.core.language import N_, _
from hub.core.requests import Name, Request
from hub.incident.access.credentials import Kind, find, issue, revoke_all, use_up
from hub.incident.access.users import NewUser, create_user, has_administrator, login_of
from hub.incident.settings import Incident, set_incident
from hub.store import Store, Transaction
from hub.store.tables.access import users

SHORTEST = 8
Password = Annotated[str, Meta(min_length=1, max_length=200)]
USED_LINK = N_("This link has been used or has expired. Ask for a new one.")


class SignIn(Request, kw_only=True):
    name: Name
    password: Password


class Welcome(Request, kw_only=True):
    """The first administrator also gives a name, and names the incident."""

    invitation: Name
    password: Password
    name: Name = "Administrator"
    incident: Incident | None = None


class NewPassword(Request, kw_only=True):
    present: Password
    new: Password


def sign_in(store: Store, request: SignIn, device: str) -> str:
    """A new session's secret."""
    with store.read() as tx:
        user = tx.row(select(users).where(users.c.login == login_of(request.name)))
    # An unknown name takes as long to refuse as a wrong password.
    if not check_password_hash((user and user.password) or _decoy(), request.password) or not (user and user.password):
        raise Forbidden(_("The name or the password is wrong."))
    with store.write(Actor(user.name, Role(user.role)), essential=True) as tx:
        tx.audit("sign-in", f"{user.name} signed in.")
        return issue(tx, Kind.SESSION, user=user.id, label=device)


def accept_invitation(store: Store, request: Welcome, device: str) -> str:
    """Sets the password, and gives a new session's secret."""
    with store.read() as tx:
        if find(tx, Kind.INVITATION, request.invitation) is None:
            raise NotFound(_(USED_LINK))
    hashed = hash_password(request.password)
    with store.write(essential=True) as tx:
        invitation = use_up(tx, Kind.INVITATION, request.invitation)
        if invitation is None or (invitation.user is None and has_administrator(tx)):
            raise NotFound(_(USED_LINK))
        user = invitation.user
        if user is None:
            user = create_user(tx, NewUser(name=request.name, role="administrator"))
            if request.incident is not None:
                set_incident(tx, request.incident)
        tx.audit("password", f"{invitation.holder or request.name} chose a password.")
        set_password(tx, user, hashed)
        return issue(tx, Kind.SESSION, user=user, label=device)


def change_password(store: Store, actor: Actor, request: NewPassword, device: str) -> str:
    """Ends the user's other sessions, and gives a new one's secret."""
    with store.read() as tx:
        stored = tx.scalar(select(users.c.password).where(users.c.id == actor.user))
    if actor.user is None or not stored or not check_password_hash(stored, request.present):
        raise Forbidden(_("The present password is wrong."))
    hashed = hash_password(request.new)
    with store.write(actor) as tx:
        tx.audit("password", f"{actor.name} chose a password.")
        set_password(tx, actor.user, hashed)
        return issue(tx, Kind.SESSION, user=actor.user, label=device)


def hash_password(password: str) -> str:
    if len(password) < SHORTEST:
        raise AidlineError(_("A password needs at least %(count)s characters.", count=SHORTEST))
    return generate_password_hash(password)


def set_password(tx: Transaction, user: int, hashed: str) -> None:
    tx.execute(update(users).where(users.c.id == user).values(password=hashed))
    revoke_all(tx, user, Kind.SESSION, Kind.INVITATION, Kind.LINK)


@cache
def _decoy() -> str:
    return generate_password_hash("")
