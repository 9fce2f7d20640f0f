"""Putting mistakes right. The wrong entry stays in the ledger, beside the one that cancels it."""

from sqlalchemy import select, update

from hub.core.errors import Conflict, NotFound
from hub.core.language import _
from hub.core.requests import Done, Note, Request, Serial
from hub.store import Transaction
from hub.store.tables.stock import movements, scans, stocktakes
from hub.supply.stock import ledger
from hub.supply.stock.model import Outcome
from hub.supply.stock.outcomes import latest_scans
from hub.supply.stock.recalculation import Since, rework

_MISTAKE = "A mistake."


class UndoScan(Request, kw_only=True):
    scan: Serial
    note: Note = ""


class Reverse(Request, kw_only=True):
    movement: Serial
    note: Note = ""


def undo_scan(tx: Transaction, request: UndoScan) -> Done:
    """Undo a scan or a typed quantity. The books are then as if it had not been made."""
    if (scan := tx.row(select(scans).where(scans.c.id == request.scan))) is None:
        raise NotFound(f"There is no scan {request.scan}.")
    tx.actor.require_warehouse(scan.warehouse or "")
    if scan.outcome == Outcome.BADGE:
        raise Conflict(_("A badge books no stock, so there is nothing to undo."))
    tx.execute(update(scans).where(scans.c.id == scan.id).values(undone=True, outcome=Outcome.UNDONE))
    rework(tx, Since([(scan.item, scan.at)]), why=request.note.strip() or _MISTAKE)
    return Done(latest_scans(tx, scans.c.id == scan.id)[0].words)


def reverse_movement(tx: Transaction, request: Reverse) -> Done:
    """Reverse an entry of the ledger, with the others that came from the same scan or count by scanning."""
    if (row := tx.row(select(movements).where(movements.c.id == request.movement))) is None:
        raise NotFound(f"There is no movement {request.movement}.")
    tx.actor.require_warehouse(row.warehouse)
    why = request.note.strip() or _MISTAKE
    if (entry := ledger.standing(tx, movements.c.id == row.id).get(row.id)) is None:
        raise Conflict(f"Movement {row.id} {'is itself a reversal' if row.reverses else 'is reversed already'}.")
    if row.scan:
        return undo_scan(tx, UndoScan(scan=row.scan, note=why))
    if row.shipment:
        raise Conflict(f"Movement {row.id} follows from shipment {row.shipment}. Correct the numbers there.")
    if row.stocktake:
        count = update(stocktakes).where(stocktakes.c.id == row.stocktake).values(applied=False)
        rework(tx, Since([(row.item, tx.scalar(count.returning(stocktakes.c.began)))]), why=why)
    elif row.actor is None:
        raise Conflict(f"Movement {row.id} keeps the books in line with the latest count. Reverse that count.")
    else:
        ledger.post(tx, [ledger.reversal(row.id, entry, tx.actor.name, why)])
    return Done(f"Movement {row.id} is reversed.")
