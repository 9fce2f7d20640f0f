"""Taking in scans. Each is kept, whether or not its tag is known, and counts once however often it is sent."""

from collections.abc import Collection, Iterable, Mapping
from typing import Any

from msgspec import Struct, structs
from sqlalchemy import select

from hub.incident.access.scope import on_own_evidence
from hub.incident.responders.duty import check_in
from hub.planning.geo import Point
from hub.store import AnyRow, Transaction
from hub.store.chunks import chunks
from hub.store.tables.journal import scans
from hub.store.tables.sites import places, warehouses
from hub.store.tables.stock import lots
from hub.supply.journal.clock import after_a_setback
from hub.supply.journal.model import Outcome
from hub.supply.journal.recalculation import Since
from hub.supply.journal.records import add_scans, amend_scans
from hub.supply.shipments.reconciliation import rework
from hub.supply.stock.codes import Code, LotSpellings, Naming, adopt_chips, contents, decode, lot_name, namings


class ScanReport(Struct, gc=False):
    """`key` tells a repeat from a new scan. `tag` is canonical, or "" where `item` and `quantity` were typed."""

    key: str
    at: float
    tag: str
    mode: str  # a `Mode`, or RECOUNT
    device: str | None = None
    warehouse: str | None = None
    vehicle: str | None = None
    place: str | None = None
    to_warehouse: str | None = None
    for_shipment: int | None = None
    actor: str | None = None
    note: str | None = None
    item: str | None = None
    lot: str = ""
    quantity: int = 0
    source: str | None = None  # of goods that are received
    document: str | None = None
    reason: str | None = None  # of a write-off


def book_scans(tx: Transaction, reports: Iterable[ScanReport]) -> None:
    new = {report.key: report for report in reports}
    for chunk in chunks(list(new)):
        for key in tx.scalars(select(scans.c.key).where(scans.c.key.in_(chunk))):
            del new[key]
    codes = {text: decode(text) for text in {report.tag for report in new.values()} if text}
    known = namings(tx, {name for code in codes.values() for name in (code.tag, code.product) if name})
    known |= namings(tx, adopt_chips(tx, {code.tag for code in codes.values()} - known.keys()))
    sites = set(tx.scalars(select(warehouses.c.id)))
    rows, spellings = [], LotSpellings(tx)
    later = after_a_setback(tx, {report.at for report in new.values() if report.device})
    for report in new.values():
        row = structs.asdict(report)
        if later and report.device:
            row["at"] = later.get(report.at, report.at)
        row.update(code=None, product=None, single=False, undone=False, outcome=None)
        if report.warehouse not in sites:
            row["warehouse"] = None
        if code := codes.get(report.tag):
            row.update(tag=code.tag, product=code.product, single=code.single)
            row["code"] = None if report.tag == code.tag else report.tag
            row.update(_meaning(tx, row, code, contents(code, known), spellings))
        rows.append(row)
    add_scans(tx, rows)
    since = Since((row["item"], row["at"]) for row in rows)
    _complete_pallets(tx, {code.tag for code in codes.values() if code.tag.startswith("(00)")}, since)
    with on_own_evidence(tx, (row["warehouse"] for row in rows)):
        rework(tx, since)


def reinterpret(tx: Transaction, stored: Collection[AnyRow], since: Since) -> int:
    """Gives stored scans the meaning that their tags have now. Returns how many changed, and notes them in `since`."""
    known = namings(tx, {name for scan in stored for name in (scan.tag, scan.product) if name})
    updates, spellings = [], LotSpellings(tx)
    for scan in stored:
        code = decode(scan.code or scan.tag)
        if (naming := contents(code, known)) and scan.at < naming.since:
            continue
        kept = {name: getattr(scan, name) for name in ("undone", "item", "lot", "quantity", "outcome")}
        row = kept | _meaning(tx, scan._asdict(), code, naming, spellings)
        if scan.item and not row["item"]:  # goods that turn out to be a badge
            row = kept | {"undone": True, "outcome": Outcome.UNDONE}
        if row != kept:
            updates.append(row | {"number": scan.id})
            since.reach(((scan.item, scan.at), (row["item"], scan.at)))
    amend_scans(tx, updates)
    return len(updates)


def _complete_pallets(tx: Transaction, pallets: Collection[str], since: Since) -> None:
    """A pallet's number is often scanned alone. It then holds what its whole label said, before or after."""
    for chunk in chunks(pallets):
        seen = tx.rows(select(*scans.c["id", "tag", "code", "product"]).where(scans.c.tag.in_(chunk)))
        whole = {scan.tag: {"code": scan.code, "product": scan.product} for scan in seen if scan.product}
        if bare := [whole[scan.tag] | {"number": scan.id} for scan in seen if not scan.product and scan.tag in whole]:
            amend_scans(tx, bare)
            completed = select(scans).where(scans.c.tag.in_(whole), ~scans.c.undone, scans.c.item.is_(None))
            reinterpret(tx, tx.rows(completed), since)


def _meaning(
    tx: Transaction, scan: Mapping[str, Any], code: Code, naming: Naming | None, spellings: LotSpellings
) -> dict[str, Any]:
    """The columns that say what a scan's tag stood for. A badge checks its owner in, and a lot's date is noted."""
    if naming is None or naming.item is None:
        if naming and naming.responder:
            check_in(tx, naming.responder, scan["at"], _site_of(tx, scan))
        return {"item": None, "lot": "", "quantity": 0, "outcome": Outcome.BADGE if naming else Outcome.UNKNOWN}
    if scan["at"] < naming.since:
        former = select(*scans.c["item", "lot", "quantity"]).where(scans.c.tag == code.tag, scans.c.at < naming.since)
        if row := tx.row(former.where(scans.c.item.is_not(None)).order_by(scans.c.at.desc()).limit(1)):
            return row._asdict()
    lot = spellings.known(naming.item, naming.lot) if code.lot else naming.lot
    if code.expiry and naming.lot == lot_name(code.lot, code.expiry):
        tx.upsert(lots, [{"item": naming.item, "lot": lot, "expiry": code.expiry}], update=())
    return {"item": naming.item, "lot": lot, "quantity": naming.quantity}


def correct_times(tx: Transaction, times: Mapping[str, float]) -> None:
    """For scans, by key, that were made before their gateway's clock was set."""
    since = Since()
    for chunk in chunks(times):
        found = tx.rows(select(*scans.c["id", "key", "item", "at"]).where(scans.c.key.in_(chunk)))
        if moved := [scan for scan in found if scan.at != times[scan.key]]:
            amend_scans(tx, [{"number": scan.id, "at": times[scan.key]} for scan in moved])
            since.reach((scan.item, min(scan.at, times[scan.key])) for scan in moved)
    rework(tx, since, why="A gateway's clock was corrected.")


def _site_of(tx: Transaction, scan: Mapping[str, Any]) -> Point | None:
    table, site = (warehouses, scan["warehouse"]) if scan["warehouse"] else (places, scan["place"])
    row = tx.row(select(table.c.lat, table.c.lon).where(table.c.id == site, table.c.lat.is_not(None)))
    return Point(*row) if row else None
