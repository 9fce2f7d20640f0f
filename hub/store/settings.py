"""Typed settings. Give each field a default, so that a value stored by an earlier release still opens."""

import secrets
from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

import msgspec
from sqlalchemy import bindparam, select

from hub.store.database import Store
from hub.store.tables.store import settings
from hub.store.transaction import Transaction

T = TypeVar("T")

_VALUE = select(settings.c.value).where(settings.c.name == bindparam("name"))


@dataclass(frozen=True)
class Setting(Generic[T]):
    """`Setting("travel", TravelSettings)` reads as `TravelSettings()` until it is set."""

    name: str
    kind: type[T]

    def get(self, tx: Transaction) -> T:
        if self.name not in tx.settings:
            tx.settings[self.name] = tx.execute(_VALUE, {"name": self.name}).scalar()
        stored = tx.settings[self.name]
        return self.kind() if stored is None else msgspec.json.decode(stored, type=self.kind)

    def set(self, tx: Transaction, value: T) -> None:
        stored = tx.settings[self.name] = msgspec.json.encode(value).decode()
        tx.upsert(settings, [{"name": self.name, "value": stored}])


def made_once(store: Store, setting: Setting[str], make: Callable[[], str] = secrets.token_hex) -> str:
    """The setting's value, made by whichever process asks first."""
    with store.write(essential=True) as tx:
        if not (value := setting.get(tx)):
            setting.set(tx, value := make())
        return value


# A random id of this database's history. A restore changes it, so gateways resend the events that they kept.
EPOCH = Setting("epoch", str)


def new_epoch() -> str:
    return secrets.token_hex(4)
