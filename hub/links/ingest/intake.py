"""Where every link hands in its messages. One thread checks them and commits all that are waiting together."""

import logging
import threading
import time
from collections import deque
from collections.abc import Callable, Mapping
from concurrent.futures import Future
from typing import Self

from msgspec import Struct

from gateway.wire.envelope import Forged, Oversized, WireError, claimed_device, format_of, seal, unseal
from gateway.wire.messages import Batch
from hub.links.devices.refusals import Reason, Refused
from hub.links.devices.register import Device, find_devices
from hub.links.ingest.admission import Admission
from hub.links.ingest.batches import Delivery, store_deliveries
from hub.store import Store, StoreUnavailable
from hub.store.database import versions
from hub.store.settings import EPOCH
from hub.store.tables.devices import devices

log = logging.getLogger(__name__)

MAX_WAITING = 10_000
_MAX_WAITING_BYTES = 128 * 2**20
# The size of a group commit: large enough to amortise the fsync, small enough not to delay a page's write.
_GROUP_BYTES = 128 * 1024
_GROUP_MESSAGES = 1000
# A group of small batches begins no sooner than this after the last, unless this many bytes are waiting.
_PACE_S = 0.05
_ENOUGH_BYTES = 32 * 1024
_SMALL_BYTES = 1024

Reply = Callable[[bytes | Refused], object]
"""Gets the signed receipt after the commit, or the refusal. It may be called in any thread, and must not block."""


class _Waiting(Struct):
    message: bytes
    device: str
    link: str
    arrived_at: float
    reply: Reply


def sender_of(message: bytes) -> str:
    try:
        return claimed_device(message)
    except WireError as error:
        raise Refused(Reason.OVERSIZED if isinstance(error, Oversized) else Reason.MALFORMED, "", str(error)) from error


def authenticate(message: bytes, device: Device | None) -> tuple[Device, Batch]:
    """`device` is the one that the message claims to be from."""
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


class _Queue:
    """Messages that wait for a commit. Its reader is woken for the first, and then only to cut its pause short."""

    def __init__(self) -> None:
        self._waiting: deque[_Waiting] = deque()
        self._bytes = 0
        self._urgent = self._closed = False
        self._last_group_at = 0.0
        self._lock = threading.Lock()
        self._changed = threading.Condition(self._lock)

    def put(self, waiting: _Waiting) -> None:
        size = len(waiting.message)
        with self._lock:
            if len(self._waiting) >= MAX_WAITING or self._bytes >= _MAX_WAITING_BYTES:
                raise Refused(Reason.THROTTLED)
            self._waiting.append(waiting)
            self._bytes += size
            if not self._urgent:
                self._urgent = size >= _SMALL_BYTES or self._bytes >= _ENOUGH_BYTES
                if self._urgent or len(self._waiting) == 1:
                    self._changed.notify()

    def close(self) -> None:
        with self._lock:
            self._closed = True
            self._changed.notify()

    def next_group(self) -> list[_Waiting]:
        """Empty once the queue is closed and drained."""
        with self._lock:
            self._changed.wait_for(lambda: self._waiting or self._closed)
            pause = self._last_group_at + _PACE_S - time.monotonic()
            self._changed.wait_for(lambda: self._urgent or self._closed, pause)
            group: list[_Waiting] = []
            size = 0
            while self._waiting and size < _GROUP_BYTES and len(group) < _GROUP_MESSAGES:
                group.append(waiting := self._waiting.popleft())
                size += len(waiting.message)
            self._bytes -= size
            self._urgent = bool(self._waiting)
        self._last_group_at = time.monotonic()
        return group


class Intake(Admission):
    def __init__(self, store: Store) -> None:
        super().__init__(store)
        self._queue = _Queue()
        self._devices: dict[str, Device] = {}
        self._devices_version: object = None
        self._thread = threading.Thread(target=self._run, name="intake", daemon=True)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._queue.close()
        self._thread.join()
        self.refusals.save()

    def hand_in(self, message: bytes, link: str, speaker: str | None, reply: Reply) -> None:
        """`speaker` is the device that the link authenticated. `reply` is called once."""
        try:
            device = sender_of(message)
            if speaker is not None and speaker != device:
                raise Refused(Reason.FORBIDDEN)
            self._queue.put(_Waiting(message, device, link, self.store.clock(), reply))
        except Refused as refused:
            self.refusals.count(refused)
            reply(refused)

    def submit(self, message: bytes, link: str, speaker: str | None = None) -> Future[bytes]:
        """`hand_in` for a link that waits: the future gives the signed receipt, or raises `Refused`."""
        future: Future[bytes] = Future()
        future.set_running_or_notify_cancel()  # it is stored even if the link stops waiting

        def settle(answer: bytes | Refused) -> None:
            if isinstance(answer, Refused):
                future.set_exception(answer)
            else:
                future.set_result(answer)

        self.hand_in(message, link, speaker, settle)
        return future

    def _run(self) -> None:
        while group := self._queue.next_group():
            for waiting, answer in zip(group, self._answers(group), strict=True):
                try:
                    if isinstance(answer, Refused):
                        self.refusals.count(answer)
                    waiting.reply(answer)
                except Exception:
                    log.exception("A receipt could not be passed on")

    def _answers(self, group: list[_Waiting]) -> list[bytes | Refused]:
        try:
            answers = self._store_group(group)
            self.refusals.catch_up()
        except StoreUnavailable as error:
            return [Refused(Reason.WITHHELD, "", str(error)) for _ in group]
        except Exception:
            log.exception("Batches could not be stored")
            if len(group) == 1:
                return [Refused(Reason.WITHHELD, "", "the hub failed; its log says why")]
            # Retry in halves, so that a bad batch fails alone.
            return self._answers(group[: len(group) // 2]) + self._answers(group[len(group) // 2 :])
        return answers

    def _store_group(self, group: list[_Waiting]) -> list[bytes | Refused]:
        known = self._look_up(group)
        answers: list[bytes | Refused] = [b""] * len(group)
        accepted: dict[int, Delivery] = {}
        for place, waiting in enumerate(group):
            try:
                device, batch = authenticate(waiting.message, known.get(waiting.device))
                self.pace(device)
                accepted[place] = Delivery(device, batch, waiting.link, waiting.arrived_at)
            except Refused as refused:
                answers[place] = refused
        outcomes = store_deliveries(self.store, list(accepted.values())) if accepted else []
        for (place, delivery), outcome in zip(accepted.items(), outcomes, strict=True):
            device = delivery.device
            if outcome.replayed:
                # It is still answered: the likeliest sender is a gateway whose receipt was lost.
                self.refusals.count(Refused(Reason.REPLAYED, device.id))
            answers[place] = seal(device.id, device.key, "receipt", outcome.receipt, format_of(group[place].message))
        return answers

    def _look_up(self, group: list[_Waiting]) -> Mapping[str, Device]:
        """From a cache that any change to a device empties, so a revocation holds from the next group on."""
        with self.store.read() as tx:
            if (version := (EPOCH.get(tx), versions(tx).get(devices.name))) != self._devices_version:
                self._devices, self._devices_version = {}, version
            if missing := {waiting.device for waiting in group}.difference(self._devices):
                self._devices |= find_devices(tx, missing)
        return self._devices
