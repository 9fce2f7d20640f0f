"""When each device was last heard, and what it said of itself."""

from collections.abc import Collection

import msgspec
from sqlalchemy import bindparam, func, select, update

from gateway.wire.messages import Batch
from hub.links.devices.health import problems_in, stored_status
from hub.store import Transaction
from hub.store.bulk import Lookup, Upsert
from hub.store.tables.devices import device_contacts, devices

USB = "usb"

_LOCK = Lookup(tuple[str, float | None, str | None], device_contacts.c.device, ("device", "at", "status"), lock=True)
_NOTED = ("at", "link", "clock_error_s", "status")
_SAVE = Upsert(device_contacts, ("device", *_NOTED), _NOTED)
_MINE = device_contacts.c.device == bindparam("id")
_LAST_CONTACT = select(device_contacts.c.at).where(_MINE).with_for_update(key_share=True)
_NOTE_CONTACT = (
    update(device_contacts).where(_MINE).values(battery=func.coalesce(bindparam("level"), device_contacts.c.battery))
)


class Contacts:
    """Locks the devices' rows until the commit, since a batch and its retry may reach two workers at once."""

    def __init__(self, tx: Transaction, ids: Collection[str]) -> None:
        self._tx = tx
        found = _LOCK.find(tx, ids)
        self._statuses = {id: status for id, _, status in found}
        self._never_heard = {id for id, at, _ in found if at is None}
        self._rows: dict[str, tuple[object, ...]] = {}

    def note(self, id: str, batch: Batch, link: str, at: float) -> None:
        before = status = self._statuses[id]
        if batch.status is not None:
            status = self._statuses[id] = msgspec.json.encode(batch.status).decode()
        self._rows[id] = id, at, link, None if link == USB else batch.clock / 1000 - at, status
        # Notify pages only when the status changes, not on every heartbeat.
        if id in self._never_heard or (
            status != before and batch.status and problems_in(batch.status) != problems_in(stored_status(before))
        ):
            self._tx.changed(devices)

    def save(self) -> None:
        _SAVE.run(self._tx, list(self._rows.values()))


def note_tracker_contact(tx: Transaction, id: str, app: str, battery: float | None) -> None:
    if tx.execute(_LAST_CONTACT, {"id": id}).scalar() is None:
        tx.changed(devices)  # somebody is probably watching its page
    tx.execute(_NOTE_CONTACT, {"id": id, "at": tx.now, "link": app, "level": battery})
