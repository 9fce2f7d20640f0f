"""Sends scans and the current position over a LoRa mesh, while no faster link works.

Batches and receipts are broadcast. They are signed, so neither side has to know the other's node.
"""

import logging
import random
import time
from collections.abc import Callable

from edge.events import Health
from gateway.config.hub import HubConfig
from gateway.config.sections import Mesh
from gateway.outbox import Outbox, OutboxError
from gateway.uplinks.status import problems, status_after
from gateway.uplinks.uplink import receipt_for
from gateway.wire.envelope import COMPACT, seal
from gateway.wire.messages import Batch, Receipt
from gateway.wire.packets import Joiner, split
from gateway.worker import Worker
from hardware.mesh.airtime import MAX_PAYLOAD_BYTES, Budget
from hardware.mesh.messages import Packet, Port
from hardware.mesh.radio import MeshRadio

log = logging.getLogger(__name__)

_MOST_SCANS = 48  # more than any packet holds
_HEARTBEAT_POSITIONS = 5  # a heartbeat is due after this many times `position_s`
_USUAL_MISSES = 4  # so many in a row are ordinary loss; after that the hub is taken to be out of range
_LISTEN_S = 0.25


class Exchange:
    """One batch on the air, and the wait for its receipt."""

    def __init__(self, radio: MeshRadio, batch: Batch, config: HubConfig) -> None:
        self.batch = batch
        self._config = config
        self._joiner = Joiner()
        airtime_s = 0.0
        for packet in split(_sealed(batch, config)):
            radio.send(Port.PRIVATE, packet)
            airtime_s += radio.modulation.airtime_s(len(packet))
        # Each relay repeats the batch, and then the shorter receipt.
        self._due = time.monotonic() + config.timeout_s + 2 * (radio.lora.hop_limit + 1) * airtime_s

    @property
    def overdue(self) -> bool:
        return time.monotonic() > self._due

    def receipt_in(self, packets: list[Packet]) -> Receipt | None:
        for packet in packets:
            message = packet.data and packet.data.port == Port.PRIVATE and self._joiner.add(packet.data.payload)
            if message and (receipt := receipt_for(self.batch, message, self._config)):
                return receipt
        return None


class MeshSender:
    """The steps of a `Worker`. A lost batch is never repeated as it was: each try has the newest position and time."""

    def __init__(
        self,
        outbox: Outbox,
        config: HubConfig,
        mesh: Mesh,
        health: Callable[[], Health] = Health,
        has_faster_link: Callable[[], bool] = lambda: False,
        on_link: Callable[[bool], None] = lambda linked: None,
    ) -> None:
        self.linked = False
        self.budget = Budget()
        self._outbox = outbox
        self._config = config
        self._mesh = mesh
        self._health = health
        self._has_faster_link = has_faster_link
        self._on_link = on_link
        self._exchange: Exchange | None = None
        self._misses = 0
        self._greeted = False
        self._reported: tuple[str | None, ...] = ()
        self._next_fix = self._next_heartbeat = 0.0
        self._next_try = time.monotonic() + (config.timeout_s if config.urls else 0)  # the faster links go first

    def open_radio(self) -> MeshRadio:
        self._exchange = None
        self._set_linked(False)
        return MeshRadio(self._mesh.path, self.budget)

    def step(self, worker: Worker[MeshRadio], radio: MeshRadio) -> None:
        packets = radio.read(_LISTEN_S)
        worker.works(but=radio.why_mute)
        try:
            if self._exchange is not None:
                if receipt := self._exchange.receipt_in(packets):
                    self._take(self._exchange.batch, receipt)
                elif self._exchange.overdue:
                    self._miss()
            if self._has_faster_link():
                self._set_linked(False)
                self._misses, self._greeted = 0, True
                self._next_try = self._next_fix = self._next_heartbeat = 0.0
            elif self._exchange is None and time.monotonic() >= self._next_try and not radio.wait_s():
                batch = self._next_batch()
                self._exchange = None if batch is None else Exchange(radio, batch, self._config)
        except OutboxError as error:
            log.warning("The outbox: %s", error)
            self._next_try = time.monotonic() + self._mesh.position_s

    def _next_batch(self) -> Batch | None:
        now, health = time.monotonic(), self._health()
        every_s = _HEARTBEAT_POSITIONS * self._mesh.position_s
        status = status_after(None, self._outbox, health, every_s)
        has_news = now >= self._next_heartbeat or problems(status) != self._reported
        fix_due = now >= self._next_fix and status.fixes > 0
        if not self._greeted:
            batch = self._outbox.greeting()
            while len(batch.parts) > 1 and not self._fits(batch):
                del batch.parts[0]
            return batch
        if not (has_news or fix_due or status.scans):
            return None
        batch = self._outbox.urgent_batch(_MOST_SCANS, fix_due)
        # The words of a fault would crowd out the scans, so they go only when they are news.
        with_status = has_news or set(problems(status)) <= {None, "ok"}
        batch.status = status if with_status else None
        while batch.size > 1 and not self._fits(batch):
            batch.parts[-1].scans.pop()
            if not batch.parts[-1].scans:
                batch.parts.pop()
        if with_status:
            batch.status = status_after(batch, self._outbox, health, every_s)
        return batch if batch.size or has_news else None

    def _fits(self, batch: Batch) -> bool:
        return len(_sealed(batch, self._config)) <= MAX_PAYLOAD_BYTES

    def _take(self, batch: Batch, receipt: Receipt) -> None:
        now = time.monotonic()
        self._exchange, self._misses, self._greeted = None, 0, True
        self._set_linked(True)
        if batch.status is not None:
            self._reported = problems(batch.status)
            self._next_heartbeat = now + _HEARTBEAT_POSITIONS * self._mesh.position_s
        if receipt.fixes:
            self._next_fix = now + self._mesh.position_s
        self._outbox.learn_hub_time(batch, receipt)
        self._outbox.acknowledge(receipt, self._config.keep_days)

    def _miss(self) -> None:
        # The greeting gets one try: a node that is heard but hears nothing must still send its scans.
        self._exchange, self._greeted = None, True
        self._misses += 1
        if self._misses >= _USUAL_MISSES:
            self._set_linked(False)
            longest = min(self._mesh.position_s, self._config.timeout_s * 2 ** min(self._misses - _USUAL_MISSES, 10))
            self._next_try = time.monotonic() + random.uniform(longest / 2, longest)

    def _set_linked(self, linked: bool) -> None:
        if linked != self.linked:
            self.linked = linked
            log.info("Linked to the hub by the mesh" if linked else "No longer linked by the mesh")
            self._on_link(linked)


def _sealed(batch: Batch, config: HubConfig) -> bytes:
    return seal(config.device, config.secret, "batch", batch, COMPACT)
