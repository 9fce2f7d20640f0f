"""What the sender asks of a way to the hub."""

import threading
import time
from collections.abc import Iterator
from typing import Protocol

from gateway.config.hub import HubConfig
from gateway.wire.envelope import CBOR, WireError, seal, unseal
from gateway.wire.messages import Batch, Receipt

_SLOWEST_BYTES_A_SECOND = 2000


class LinkDown(Exception):
    """No receipt came. The message says why, and what to do about it."""


class ConnectionLost(LinkDown):
    """A connection that worked before has ended, so a new one may well work."""


class Deadline:
    """When to give up: after some seconds, or as soon as the gateway stops."""

    def __init__(self, seconds: float, stopping: threading.Event) -> None:
        self._end = time.monotonic() + seconds
        self._stopping = stopping

    def next_wait(self) -> float:
        """How long to block before asking again."""
        left = self._end - time.monotonic()
        if left <= 0 or self._stopping.is_set():
            raise LinkDown("no answer in time; check that the hub is running and on this network")
        return min(left, 0.25)


class Uplink(Protocol):
    """It may lose, repeat and reorder messages. Both it and `connect` raise `LinkDown`."""

    def exchange(self, message: bytes, deadline: Deadline) -> Iterator[bytes]:
        """Sends a message and yields what comes back, until the caller has found its receipt."""

    def close(self) -> None: ...


def deliver(uplink: Uplink, batch: Batch, config: HubConfig, stopping: threading.Event, format: int = CBOR) -> Receipt:
    message = seal(config.device, config.secret, "batch", batch, format)
    deadline = Deadline(config.timeout_s * (1 + len(message) / _SLOWEST_BYTES_A_SECOND / 10), stopping)
    for reply in uplink.exchange(message, deadline):
        if receipt := receipt_for(batch, reply, config):
            return receipt
    raise LinkDown("the answer was not a receipt from this device's hub")


def receipt_for(batch: Batch, reply: bytes, config: HubConfig) -> Receipt | None:
    """None if the reply is anything but the hub's receipt for this batch."""
    try:
        receipt = unseal(reply, config.secret, "receipt", Receipt)
    except WireError:
        return None
    return receipt if (receipt.run, receipt.number) == (batch.run, batch.number) else None
