"""Cartons that were scanned out for another warehouse with no shipment, and that have no tag of their own.

A gateway does not say where they go. So any other warehouse that scans in the same item and lot is taken to have them.
"""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence

from sqlalchemy import bindparam, case, func, literal_column, select

from edge.events import Mode
from hub.store import Transaction
from hub.store.bulk import among
from hub.store.tables.journal import scans
from hub.supply.journal.model import Outcome, Scan

Units = defaultdict[tuple[str, str], Counter[str | None]]  # by item and lot, then by warehouse

_SHELF = scans.c["item", "lot", "warehouse"]
_UNITS = select(*_SHELF, func.sum(case((scans.c.at < bindparam("before"), scans.c.quantity), else_=0)))
_OF_ITEM = _UNITS.where(scans.c.item == bindparam("item"), ~scans.c.single).group_by(*_SHELF)
# Literals, so that the partial indexes apply.
_IS_SENT = (
    scans.c.mode == literal_column(f"'{Mode.TRANSFER}'"),
    scans.c.outcome == Outcome.BOOKED,
    scans.c.to_warehouse.is_(None),
    ~scans.c.single,
)
_EVER_SENT = select(scans.c.item).where(*_IS_SENT, among(scans.c.item, "items")).distinct()
_SENT = _OF_ITEM.where(*_IS_SENT)
_ARRIVED = _OF_ITEM.where(scans.c.outcome == literal_column(f"'{Outcome.ARRIVED}'"))


class Transit:
    """Scans must be offered in the order in which they were made."""

    def __init__(self) -> None:
        self.sent: Units = defaultdict(Counter)
        self.arrived: Units = defaultdict(Counter)
        self.involved: list[Scan] = []  # whose meaning depends on other scans of their item, or bears on them

    def send(self, scan: Scan) -> None:
        self.sent[scan.item, scan.lot][scan.warehouse] += scan.quantity
        self.involved.append(scan)

    def take(self, scan: Scan) -> bool:
        """Notes the scan as an arrival, if that much is on its way from other warehouses."""
        sent, arrived = self.sent[scan.item, scan.lot], self.arrived[scan.item, scan.lot]
        if not _may_be_arrival(scan) or not sent.keys() - {scan.warehouse}:
            return False
        self.involved.append(scan)
        from_others = sent.total() - sent[scan.warehouse] - arrived[scan.warehouse]
        if scan.quantity > min(from_others, sent.total() - arrived.total()):
            return False
        arrived[scan.warehouse] += scan.quantity
        return True


def read_transit(tx: Transaction, replayed: Sequence[Scan], since: Mapping[str, float]) -> Transit:
    """As things stood just before `since`. A warehouse that sent some only later is listed, with 0."""
    transit = Transit()
    if items := {scan.item for scan in replayed if _may_be_arrival(scan)}:
        for item in tx.execute(_EVER_SENT, {"items": items}).scalars().all():
            for units, query in ((transit.sent, _SENT), (transit.arrived, _ARRIVED)):
                for _, lot, warehouse, quantity in tx.execute(query, {"item": item, "before": since[item]}):
                    units[item, lot][warehouse] = int(quantity)
    return transit


def _may_be_arrival(scan: Scan) -> bool:
    """A product's barcode, received with no word of a donor."""
    return not scan.single and scan.mode == Mode.RECEIVE and bool(scan.tag) and not (scan.source or scan.document)
