"""How each device is doing, in words."""

from typing import Any, Literal

import msgspec
from msgspec import Struct
from sqlalchemy import func, select

from gateway.wire.messages import Status
from hub.core.actor import Role
from hub.core.errors import NotFound
from hub.core.language import _
from hub.core.words import duration
from hub.links.devices.register import DeviceType, owners
from hub.store import AnySelect, Transaction
from hub.store.collation import name_key
from hub.store.tables.devices import device_contacts, devices, refusals
from hub.store.tables.ingest import rejected_events

State = Literal["silent", "faulty", "new", "working", "revoked"]
WORST_FIRST: tuple[State, ...] = ("silent", "faulty", "new", "working", "revoked")

_MISSED_HEARTBEATS = 3
_SHORTEST_SILENCE_S = 60
_TRACKER_SILENCE_S = 30 * 60  # the apps go quiet when the phone lies still
_USB_SILENCE_S = 24 * 3600
_LOW_BATTERY = 15

_STATUS = msgspec.json.Decoder(Status)
_ALL = select(
    *devices.c["id", "name", "type", "kind", "owner", "revoked_at"],
    *device_contacts.c["at", "link", "clock_error_s", "status", "battery"],
    select(func.max(refusals.c.last_at)).where(refusals.c.device == devices.c.id).scalar_subquery(),
).join_from(devices, device_contacts)


class DeviceHealth(Struct):
    """All but `state` and `problems` is as of `last_contact`."""

    id: str
    name: str
    type: DeviceType
    kind: str
    owner: str
    owner_name: str
    state: State
    problems: list[str]
    last_contact: float | None
    link: str | None
    clock_error_s: float | None
    battery: float | None
    waiting_scans: int
    waiting_positions: int
    reader: str | None
    gps: str | None
    last_fix: float | None
    dropped_lines: int
    last_refused: float | None = None  # if that was after its last contact, as with a revoked device that still calls


class RejectedEvent(Struct):
    at: float
    event: str
    reason: str


def list_devices(tx: Transaction) -> list[DeviceHealth]:
    """List the devices and their health. Those that need a person come first."""
    return _listed(tx, _visible(tx))


def devices_in_trouble(tx: Transaction) -> list[DeviceHealth]:
    """The silent and the faulty. The database picks the suspects, since the first page asks at each change."""
    contact = device_contacts.c
    has_note = func.replace(contact.status, '"ok"', "").like('%:"%')
    suspect = (contact.at < tx.now - _SHORTEST_SILENCE_S) | (contact.battery <= _LOW_BATTERY) | has_note
    return [device for device in _listed(tx, _visible(tx).where(suspect)) if device.state in ("silent", "faulty")]


def _listed(tx: Transaction, query: AnySelect) -> list[DeviceHealth]:
    if not (rows := tx.rows(query)):
        return []
    names = owners(tx, {row.owner for row in rows})
    found = [_health(row, names, tx.now) for row in rows]
    return sorted(found, key=lambda device: (WORST_FIRST.index(device.state), name_key(device.name), device.id))


def device_health(tx: Transaction, id: str) -> DeviceHealth:
    """Tell how one device is doing."""
    if not id.isalnum() or (row := tx.row(_visible(tx).where(devices.c.id == id))) is None:
        raise NotFound(_("There is no device “%(number)s”.", number=id))
    return _health(row, owners(tx, [row.owner]), tx.now)


def latest_rejected(tx: Transaction, id: str, most: int = 50) -> list[RejectedEvent]:
    query = select(*rejected_events.c[RejectedEvent.__struct_fields__]).where(rejected_events.c.device == id)
    return tx.all(RejectedEvent, query.order_by(rejected_events.c.id.desc()).limit(most))


def stored_status(text: str | None) -> Status:
    return _STATUS.decode(text or "{}")


def problems_in(status: Status) -> list[str]:
    notes = (("Reader", status.reader), ("GPS", status.gps), ("Storage", status.outbox))
    return [note if note.startswith(part) else f"{part}: {note}" for part, note in notes if note and note != "ok"]


def _health(row: Any, names: dict[str, dict[str, str]], now: float) -> DeviceHealth:
    id, name, type, kind, owner, revoked_at, at, link, clock_error_s, stored, battery, refused_at = row
    status = stored_status(stored)
    problems = problems_in(status)
    if battery is not None and battery <= _LOW_BATTERY:
        problems.append(_("Battery at %(battery)s%%", battery=format(battery, ".0f")))
    state: State = "faulty" if problems else "working"
    if revoked_at is not None:
        state, problems = "revoked", []
    elif at is None:
        state = "new"
    elif now - at > _patience(type, link, status):
        state, problems = "silent", [_("Nothing heard for %(at)s", at=duration(now - at)), *problems]
    return DeviceHealth(
        *(id, name, type, kind, owner, names[kind].get(owner, owner), state, problems),
        last_contact=at,
        link=link,
        clock_error_s=clock_error_s,
        battery=battery,
        waiting_scans=status.scans,
        waiting_positions=status.fixes,
        reader=status.reader,
        gps=status.gps,
        last_fix=None if at is None or status.fix_age_s is None else max(0, at - status.fix_age_s),
        dropped_lines=status.dropped_lines,
        last_refused=refused_at if refused_at and refused_at > (at or 0) else None,
    )


def _visible(tx: Transaction) -> AnySelect:
    if tx.actor.role is not Role.WAREHOUSE:
        return _ALL
    return _ALL.where(devices.c.kind == "warehouse", devices.c.owner.in_(tx.actor.warehouses))


def _patience(type: DeviceType, link: str, status: Status) -> float:
    if type == "tracker":
        return _TRACKER_SILENCE_S
    if link == "usb":
        return _USB_SILENCE_S
    return max(_SHORTEST_SILENCE_S, _MISSED_HEARTBEATS * status.every_s)
