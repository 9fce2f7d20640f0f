"""Taking a tracker app's report, by HTTP or by MQTT."""

import hmac
from typing import cast

from edge.events import Fix
from gateway.wire.envelope import DEVICE_ID_BYTES
from hub.core.errors import AidlineError
from hub.incident.positions import Kind, record
from hub.incident.positions.recorder import AHEAD_S
from hub.links.devices.contacts import note_tracker_contact
from hub.links.devices.refusals import Reason, Refused
from hub.links.devices.register import Device
from hub.links.devices.setup import tracker_secret
from hub.links.ingest.admission import Admission
from hub.links.ingest.tracker_formats import Report, read_owntracks
from hub.response.help.calls import Caller, call_for_help
from hub.store import Store, StoreUnavailable, Transaction
from hub.store.tables.ingest import rejected_events

MAX_REPORT_BYTES = 16 * 1024
# The app's user name is the device's id, and so the second level of its topic.
OWNTRACKS_TOPICS = "owntracks/+/+"


def admit_tracker(admission: Admission, secret: str) -> Device:
    device = _tracker(admission, secret[: 2 * DEVICE_ID_BYTES])
    if not hmac.compare_digest(secret.encode(errors="replace"), tracker_secret(device).encode()):
        raise Refused(Reason.FORGED, device.id)
    if device.revoked_at is not None:
        raise Refused(Reason.REVOKED, device.id)
    admission.pace(device)
    return device


def store_report(store: Store, device: Device, report: Report, app: str) -> None:
    with store.write(exclusive=False) as tx:
        book_report(tx, device, report, app)


def book_report(tx: Transaction, device: Device, report: Report, app: str) -> None:
    """A hopeless fix is recorded as rejected and raises nothing, or the app would send it again for ever."""
    note_tracker_contact(tx, device.id, app, report.battery)
    if report.alarm:
        _raise_alarm(tx, device, report.alarm, report.fix)
    fault = report.fault
    if report.fix is not None:
        try:
            record(tx, cast(Kind, device.kind), device.owner, [report.fix])
        except AidlineError as error:
            fault = str(error)
    if fault is not None:
        tx.add(rejected_events, device=device.id, at=tx.now, event="Position", reason=fault)


def _raise_alarm(tx: Transaction, device: Device, alarm: str, fix: Fix | None) -> None:
    """An app that hears no answer sends the same fix again."""
    made_at = fix.time if fix else None
    key = None
    if made_at is not None and 0 < made_at <= tx.now + AHEAD_S:
        tx.happened_at = min(made_at, tx.now)
        key = f"{device.id} {made_at} {alarm}"
    call_for_help(tx, Caller(cast(Kind, device.kind), device.owner), via=device.name, note=alarm, fix=fix, key=key)


def owntracks_user(topic: str) -> str | None:
    levels = topic.split("/")
    return levels[1] if len(levels) > 2 and levels[0] == "owntracks" else None


def take_published(admission: Admission, id: str, message: bytes, key: bytes | None = None) -> None:
    """OwnTracks by MQTT. Returns after the commit. `key` is the one that the connection logged in with."""
    try:
        device = _tracker(admission, id)
        if device.revoked_at is not None or key not in (None, device.key):
            raise Refused(Reason.REVOKED, id)
        admission.pace(device)
        if len(message) > MAX_REPORT_BYTES:
            # Counted but not raised: the app would reconnect and send the same message for ever.
            admission.refusals.count(Refused(Reason.OVERSIZED, id))
        elif report := read_owntracks(message):
            store_report(admission.store, device, report, "owntracks")
    except StoreUnavailable as error:
        raise Refused(Reason.WITHHELD, "", str(error)) from error


def _tracker(admission: Admission, id: str) -> Device:
    device = admission.find(id)
    if device is None or device.type != "tracker":
        raise Refused(Reason.UNKNOWN)
    return device
