"""Where every link hands in its messages. One thread checks them and commits all that are waiting together."""

import logging
import queue
import threading
import time
from collections.abc import Mapping
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Self

from gateway.wire.envelope import Forged, Oversized, WireError, claimed_device, format_of, seal, unseal
from gateway.wire.messages import Batch
from hub.links.devices.refusals import Reason, Refused
from hub.links.devices.register import Device, find_devices
from hub.links.ingest.admission import Admission
from hub.links.ingest.batches import Delivery, store_deliveries
from hub.store import Store, StoreUnavailable

log = logging.getLogger(__name__)

MAX_WAITING = 2000
# The size of a group commit: large enough to amortise the fsync, small enough not to delay a page's write.
_GROUP_BYTES = 128 * 1024
_GROUP_MESSAGES = 200
# Group commit: small batches wait briefly for more to arrive if the last group began only just now.
_SMALL_BYTES = 1024
_PACE_S = 0.025


@dataclass
class _Waiting:
    message: bytes
    device: str
    link: str
    arrived_at: float
    answer: Future[bytes] = field(default_factory=Future)


def sender_of(message: bytes) -> str:
    try:
        return claimed_device(message)
    except WireError as error:
        raise Refused(Reason.OVERSIZED if isinstance(error, Oversized) else Reason.MALFORMED, "", str(error)) from error


def authenticate(message: bytes, devices: Mapping[str, Device]) -> tuple[Device, Batch]:
    device = devices.get(sender_of(message))
    if device is None or device.type != "gateway":
        raise Refused(Reason.UNKNOWN)
    if device.revoked_at is not None:
        raise Refused(Reason.REVOKED, device.id)
    try:
        return device, unseal(message, device.key, "batch", Batch)
    except Forged as error:
        raise Refused(Reason.FORGED, device.id) from error
    except WireError as error:
        raise Refused(Reason.MALFORMED, device.id, str(error)) from error


class Intake(Admission):
    def __init__(self, store: Store) -> None:
        super().__init__(store)
        self._queue: queue.SimpleQueue[_Waiting | None] = queue.SimpleQueue()
        self._last_group_at = 0.0
        self._alone: list[_Waiting] = []
        self._thread = threading.Thread(target=self._run, name="intake", daemon=True)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._queue.put(None)
        self._thread.join()
        self.refusals.save()

    def submit(self, message: bytes, link: str, speaker: str | None = None) -> Future[bytes]:
        """Returns the signed receipt, or raises `Refused`. `speaker` is the device that the link authenticated."""
        waiting = _Waiting(message, "", link, self.store.clock())
        waiting.answer.set_running_or_notify_cancel()  # it is stored even if the link stops waiting
        try:
            waiting.device = sender_of(message)
            if speaker not in (None, waiting.device):
                raise Refused(Reason.FORBIDDEN)
            if self._queue.qsize() >= MAX_WAITING:
                raise Refused(Reason.THROTTLED)
        except Refused as refused:
            self._refuse(waiting, refused)
        else:
            self._queue.put(waiting)
        return waiting.answer

    def _run(self) -> None:
        while group := self._next_group():
            try:
                self._handle(group)
                self.refusals.catch_up()
            except StoreUnavailable as error:
                self._withhold(group, str(error))
            except Exception:
                log.exception("Batches could not be stored")
                if len(group) > 1:
                    # Retry one by one, so that a bad batch fails alone.
                    self._alone.extend(waiting for waiting in group if not waiting.answer.done())
                else:
                    self._withhold(group, "the hub failed; its log says why")

    def _next_group(self) -> list[_Waiting]:
        if self._alone:
            return [self._alone.pop(0)]
        group: list[_Waiting] = []
        size = 0
        with suppress(queue.Empty):
            while size < _GROUP_BYTES and len(group) < _GROUP_MESSAGES:
                if (waiting := self._queue.get(block=not group)) is None:
                    self._queue.put(None)
                    break
                group.append(waiting)
                size += len(waiting.message)
                if len(group) == 1 and size < _SMALL_BYTES and self._queue.qsize() < _GROUP_MESSAGES:
                    time.sleep(max(0, self._last_group_at + _PACE_S - time.monotonic()))
        self._last_group_at = time.monotonic()
        return group

    def _handle(self, group: list[_Waiting]) -> None:
        with self.store.read() as tx:
            devices = find_devices(tx, {waiting.device for waiting in group})
        accepted: list[tuple[_Waiting, Delivery]] = []
        for waiting in group:
            try:
                device, batch = authenticate(waiting.message, devices)
                self.pace(device)
                accepted.append((waiting, Delivery(device, batch, waiting.link, waiting.arrived_at)))
            except Refused as refused:
                self._refuse(waiting, refused)
        if not accepted:
            return
        outcomes = store_deliveries(self.store, [delivery for _, delivery in accepted])
        for (waiting, delivery), outcome in zip(accepted, outcomes, strict=True):
            device = delivery.device
            if outcome.replayed:
                # It is still answered: the likeliest sender is a gateway whose receipt was lost.
                self.refusals.count(Refused(Reason.REPLAYED, device.id))
            receipt = seal(device.id, device.key, "receipt", outcome.receipt, format_of(waiting.message))
            waiting.answer.set_result(receipt)

    def _withhold(self, group: list[_Waiting], cause: str) -> None:
        for waiting in group:
            if not waiting.answer.done():
                self._refuse(waiting, Refused(Reason.WITHHELD, "", cause))

    def _refuse(self, waiting: _Waiting, refused: Refused) -> None:
        self.refusals.count(refused)
        waiting.answer.set_exception(refused)
