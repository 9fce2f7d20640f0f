"""Batches that were carried to the hub on a USB stick."""

from dataclasses import dataclass, field
from typing import IO

from gateway.wire import carried
from gateway.wire.envelope import Malformed, seal
from hub.core.errors import AidlineError
from hub.core.language import _, ngettext
from hub.core.requests import Done, Upload
from hub.links.devices.contacts import USB
from hub.links.devices.refusals import Refusals, Refused
from hub.links.devices.register import Device, find_devices
from hub.links.ingest.batches import Delivery, store_deliveries
from hub.links.ingest.intake import authenticate, sender_of
from hub.store import Store

MAX_UPLOAD_BYTES = 100 * 10**6


class UsbTaken(Done, kw_only=True):
    """`receipts` is the file to carry back. `whole` is false if some batches could not be used."""

    receipts: bytes
    receipts_name: str
    whole: bool


@dataclass
class Carried:
    device: Device | None = None
    scans: int = 0
    fixes: int = 0
    repeats: int = 0
    receipts: list[bytes] = field(default_factory=list)
    receipts_name: str = ""
    fault: str | None = None

    @property
    def receipts_file(self) -> bytes:
        return b"".join(carried.framed(self.receipts))

    @property
    def summary(self) -> str:
        name = self.device.name if self.device else _("a gateway")
        if self.repeats and not (self.scans or self.fixes or self.fault):
            return _(
                "The hub already had all that this file from “%(name)s” holds. Nothing was counted twice.", name=name
            )
        scans = ngettext("%(num)s scan", "%(num)s scans", self.scans)
        positions = ngettext("%(num)s position", "%(num)s positions", self.fixes)
        words = _("Took %(scans)s and %(positions)s from “%(name)s”.", scans=scans, positions=positions, name=name)
        if self.repeats:
            words += " " + ngettext(
                "The hub already had %(num)s other.", "The hub already had %(num)s others.", self.repeats
            )
        if self.fault:
            words += " " + _("Some could not be used (%(fault)s); the gateway still has those.", fault=self.fault)
        return words


def take_upload(store: Store, file: Upload) -> UsbTaken:
    """Take a .batches file that a gateway wrote to a USB stick."""
    result = take_file(store, file.name, file.content)
    return UsbTaken(
        result.summary, receipts=result.receipts_file, receipts_name=result.receipts_name, whole=result.fault is None
    )


def take_file(store: Store, name: str, file: IO[bytes]) -> Carried:
    """Commits batch by batch. Whatever is whole is taken, and taking it again changes nothing."""
    result, refusals = Carried(), Refusals(store)
    try:
        for message in carried.read_messages(file):
            try:
                _take_batch(store, message, result)
            except Refused as refused:
                refusals.count(refused)
                result.fault = f"a batch is {refused}"
                if not result.receipts:
                    break  # a file that begins so is not worth reading to its end
    except Malformed as error:
        result.fault = str(error)
    finally:
        refusals.save()
    if not result.receipts:
        raise AidlineError(f"{name}: {result.fault or 'the file holds no batches'}.")
    return result


def _take_batch(store: Store, message: bytes, result: Carried) -> None:
    with store.read() as tx:
        sender = sender_of(message)
        device, batch = authenticate(message, find_devices(tx, [sender]).get(sender))
    [outcome] = store_deliveries(store, [Delivery(device, batch, USB, store.clock())])
    result.device = device
    result.receipts_name = f"aidline-{device.id}-{batch.run:x}{carried.RECEIPTS}"
    result.scans += outcome.new_scans
    result.fixes += outcome.new_fixes
    result.repeats += batch.size - outcome.new_scans - outcome.new_fixes
    result.receipts.append(seal(device.id, device.key, "receipt", outcome.receipt))
