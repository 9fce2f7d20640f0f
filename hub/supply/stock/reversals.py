"""Putting mistakes right. The wrong entry stays in the ledger, beside the one that cancels it."""

from collections.abc import Sequence
from itertools import groupby
from operator import attrgetter

from sqlalchemy import select

from edge.events import Mode
from hub.core.errors import Conflict, NotFound
from hub.core.language import _
from hub.core.requests import Done, Note, Request, Serial
from hub.incident.access.scope import on_own_evidence
from hub.store import AnyRow, Transaction
from hub.store.tables.journal import scans
from hub.store.tables.ledger import movements
from hub.supply import ledger
from hub.supply.donations.receipts import take_back_damaged
from hub.supply.journal.model import Outcome
from hub.supply.journal.outcomes import latest_scans
from hub.supply.journal.recalculation import Since
from hub.supply.journal.records import mark_undone, withdraw_stocktake
from hub.supply.shipments.door_issues import in_doubt
from hub.supply.shipments.reconciliation import rework

_MISTAKE = "A mistake."
_REPEAT_S = 600


class UndoScan(Request, kw_only=True):
    scan: Serial
    note: Note = ""


class Reverse(Request, kw_only=True):
    movement: Serial
    note: Note = ""


def undo_scan(tx: Transaction, request: UndoScan) -> Done:
    """Undo a scan or a typed quantity. The books are then as if it had not been made, nor any repeat of it."""
    if (scan := tx.row(select(scans).where(scans.c.id == request.scan))) is None:
        raise NotFound(_("There is no scan %(scan)s.", scan=request.scan))
    tx.actor.require_warehouse(scan.warehouse or "")
    if scan.outcome == Outcome.BADGE:
        raise Conflict(_("A badge books no stock, so there is nothing to undo."))
    entry = _with_other_lots(tx, scan)
    undo_scans(tx, _with_repeats(tx, scan) if scan.tag else entry, request.note.strip() or _MISTAKE)
    undone = latest_scans(tx, scans.c.id.in_([each.id for each in entry]), most=len(entry))
    return Done(" ".join(each.words for each in reversed(undone)))


def undo_scans(tx: Transaction, wrong: Sequence[AnyRow], why: str) -> None:
    mark_undone(tx, scans.c.id.in_([scan.id for scan in wrong]))
    doubted = in_doubt(tx, {scan.item for scan in wrong if scan.item})
    with on_own_evidence(tx, (scan.warehouse for scan in wrong)):
        rework(tx, Since((scan.item, scan.at) for scan in wrong), doubted, why)
    for scan in (scan for scan in wrong if scan.document and not scan.tag):
        take_back_damaged(tx, scan.document, scan.item, scan.at, why)


def _with_other_lots(tx: Transaction, scan: AnyRow) -> Sequence[AnyRow]:
    """A typed quantity that left from several lots is one scan for each, all with the same time."""
    if scan.tag or scan.undone or scan.mode not in (Mode.ISSUE, Mode.TRANSFER, Mode.WRITE_OFF):
        return [scan]
    same = {name: getattr(scan, name) for name in ("item", "at", "tag", "mode", "warehouse", "actor", "undone")}
    return tx.rows(select(scans).filter_by(**same).where((scans.c.lot != scan.lot) | (scans.c.id == scan.id)))


def _with_repeats(tx: Transaction, scan: AnyRow) -> list[AnyRow]:
    """A tag that was scanned twice in a row is one booking. Left standing, either scan would make it again."""
    if scan.undone or not scan.single:
        return [scan]
    near = scans.c.tag == scan.tag, scans.c.at.between(scan.at - _REPEAT_S, scan.at + _REPEAT_S), ~scans.c.undone
    ordered = tx.rows(select(scans).where(*near).order_by(scans.c.at, scans.c.key))
    runs = groupby(ordered, attrgetter("mode", "warehouse", "place", "vehicle", "to_warehouse"))
    return next(run for run in (list(rows) for _, rows in runs) if any(each.id == scan.id for each in run))


def reverse_movement(tx: Transaction, request: Reverse) -> Done:
    """Reverse an entry of the ledger, with the others that came from the same scan or count by scanning."""
    if (row := tx.row(select(movements).where(movements.c.id == request.movement))) is None:
        raise NotFound(_("There is no movement %(movement)s.", movement=request.movement))
    tx.actor.require_warehouse(row.warehouse or "")
    why = request.note.strip() or _MISTAKE
    if (entry := ledger.standing(tx, movements.c.id == row.id).get(row.id)) is None:
        raise Conflict(
            _("Movement %(number)s is itself a reversal.", number=row.id)
            if row.reverses
            else _("Movement %(number)s is reversed already.", number=row.id)
        )
    if row.scan:
        return undo_scan(tx, UndoScan(scan=row.scan, note=why))
    if row.shipment:
        raise Conflict(
            _(
                "Movement %(number)s follows from shipment %(shipment)s. Correct the numbers there.",
                number=row.id,
                shipment=row.shipment,
            )
        )
    if row.stocktake:
        rework(tx, Since([(row.item, withdraw_stocktake(tx, row.stocktake))]), why=why)
    elif row.document:
        raise Conflict(
            _(
                "Movement %(number)s is part of %(document)s. Reverse that as a whole.",
                number=row.id,
                document=row.document,
            )
        )
    elif row.actor is None:
        raise Conflict(
            _("Movement %(number)s keeps the books in line with the latest count. Reverse that count.", number=row.id)
        )
    else:
        ledger.post(tx, [ledger.reversal(row.id, entry, tx.actor.name, why)])
    return Done(_("Movement %(number)s is reversed.", number=row.id))
