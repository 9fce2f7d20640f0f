"""Whether ingest and the planner are at work, wherever they run."""

from contextlib import suppress

from sqlalchemy import select

from hub.core.overview import Alert
from hub.core.words import duration
from hub.store import Store, StoreUnavailable, Transaction
from hub.store.tables.store import heartbeats

EVERY_S = 10
_SILENT_S = 45
_IN_ORDER = select(heartbeats).order_by(heartbeats.c.part)
_WITHOUT = {
    "ingest": "Scans and positions wait on the gateways until it is back.",
    "planner": "The plan, tasks and rescue proposals do not follow changes until it is back.",
}


def beat(store: Store, part: str, fault: str = "", *, essential: bool = False) -> None:
    with suppress(StoreUnavailable), store.write(essential=essential) as tx:
        tx.upsert(heartbeats, [{"part": part, "at": tx.now, "fault": fault}])


def silence_s(tx: Transaction) -> dict[str, float]:
    return {row.part: tx.now - row.at for row in tx.rows(_IN_ORDER) if row.part in _WITHOUT}


def fault_of(tx: Transaction, part: str) -> str:
    return tx.scalar(select(heartbeats.c.fault).where(heartbeats.c.part == part)) or ""


def hub_alerts(tx: Transaction) -> list[Alert]:
    silent = [
        Alert("urgent", f"The hub's {part} has been silent for {duration(seconds)}", _WITHOUT[part], "/settings")
        for part, seconds in silence_s(tx).items()
        if seconds > _SILENT_S
    ]
    failing = tx.rows(_IN_ORDER.where(heartbeats.c.fault != ""))
    return silent + [Alert("urgent", f"The {row.part} is failing", row.fault, "/settings") for row in failing]
