"""What tags stand for. Their earlier scans then count."""

from datetime import date

from msgspec.structs import replace
from sqlalchemy import select

from hub.core.sheet_rows import TagRow
from hub.exchange.imports.references import settle_items
from hub.exchange.imports.review import Review
from hub.exchange.imports.stock import known_expiries
from hub.exchange.problems import show
from hub.exchange.references import resolve
from hub.exchange.repeats import refuse_repeated_ids
from hub.store.tables.responders import responders
from hub.store.tables.stock import tags
from hub.supply.stock.codes import Reading, decode, lot_name, read_codes
from hub.supply.stock.tag_registry import upsert_tags


def review_tags(review: Review) -> None:
    tx, sheet = review.tx, review.sheet
    settle_items(review)
    resolve(sheet, "responder", review.directory("responder", responders).existing)
    known = set(tx.scalars(select(tags.c.id)))
    expiries = known_expiries(tx)
    typed = {row.line: row.id for row in sheet.rows}
    readings = read_codes(tx, typed.values())
    sheet.rows = [_checked(review, row, readings[row.id], expiries) for row in sheet.rows]
    refuse_repeated_ids(sheet, apart=known)
    if rows := review.compare("tag", "id", emptied=("item", "lot", "responder")):
        review.steps.append(lambda: upsert_tags(tx, [replace(row, id=typed[row.line]) for row in rows]))


def _checked(review: Review, row: TagRow, reading: Reading, expiries: dict[tuple[str, str], date]) -> TagRow:
    code, lot = decode(reading.text), lot_name(row.lot, row.expiry)
    if row.responder:
        if not code.single and reading.chip is None:
            review.sheet.refuse(row, f"{show(row.id)} is a product's barcode, so it cannot be a badge")
        return TagRow(line=row.line, id=code.tag if code.single else reading.chip or code.tag, responder=row.responder)
    if row.item and row.expiry and (other := expiries.setdefault((row.item, lot), row.expiry)) != row.expiry:
        review.sheet.refuse(row, f"lot {show(lot)} expires on {row.expiry} here, and on {other} elsewhere")
    return replace(row, id=code.tag, lot=lot or None)
