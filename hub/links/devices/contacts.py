"""When each device was last heard, and what it said of itself."""

from collections.abc import Collection

import msgspec
from sqlalchemy import bindparam, func, select, update

from gateway.wire.messages import Batch
from hub.links.devices.health import problems_in, stored_status
from hub.store import Transaction
from hub.store.tables.devices import device_contacts, devices

USB = "usb"

_LOCK = (
    select(*device_contacts.c["device", "at", "status"])
    .where(device_contacts.c.device.in_(bindparam("devices", expanding=True)))
    .order_by(device_contacts.c.device)
    .with_for_update(key_share=True)
)
_SAVE = update(device_contacts).where(device_contacts.c.device == bindparam("id"))
_MINE = device_contacts.c.device == bindparam("id")
_LAST_CONTACT = select(device_contacts.c.at).where(_MINE).with_for_update(key_share=True)
_NOTE_CONTACT = (
    update(device_contacts).where(_MINE).values(battery=func.coalesce(bindparam("level"), device_contacts.c.battery))
)


class Contacts:
    """Locks the devices' rows until the commit, since a batch and its retry may reach two workers at once."""

    def __init__(self, tx: Transaction, ids: Collection[str]) -> None:
        self._tx = tx
        self._before = {row.device: row for row in tx.execute(_LOCK, {"devices": list(ids)})}
        self._rows: dict[str, dict[str, object]] = {}

    def note(self, id: str, batch: Batch, link: str, at: float) -> None:
        before = self._before[id]
        status = self._rows[id]["status"] if id in self._rows else before.status
        if batch.status is not None:
            status = msgspec.json.encode(batch.status).decode()
        error = None if link == USB else batch.clock / 1000 - at
        self._rows[id] = {"id": id, "at": at, "link": link, "clock_error_s": error, "status": status}
        # Notify pages only when the status changes, not on every heartbeat.
        if before.at is None or (
            batch.status
            and status != before.status
            and problems_in(batch.status) != problems_in(stored_status(before.status))
        ):
            self._tx.changed(devices)

    def save(self) -> None:
        if self._rows:
            self._tx.execute(_SAVE, list(self._rows.values()))


def note_tracker_contact(tx: Transaction, id: str, app: str, battery: float | None) -> None:
    if tx.execute(_LAST_CONTACT, {"id": id}).scalar() is None:
        tx.changed(devices)  # somebody is probably watching its page
    tx.execute(_NOTE_CONTACT, {"id": id, "at": tx.now, "link": app, "level": battery})
