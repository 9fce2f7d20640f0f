"""Counting the messages that change nothing."""

import logging
import threading
from collections import Counter
from enum import StrEnum

from sqlalchemy import func, select

from hub.store import Store, StoreUnavailable, Transaction
from hub.store.tables.devices import refusals

log = logging.getLogger(__name__)

_SAVE_AFTER_S = 1


class Reason(StrEnum):
    FORGED = "forged"
    REPLAYED = "replayed"
    REVOKED = "revoked"
    UNKNOWN = "unknown"
    FORBIDDEN = "forbidden"
    UNPROTECTED = "unprotected"
    MALFORMED = "malformed"
    OVERSIZED = "oversized"
    THROTTLED = "throttled"
    WITHHELD = "withheld"


EXPLANATIONS = {
    Reason.FORGED: "not made with the device's key",
    Reason.REPLAYED: "seen before",
    Reason.REVOKED: "from a revoked device",
    Reason.UNKNOWN: "from a device that this hub does not know",
    Reason.FORBIDDEN: "for a topic that is not the device's own",
    Reason.UNPROTECTED: "sent by CoAP without OSCORE",
    Reason.MALFORMED: "not understood",
    Reason.OVERSIZED: "too large",
    Reason.THROTTLED: "sent too fast",
    Reason.WITHHELD: "not stored, because the database was full or away",
}


class Refused(Exception):
    """`device` is set only for a device that exists, so that strangers cannot make the counts grow."""

    def __init__(self, reason: Reason, device: str = "", detail: str = "") -> None:
        super().__init__(f"{EXPLANATIONS[reason]}: {detail}" if detail else EXPLANATIONS[reason])
        self.reason = reason
        self.device = device


class Refusals:
    """Counts in memory and saves at most once a second, so that a flood of refusals is not a flood of commits."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._lock = threading.Lock()
        self._unsaved: Counter[tuple[str, Reason]] = Counter()
        self._timer: threading.Timer | None = None

    def count(self, refused: Refused) -> None:
        with self._lock:
            self._unsaved[refused.device, refused.reason] += 1
            if self._timer is None:
                sender = f" of device {refused.device}" if refused.device else ""
                log.warning("Refused a message%s: %.200r", sender, str(refused))
                self._timer = threading.Timer(_SAVE_AFTER_S, self.save)
                self._timer.daemon = True
                self._timer.start()

    def save(self) -> None:
        with self._lock:
            if self._timer is not None:
                self._timer.cancel()
            counts, self._unsaved, self._timer = self._unsaved, Counter(), None
        if not counts:
            return
        try:
            with self._store.write(exclusive=False) as tx:
                insert = tx.inserting(refusals)
                adding = insert.on_conflict_do_update(
                    index_elements=["device", "reason"],
                    set_={"count": refusals.c["count"] + insert.excluded["count"], "last_at": insert.excluded.last_at},
                )
                rows = [
                    {"device": device, "reason": reason.value, "count": count, "last_at": tx.now}
                    for (device, reason), count in sorted(counts.items())
                ]
                tx.execute(adding, rows)
        except StoreUnavailable:
            with self._lock:
                self._unsaved += counts

    def catch_up(self) -> None:
        """Saves the counts that an outage of the database held back."""
        if self._unsaved and self._timer is None:
            self.save()


def refusal_counts(tx: Transaction, device: str | None = None) -> dict[Reason, int]:
    """Of all ingest workers since the hub was made, for one device or for all."""
    query = select(refusals.c.reason, func.sum(refusals.c["count"]).label("total")).group_by(refusals.c.reason)
    if device is not None:
        query = query.where(refusals.c.device == device)
    found = {row.reason: row.total for row in tx.rows(query)}
    return {reason: found.get(reason.value, 0) for reason in Reason}
