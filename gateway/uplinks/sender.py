"""Empties the outbox over the best link that works, one batch at a time."""

import logging
import random
import threading
import time
from collections.abc import Callable
from typing import Self

from edge.events import Health
from gateway.config.hub import HubConfig, without_password
from gateway.outbox import Backlog, Outbox, OutboxError
from gateway.uplinks.connection import connect
from gateway.uplinks.status import problems, status_after
from gateway.uplinks.uplink import ConnectionLost, LinkDown, Uplink, deliver
from gateway.wire.envelope import CBOR, COMPACT
from gateway.wire.messages import MAX_EVENTS, Batch, Status

log = logging.getLogger(__name__)

_SMALLEST_BATCH = 10
_LARGEST_COMPACT_BATCH = 32  # the hub decodes a backlog faster from CBOR
_SHORTEST_GAP_S = 0.02  # between batches, which keeps a busy gateway within the hub's rate limit
_LONGEST_PAUSE_S = 30
_LOOK_AROUND_S = 2  # how soon a change of health or of the clock is noticed


class Sender:
    """A context manager with a thread of its own."""

    def __init__(
        self,
        outbox: Outbox,
        config: HubConfig,
        health: Callable[[], Health] = Health,
        on_link: Callable[[bool], None] = lambda linked: None,
    ) -> None:
        self._outbox = outbox
        self._config = config
        self._health = health
        self._on_link = on_link
        self._thread = threading.Thread(target=self._run, name="sender", daemon=True)
        self._stopping = threading.Event()
        self._cut = False
        self._uplink: Uplink | None = None
        self._choice = 0
        self._limit = MAX_EVENTS
        self._hub_format = CBOR
        self._failed_rounds = 0
        self._next_try = self._next_heartbeat = self._next_return = 0.0
        self._sent_unmarked: Backlog | None = None
        self._reported: tuple[str | None, ...] = ()
        self._complaints: dict[str, str] = {}

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._stopping.set()
        self._outbox.appended.set()
        self._thread.join()

    @property
    def alive(self) -> bool:
        return self._thread.is_alive()

    @property
    def linked(self) -> bool:
        return self._uplink is not None

    @property
    def url(self) -> str | None:
        """The link in use."""
        return without_password(self._config.urls[self._choice]) if self.linked else None

    def cut(self) -> None:
        """Drops the connection and makes no other until `restore`."""
        self._cut = True
        self._outbox.appended.set()

    def restore(self) -> None:
        self._cut, self._next_try = False, 0.0
        self._outbox.appended.set()

    def _run(self) -> None:
        while True:
            self._outbox.appended.clear()
            if self._stopping.is_set():
                break
            try:
                pause = self._step()
            except OutboxError as error:
                self._complain("The outbox", error)
                pause = _LOOK_AROUND_S
            except Exception:
                log.exception("Sending failed, and will be tried again")
                self._use(None)
                pause = _LONGEST_PAUSE_S
            self._outbox.appended.wait(pause)
        self._use(None)

    def _step(self) -> float:
        """Sends the next batch if one is due, and returns the seconds until the next step."""
        self._outbox.check_clock()
        now = time.monotonic()
        if self._cut or not self._config.urls:
            self._use(None)
            return _LOOK_AROUND_S
        if self._uplink is None:
            if now < self._next_try:
                return min(self._next_try - now, _LOOK_AROUND_S)
            self._find_link()
            return 0
        backlog = self._outbox.backlog()
        unsent = any(backlog) and backlog != self._sent_unmarked
        if self._choice > 0 and now >= self._next_return and not (unsent and backlog.scans):
            self._try_links(range(self._choice))
        elif unsent or now >= self._next_heartbeat or problems(self._status(None)) != self._reported:
            self._send(self._uplink)
            self._stopping.wait(now + _SHORTEST_GAP_S - time.monotonic())
        else:
            return min(self._next_heartbeat - now, _LOOK_AROUND_S)
        return 0

    def _find_link(self) -> None:
        count = len(self._config.urls)
        if not self._try_links([(self._choice + step) % count for step in range(count)]):
            self._choice = 0
            self._back_off()

    def _back_off(self) -> None:
        # Jitter, so that a thousand gateways do not all reconnect at once.
        longest = min(_LONGEST_PAUSE_S, self._config.heartbeat_s, 0.25 * 2 ** min(self._failed_rounds, 10))
        self._next_try = time.monotonic() + random.uniform(longest / 2, longest)
        self._failed_rounds += 1

    def _try_links(self, choices: range | list[int]) -> bool:
        """Takes the first link over which a receipt comes back: reaching a broker proves nothing."""
        try:
            for choice in choices:
                url, uplink = self._config.urls[choice], None
                if self._stopping.is_set():
                    break
                try:
                    uplink = connect(url, self._config, self._stopping)
                    self._exchange(uplink, self._outbox.greeting())
                    log.info("Linked to the hub by %s", without_password(url))
                    self._complaints.clear()
                    self._choice = choice
                    self._use(uplink)
                    return True
                except LinkDown as error:
                    self._complain(without_password(url), error)
                finally:
                    if uplink is not None and uplink is not self._uplink:
                        uplink.close()
            return False
        finally:
            self._next_return = time.monotonic() + self._config.heartbeat_s

    def _send(self, uplink: Uplink) -> None:
        batch = self._outbox.next_batch(self._limit)
        try:
            if self._exchange(uplink, batch):
                self._sent_unmarked = None
            else:
                self._send_unmarked(uplink)
        except LinkDown as error:
            self._complain(without_password(self._config.urls[self._choice]), error)
            self._use(None)
            if not isinstance(error, ConnectionLost):
                self._choice = (self._choice + 1) % len(self._config.urls)
            # A weak link may carry a short batch where it loses every long one.
            if batch.size > _SMALLEST_BATCH:
                self._limit = max(_SMALLEST_BATCH, batch.size // 2)
            self._back_off()
        else:
            self._failed_rounds = 0
            self._limit = min(MAX_EVENTS, self._limit + self._limit // 2)

    def _send_unmarked(self, uplink: Uplink) -> None:
        """Sends all unsent events once without marking them, for a card that is full or read-only."""
        if (backlog := self._outbox.backlog()) != self._sent_unmarked:
            for batch in self._outbox.all_batches():
                self._exchange(uplink, batch)
                self._stopping.wait(_SHORTEST_GAP_S)
            self._sent_unmarked = backlog

    def _exchange(self, uplink: Uplink, batch: Batch) -> bool:
        """False if the receipt came, but the outbox could not record it."""
        batch.status = self._status(batch)
        # A greeting goes in format 1, and its receipt tells whether this hub reads format 2.
        compact = uplink is self._uplink and self._hub_format >= COMPACT and batch.size <= _LARGEST_COMPACT_BATCH
        receipt = deliver(uplink, batch, self._config, self._stopping, COMPACT if compact else CBOR)
        self._hub_format = receipt.format
        self._reported = problems(batch.status)
        self._next_heartbeat = time.monotonic() + self._config.heartbeat_s
        try:
            self._outbox.learn_hub_time(batch, receipt)
            self._outbox.acknowledge(receipt, self._config.keep_days)
        except OutboxError as error:
            self._complain("The outbox", error)
            return False
        return True

    def _status(self, batch: Batch | None) -> Status:
        return status_after(batch, self._outbox, self._health(), self._config.heartbeat_s)

    def _use(self, uplink: Uplink | None) -> None:
        before, self._uplink = self._uplink, uplink
        if before is not None:
            before.close()
        if (before is None) != (uplink is None):
            self._on_link(uplink is not None)

    def _complain(self, subject: str, error: Exception) -> None:
        """Logs each cause once, since a gateway may be out of reach for days."""
        if self._complaints.get(subject) != str(error) and not self._stopping.is_set():
            self._complaints[subject] = str(error)
            log.warning("%s: %s", subject, error)
