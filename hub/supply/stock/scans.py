"""Taking in scans. Each is kept, whether or not its tag is known, and counts once however often it is sent."""

from collections.abc import Collection, Iterable, Mapping

from msgspec import Struct
from sqlalchemy import select

from hub.core.language import N_
from hub.incident.access.scope import on_own_evidence
from hub.incident.responders.duty import check_in
from hub.planning.geo import Point
from hub.store import AnyRow, Transaction
from hub.store.bulk import among
from hub.store.chunks import chunks
from hub.store.row_ids import next_ids
from hub.store.tables.journal import scans
from hub.store.tables.sites import places, warehouses
from hub.store.tables.stock import lots
from hub.supply.journal.clock import after_a_setback
from hub.supply.journal.model import NewScan, Outcome
from hub.supply.journal.recalculation import Recalculation, Since
from hub.supply.journal.records import amend_scans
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


_STORED_KEYS = select(scans.c.key).where(among(scans.c.key, "keys"))


def book_scans(tx: Transaction, reports: Iterable[ScanReport]) -> None:
    unseen = {report.key: report for report in reports}
    for key in tx.execute(_STORED_KEYS, {"keys": unseen}).scalars():
        del unseen[key]
    codes = {text: decode(text) for text in {report.tag for report in unseen.values()} if text}
    new = _as_scans(tx, unseen.values(), codes)
    with on_own_evidence(tx, (scan.warehouse for scan in new)):
        work = Recalculation(tx)
        since = work.add(new)
        _complete_pallets(tx, {code.tag for code in codes.values() if code.tag.startswith("(00)")}, since)
        rework(tx, since, work=work)


def _as_scans(tx: Transaction, reports: Collection[ScanReport], codes: Mapping[str, Code]) -> list[NewScan]:
    tags = {code.tag for code in codes.values()}
    known = namings(tx, tags | {code.product for code in codes.values() if code.product})
    known |= namings(tx, adopt_chips(tx, tags - known.keys()))
    sites = set(tx.scalars(select(warehouses.c.id)))
    later = after_a_setback(tx, {report.at for report in reports if report.device})
    new, spellings = [], LotSpellings(tx)
    for number, report in zip(next_ids(tx.connection, scans.name, len(reports)), reports, strict=True):
        scan = NewScan(
            number,
            report.key,
            report.at,
            report.mode,
            report.tag,
            False,
            report.item or "",
            report.lot,
            report.quantity,
            warehouse=report.warehouse if report.warehouse in sites else None,
            vehicle=report.vehicle,
            place=report.place,
            to_warehouse=report.to_warehouse,
            for_shipment=report.for_shipment,
            actor=report.actor,
            device=report.device,
            note=report.note,
            source=report.source,
            document=report.document,
            reason=report.reason,
        )
        if later and report.device:
            scan.at = later.get(report.at, report.at)
        if code := codes.get(report.tag):
            scan.tag, scan.product, scan.single = code.tag, code.product, code.single
            scan.code = None if report.tag == code.tag else report.tag
            scan.item, scan.lot, scan.quantity, scan.outcome = _meaning(
                tx, scan, code, contents(code, known), spellings
            )
        new.append(scan)
    return new


def reinterpret(tx: Transaction, stored: Collection[AnyRow], since: Since) -> int:
    """Gives stored scans the meaning that their tags have now. Returns how many changed, and notes them in `since`."""
    known = namings(tx, {name for scan in stored for name in (scan.tag, scan.product) if name})
    updates, spellings = [], LotSpellings(tx)
    for scan in stored:
        code = decode(scan.code or scan.tag)
        if (naming := contents(code, known)) and scan.at < naming.since:
            continue
        kept = {name: getattr(scan, name) for name in ("undone", "item", "lot", "quantity", "outcome")}
        item, lot, quantity, outcome = _meaning(tx, scan, code, naming, spellings)
        row = kept | {"item": item or None, "lot": lot, "quantity": quantity, "outcome": outcome or scan.outcome}
        if scan.item and not row["item"]:  # goods that turn out to be a badge
            row = kept | {"undone": True, "outcome": Outcome.UNDONE}
        if row != kept:
            updates.append(row | {"number": scan.id})
            since.reach(((scan.item, scan.at), (item or None, scan.at)))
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
    tx: Transaction, scan: NewScan | AnyRow, code: Code, naming: Naming | None, spellings: LotSpellings
) -> tuple[str, str, int, Outcome | None]:
    """The item, lot and quantity that a scan's tag stood for, or else an outcome that says why there are none.

    A badge checks its owner in, and a lot's date is noted.
    """
    if naming is None or naming.item is None:
        if naming and naming.responder:
            check_in(tx, naming.responder, scan.at, _site_of(tx, scan))
        return "", "", 0, Outcome.BADGE if naming else Outcome.UNKNOWN
    if scan.at < naming.since:
        former = select(*scans.c["item", "lot", "quantity"]).where(scans.c.tag == code.tag, scans.c.at < naming.since)
        if row := tx.row(former.where(scans.c.item.is_not(None)).order_by(scans.c.at.desc()).limit(1)):
            return row.item, row.lot, row.quantity, None
    lot = spellings.known(naming.item, naming.lot) if code.lot else naming.lot
    if code.expiry and naming.lot == lot_name(code.lot, code.expiry):
        tx.upsert(lots, [{"item": naming.item, "lot": lot, "expiry": code.expiry}], update=())
    return naming.item, lot, naming.quantity, None


def correct_times(tx: Transaction, times: Mapping[str, float]) -> None:
    """For scans, by key, that were made before their gateway's clock was set."""
    since = Since()
    for chunk in chunks(times):
        found = tx.rows(select(*scans.c["id", "key", "item", "at"]).where(scans.c.key.in_(chunk)))
        if moved := [scan for scan in found if scan.at != times[scan.key]]:
            amend_scans(tx, [{"number": scan.id, "at": times[scan.key]} for scan in moved])
            since.reach((scan.item, min(scan.at, times[scan.key])) for scan in moved)
    rework(tx, since, why=N_("A gateway's clock was corrected."))


def _site_of(tx: Transaction, scan: NewScan | AnyRow) -> Point | None:
    table, site = (warehouses, scan.warehouse) if scan.warehouse else (places, scan.place)
    row = tx.row(select(table.c.lat, table.c.lon).where(table.c.id == site, table.c.lat.is_not(None)))
    return Point(*row) if row else None
