"""Which devices the hub knows, where each is, and its key."""

import secrets
from collections.abc import Collection
from functools import cache
from typing import Annotated, Literal

from msgspec import Meta, Struct
from sqlalchemy import Table, bindparam, select, update

from gateway.wire import enrolment
from gateway.wire.envelope import DEVICE_ID_BYTES, KEY_BYTES
from hub.core.errors import AidlineError, Conflict, NotFound
from hub.core.requests import Done, Id, Name, Request
from hub.incident.positions.recorder import KINDS as MOVING_KINDS
from hub.store import Transaction
from hub.store.bulk import among
from hub.store.collation import NameOrder
from hub.store.tables import all_tables
from hub.store.tables.devices import device_contacts, devices

DeviceType = Literal["gateway", "tracker"]
OWNER_KINDS = ("warehouse", "vehicle", "responder", "team", "place")

At = Annotated[str, Meta(max_length=220, description="KIND:ID, where KIND is " + ", ".join(OWNER_KINDS))]


class Device(Struct, frozen=True):
    id: str
    name: str
    type: DeviceType
    kind: str
    owner: str
    key: bytes
    revoked_at: float | None

    def __repr__(self) -> str:
        return f"Device({self.id!r})"  # never the key


class AddDevice(Request, kw_only=True):
    name: Name
    at: At
    type: DeviceType = "gateway"


class ChangeDevice(Request, kw_only=True):
    device: Id
    name: Name
    at: At


class DeviceRequest(Request, kw_only=True):
    device: Id


class DeviceAdded(Done, kw_only=True):
    device: str


_FIND = select(*devices.c[Device.__struct_fields__]).where(devices.c.id.in_(bindparam("ids", expanding=True)))


def add_device(tx: Transaction, request: AddDevice) -> DeviceAdded:
    """Add a gateway or a phone's tracker app, with a key of its own."""
    id = secrets.token_hex(DEVICE_ID_BYTES)
    owner = _owner(tx, request.at, request.type)
    tx.add(devices, id=id, name=request.name, type=request.type, added_at=tx.now, **owner, **_new_key())
    tx.add(device_contacts, device=id)
    return DeviceAdded(f"Added the device “{request.name}”.", go=f"/devices/{id}", device=id)


def change_device(tx: Transaction, request: ChangeDevice) -> Done:
    """Rename or move a device. What reaches the hub from now on is booked to the new owner."""
    device = get_device(tx, request.device)
    owner = _owner(tx, request.at, device.type)
    tx.execute(update(devices).where(devices.c.id == device.id).values(name=request.name, **owner))
    return Done(f"“{request.name}” belongs to the {owner['kind']} “{owner['owner']}”.", go=f"/devices/{device.id}")


def revoke_device(tx: Transaction, request: DeviceRequest) -> Done:
    """Refuse everything from a device, such as one that is lost or stolen."""
    device = get_device(tx, request.device)
    if device.revoked_at is not None:
        raise Conflict(f"“{device.name}” is revoked already.")
    tx.execute(update(devices).where(devices.c.id == device.id).values(revoked_at=tx.now))
    return Done(f"Revoked “{device.name}”.")


def renew_key(tx: Transaction, request: DeviceRequest) -> Done:
    """Give a device a new key, so that it can be set up again. The old key stops working."""
    device = get_device(tx, request.device)
    _owner(tx, f"{device.kind}:{device.owner}", device.type)  # it may have been removed while this was revoked
    tx.execute(update(devices).where(devices.c.id == device.id).values(revoked_at=None, **_new_key()))
    forgotten = dict.fromkeys(("at", "link", "clock_error_s", "status", "battery"))
    tx.execute(update(device_contacts).where(device_contacts.c.device == device.id).values(forgotten))
    return Done(f"“{device.name}” has a new key, and must be set up again.")


def carry_over_keys(tx: Transaction, replaced: Transaction) -> None:
    """After a restore: devices stay revoked, and keep the keys that they were given since the backup."""
    for row in replaced.rows(select(devices.c.id, devices.c.key, devices.c.enrolment, devices.c.revoked_at)):
        tx.execute(update(devices).where(devices.c.id == row.id).values(row._asdict()))


def list_unrevoked(tx: Transaction) -> list[Device]:
    query = select(*devices.c[Device.__struct_fields__]).where(devices.c.revoked_at.is_(None))
    return [Device(*row) for row in tx.rows(query.order_by(NameOrder(devices.c.name)))]


def find_devices(tx: Transaction, ids: Collection[str]) -> dict[str, Device]:
    # Ids come from strangers, and PostgreSQL cannot even compare with some text.
    plausible = [id for id in ids if len(id) == 2 * DEVICE_ID_BYTES and id.isascii() and id.isalnum()]
    return {row.id: Device(*row) for row in tx.execute(_FIND, {"ids": plausible})}


def get_device(tx: Transaction, id: str) -> Device:
    if (device := find_devices(tx, [id]).get(id)) is None:
        raise NotFound(f"There is no device “{id}”.")
    return device


def device_named(tx: Transaction, text: str) -> Device:
    """By its id or its name."""
    rows = tx.rows(select(devices.c.id, devices.c.name))
    ids = [row.id for row in rows if text.casefold() in (row.id, row.name.casefold())]
    if len(ids) > 1:
        raise Conflict(f"Several devices are named “{text}”. Give the id of one: {', '.join(ids)}.")
    return get_device(tx, ids[0] if ids else text)


def owners(tx: Transaction, ids: Collection[str] | None = None) -> dict[str, dict[str, str]]:
    """What a device can belong to: for each kind, names by id. All of them in order, or else those among `ids`."""
    names = {}
    for kind in OWNER_KINDS:
        table = _owner_table(kind)
        query = select(table.c.id, table.c.name)
        query = query.order_by(NameOrder(table.c.name)) if ids is None else query.where(among(table.c.id, "ids"))
        names[kind] = {id: name or id for id, name in tx.execute(query, {"ids": ids}).all()}
    return names


def _owner(tx: Transaction, at: str, type: DeviceType) -> dict[str, str]:
    kind, _, owner = at.partition(":")
    if kind not in OWNER_KINDS:
        raise AidlineError(f"Say where the device is as KIND:ID, where KIND is one of {', '.join(OWNER_KINDS)}.")
    if type == "tracker" and kind not in MOVING_KINDS:
        raise AidlineError("A tracker app must go with a vehicle, a responder or a team.")
    table = _owner_table(kind)
    if tx.row(select(table.c.id).where(table.c.id == owner)) is None:
        raise NotFound(f"There is no {kind} “{owner}”.")
    return {"kind": kind, "owner": owner}


@cache
def _owner_table(kind: str) -> Table:
    return all_tables().tables[f"{kind}s"]


def _new_key() -> dict[str, bytes | str]:
    key = secrets.token_bytes(KEY_BYTES)
    return {"key": key, "enrolment": enrolment.lookup(enrolment.code_secret(enrolment.code_for(key)))}
