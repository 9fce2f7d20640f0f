"""Adding, changing and removing users. Nobody is given a password: each chooses one through an invitation."""

import unicodedata
from typing import Annotated, Literal

import msgspec
from msgspec import Meta, Struct
from sqlalchemy import delete, select, update

from hub.core.actor import Role
from hub.core.errors import AidlineError, Conflict, NotFound
from hub.core.requests import Done, Id, Name, Request, Secret, Serial
from hub.incident.access.credentials import Kind, issue, revoke_all
from hub.incident.addresses import WEB_ADDRESSES
from hub.store import Transaction
from hub.store.tables.access import users
from hub.store.tables.sites import warehouses

DeskRole = Literal["administrator", "coordinator", "warehouse", "viewer"]


class User(Struct):
    id: int
    name: str
    role: str
    warehouses: list[str]
    has_password: bool


class NewUser(Request, kw_only=True):
    name: Name
    role: DeskRole
    warehouses: Annotated[list[Id], Meta(max_length=1000)] = []


class ChangedUser(NewUser, kw_only=True):
    id: Serial


class WhichUser(Request, kw_only=True):
    id: Serial


class NewToken(Request, kw_only=True):
    user: Serial
    label: Name


def login_of(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def list_users(tx: Transaction) -> list[User]:
    """List the users."""
    return [
        User(row.id, row.name, row.role, msgspec.json.decode(row.warehouses), row.password is not None)
        for row in tx.rows(select(users).order_by(users.c.login))
    ]


def find_user(tx: Transaction, name: str) -> int | None:
    user: int | None = tx.scalar(select(users.c.id).where(users.c.login == login_of(name)))
    return user


def create_user(tx: Transaction, request: NewUser) -> int:
    user: int = tx.add(users, **_checked(tx, request, None))
    return user


def add_user(tx: Transaction, request: NewUser) -> Secret:
    """Add a user, and get the link by which they choose a password."""
    return invite(tx, WhichUser(id=create_user(tx, request)))


def change_user(tx: Transaction, request: ChangedUser) -> Done:
    """Change a user's name, role or warehouses."""
    _name(tx, request.id)
    tx.execute(update(users).where(users.c.id == request.id).values(_checked(tx, request, request.id)))
    _keep_an_administrator(tx)
    return Done(f"{request.name} has the role “{request.role}”.")


def remove_user(tx: Transaction, request: WhichUser) -> Done:
    """Remove a user, with their sessions and tokens. What they did stays in the audit log."""
    name = _name(tx, request.id)
    tx.execute(delete(users).where(users.c.id == request.id))
    _keep_an_administrator(tx)
    return Done(f"{name} is removed.")


def invite(tx: Transaction, request: WhichUser) -> Secret:
    """Get a link by which a user chooses a new password."""
    message = f"{_name(tx, request.id)} chooses a password with this link. It works once, within two days."
    return Secret(message, secret=invitation(tx, request.id), qr=True)


def reset_password(tx: Transaction, request: WhichUser) -> Secret:
    """End a user's password and sessions at once, and get the link by which they choose a new one."""
    name = _name(tx, request.id)
    tx.execute(update(users).where(users.c.id == request.id).values(password=None))
    _keep_an_administrator(tx)
    revoke_all(tx, request.id, Kind.SESSION, Kind.LINK)
    message = f"The password of {name} no longer works. They choose a new one with this link, within two days."
    return Secret(message, secret=invitation(tx, request.id), qr=True)


def invitation(tx: Transaction, user: int | None) -> str:
    """An address that ends any earlier one. Without a user, it makes the first administrator."""
    revoke_all(tx, user, Kind.INVITATION)
    return f"{WEB_ADDRESSES.get(tx).main}/welcome/{issue(tx, Kind.INVITATION, user=user)}"


def add_token(tx: Transaction, request: NewToken) -> Secret:
    """Make an API token, which acts as its user."""
    message = f"The API token “{request.label}” acts as {_name(tx, request.user)}."
    return Secret(message, secret=issue(tx, Kind.TOKEN, user=request.user, label=request.label))


def has_administrator(tx: Transaction) -> bool:
    ready = select(users.c.id).where(users.c.role == Role.ADMINISTRATOR.value, users.c.password.is_not(None))
    return tx.row(ready) is not None


def _keep_an_administrator(tx: Transaction) -> None:
    if not has_administrator(tx):
        raise Conflict("The hub needs an administrator who can sign in. Make another one first.")


def _name(tx: Transaction, user: int) -> str:
    name: str | None = tx.scalar(select(users.c.name).where(users.c.id == user))
    if name is None:
        raise NotFound("That user has been removed.")
    return name


def _checked(tx: Transaction, request: NewUser, user: int | None) -> dict[str, str]:
    if not (login := login_of(request.name)):
        raise AidlineError("A name is needed.")
    if find_user(tx, request.name) not in (None, user):
        raise Conflict(f"There is a user called {request.name} already.")
    theirs = sorted(set(request.warehouses)) if request.role == "warehouse" else []
    if request.role == "warehouse" and not theirs:
        raise AidlineError("Choose at least one warehouse for warehouse staff.")
    if unknown := set(theirs) - set(tx.scalars(select(warehouses.c.id))):
        raise NotFound(f"There is no warehouse “{min(unknown)}”.")
    name = " ".join(request.name.split())
    return {"name": name, "login": login, "role": request.role, "warehouses": msgspec.json.encode(theirs).decode()}
