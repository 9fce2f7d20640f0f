"""Trackers whose reports another system passes on: mesh nodes, and those behind a Traccar server.

They hold no key of ours. Each is offered for enrolment when it is first heard, and counts only after that.
"""

import hashlib
import hmac
import secrets
from typing import Annotated

from msgspec import Meta, Struct
from sqlalchemy import ColumnElement, delete, select, update

from edge.events import Fix
from hub.core.errors import Conflict, NotFound
from hub.core.requests import Done, Name, Request, Secret
from hub.incident.addresses import WEB_ADDRESSES
from hub.incident.positions.recorder import fault
from hub.links.devices.register import AddDevice, At, Device, DeviceAdded, add_device, get_device
from hub.links.devices.setup import TRACK_PATH
from hub.links.ingest.tracker_formats import Report
from hub.links.ingest.trackers import book_report
from hub.store import Transaction
from hub.store.settings import Setting
from hub.store.tables.devices import devices
from hub.store.tables.ingest import relayed_trackers
from hub.store.tables.responders import responders

TRACCAR_PREFIX = "traccar:"  # before the id that the Traccar server knows a tracker by; a node's id begins with "!"

_MOST_OFFERED = 500
_TRACCAR_DIGEST = Setting("traccar_server_digest", str)

Address = Annotated[str, Meta(min_length=1, max_length=200)]


class Relayed(Struct):
    """`device` is null until it is enrolled."""

    address: str
    name: str
    device: str | None
    heard_at: float
    lat: float | None
    lon: float | None
    located_at: float | None
    accuracy_m: float | None
    has_key: bool


class Enrol(Request, kw_only=True):
    address: Address
    name: Name
    at: At


class WhichTracker(Request, kw_only=True):
    address: Address


def list_relayed(tx: Transaction) -> list[Relayed]:
    """List the mesh nodes and the Traccar server's trackers that have been heard, the latest first."""
    return _find(tx)


def get_relayed(tx: Transaction, address: str) -> Relayed:
    for found in _find(tx, relayed_trackers.c.address == address):
        return found
    raise NotFound(f"Nothing has been heard from “{address}”.")


def relayed_of(tx: Transaction, device: str) -> Relayed | None:
    return next(iter(_find(tx, relayed_trackers.c.device == device)), None)


def store_relayed(tx: Transaction, address: str, name: str, report: Report) -> Device | None:
    """Returns its device, if it is enrolled and not revoked."""
    before = next(iter(_find(tx, relayed_trackers.c.address == address)), None)
    name = "".join(filter(str.isprintable, name))[:100] or (before.name if before else "")
    row: dict[str, object] = {"address": address, "name": name, "heard_at": tx.now}
    if (fix := report.fix) and not fault(fix.lat, fix.lon):
        at = min(fix.time or tx.now, tx.now)
        if at >= ((before and before.located_at) or 0):
            row |= {"lat": fix.lat, "lon": fix.lon, "located_at": at, "accuracy_m": fix.accuracy_m}
    tx.upsert(relayed_trackers, [row])
    if before is None:
        _forget_oldest(tx)
    if before is None or name != before.name:
        tx.changed(devices)
    device = get_device(tx, before.device) if before and before.device else None
    if device is None or device.revoked_at is not None:
        return None
    book_report(tx, device, report, _link(address))
    return device


def enrol_tracker(tx: Transaction, request: Enrol) -> DeviceAdded:
    """Make a mesh node, or a Traccar server's tracker, a device of a vehicle, a responder or a team."""
    heard = get_relayed(tx, request.address)
    if heard.device is not None:
        raise Conflict(f"It is enrolled already, as “{get_device(tx, heard.device).name}”.")
    added = add_device(tx, AddDevice(name=request.name, at=request.at, type="tracker"))
    tx.execute(update(relayed_trackers).where(relayed_trackers.c.address == heard.address).values(device=added.device))
    report = Report()
    if heard.lat is not None and heard.lon is not None:
        report.fix = Fix(heard.lat, heard.lon, heard.located_at, accuracy_m=heard.accuracy_m)
    book_report(tx, get_device(tx, added.device), report, _link(heard.address))
    return added


def forget_key(tx: Transaction, request: WhichTracker) -> Done:
    """Trust the next key that a node shows, as after its firmware was installed afresh."""
    address = get_relayed(tx, request.address).address
    tx.execute(update(relayed_trackers).where(relayed_trackers.c.address == address).values(public_key=None))
    return Done(f"The next key that {address} shows will be trusted.")


def doubt_about(tx: Transaction, address: str, public_key: bytes) -> str:
    """Why a message that was encrypted with this key may not be from this node. Its first key is trusted."""
    this = relayed_trackers.c.address == address
    first_use = update(relayed_trackers).where(this, relayed_trackers.c.public_key.is_(None))
    tx.execute(first_use.values(public_key=public_key))
    if tx.scalar(select(relayed_trackers.c.public_key).where(this)) != public_key:
        return "The node's key has changed. If it was set up afresh, trust its new key on the page Devices."
    if (device := get_relayed(tx, address).device) and get_device(tx, device).revoked_at is not None:
        return "The node is revoked."
    return ""


def connect_traccar(tx: Transaction) -> Secret:
    """Give the lines for a Traccar server's config file. The lines given before stop working."""
    secret = secrets.token_urlsafe(24)
    _TRACCAR_DIGEST.set(tx, _digest(secret))
    entries = {
        "forward.type": "json",
        "forward.url": WEB_ADDRESSES.get(tx).for_strangers + TRACK_PATH,
        "forward.header": f"Authorization: Bearer {secret}",
        "forward.retry.enable": "true",
    }
    lines = "\n".join(f"<entry key='{key}'>{value}</entry>" for key, value in entries.items())
    return Secret("Put these lines in traccar.xml and restart Traccar. Its trackers then appear here.", secret=lines)


def is_traccar_server(tx: Transaction, secret: str) -> bool:
    return hmac.compare_digest(_TRACCAR_DIGEST.get(tx), _digest(secret))


def _find(tx: Transaction, *where: ColumnElement[bool]) -> list[Relayed]:
    has_key = relayed_trackers.c.public_key.is_not(None).label("has_key")
    query = select(*relayed_trackers.c[Relayed.__struct_fields__[:-1]], has_key).where(*where)
    return tx.all(Relayed, query.order_by(relayed_trackers.c.heard_at.desc(), relayed_trackers.c.address))


def _forget_oldest(tx: Transaction) -> None:
    """A public channel has no end of nodes."""
    address = relayed_trackers.c.address
    unused = select(address).where(relayed_trackers.c.device.is_(None), address.not_in(select(responders.c.phone)))
    if oldest := tx.scalars(unused.order_by(relayed_trackers.c.heard_at.desc()).offset(_MOST_OFFERED)):
        tx.execute(delete(relayed_trackers).where(address.in_(oldest)))


def _link(address: str) -> str:
    return "traccar server" if address.startswith(TRACCAR_PREFIX) else "mesh"


def _digest(secret: str) -> str:
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()
