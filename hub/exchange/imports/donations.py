"""Pledges, the parts of kits, and the donors and earmarks of a stock sheet."""

from collections import defaultdict
from itertools import pairwise

from msgspec.structs import replace

from hub.core.sheet_rows import ItemRow, KitRow, PledgeRow
from hub.core.words import count
from hub.exchange.imports.lists import save_changes
from hub.exchange.imports.references import settle_items, settle_warehouses
from hub.exchange.imports.review import NEW, SAME, Review
from hub.exchange.problems import show, some
from hub.exchange.references import resolve
from hub.incident.settings import today
from hub.store.tables.donations import donors
from hub.store.tables.stock import items
from hub.supply.donations.donors import add_donors
from hub.supply.donations.earmarks import Districts
from hub.supply.donations.pledges import Pledge, list_pledges, upsert_pledges
from hub.supply.kits.definitions import MAX_PARTS, Parts, definitions, describe_circle, find_circle, save_definitions
from hub.supply.stock.catalogue import upsert_items

_LIKELY_YEARS = 10


def settle_donors(review: Review) -> None:
    """New donors are made. An earmark takes the spelling of the district that places have."""
    directory, districts, rows = review.directory("donor", donors), Districts(review.tx), review.sheet.rows
    resolve(review.sheet, "donor", directory.existing_or_new)
    review.report_added(directory)
    review.steps.append(lambda: add_donors(review.tx, directory.added))
    spelt = {typed: districts.spelt(typed) for typed in {row.district for row in rows}}
    rows[:] = [
        row if spelt[row.district] == row.district else replace(row, district=spelt[row.district]) for row in rows
    ]
    if earmarks := sorted(set(filter(None, spelt.values()))):
        review.note(f"Goods with a district are earmarked, and may go nowhere else: {some(earmarks)}.")
    if unknown := [name for name in earmarks if districts.lack(name)]:
        review.note(f"No place is in these districts yet, so check their spelling: {some(unknown)}.")


def review_pledges(review: Review) -> None:
    sheet, stored = review.sheet, list_pledges(review.tx)
    settle_warehouses(review)
    resolve(sheet, "item", review.directory("item", items).existing)
    if not sheet.problems:
        settle_items(review)
    settle_donors(review)
    _recognise(review, stored)
    known = {(pledge.reference, pledge.item): pledge for pledge in stored}
    first: dict[tuple[str | None, str], PledgeRow] = {}
    year = today(review.tx).year
    for row in sheet.rows:
        if row.id and (earlier := first.setdefault((row.id, row.item), row)) is not row:
            sheet.refuse(row, f"repeats the id and item of row {earlier.line}; give each delivery an id of its own")
        if (old := known.get((row.id, row.item))) and old.donor != row.donor:
            sheet.refuse(row, f"id {show(row.id)} is a pledge of {show(old.donor_name)}; give this one another id")
        if row.due and abs(row.due.year - year) > _LIKELY_YEARS:
            sheet.refuse(row, f"due is {row.due}, which cannot be right")
    save_changes(review, upsert_pledges, "pledge", "id", "item")


def _recognise(review: Review, stored: list[Pledge]) -> None:
    """A row with no id is the stored pledge with its donor, item, warehouse and date, so a sheet can come again."""
    rows: list[PledgeRow] = review.sheet.rows
    named = {(row.id, row.item) for row in rows}
    free: defaultdict[tuple[str, str, str], list[Pledge]] = defaultdict(list)
    for pledge in stored:
        if (pledge.reference, pledge.item) not in named:
            free[pledge.donor, pledge.item, pledge.warehouse].append(pledge)
    for exactly in (True, False):
        for at, row in enumerate(rows):
            theirs = [] if row.id else free[row.donor, row.item, row.warehouse]
            alike = (one for one in theirs if (one.due, one.district) == (row.due, row.district))
            if old := next((one for one in alike if one.quantity == row.quantity or not exactly), None):
                theirs.remove(old)
                rows[at] = replace(row, id=old.reference)
    unmatched = (row for row in rows if not row.id)
    if twins := [
        row.line for row in unmatched if any(one.outstanding for one in free[row.donor, row.item, row.warehouse])
    ]:
        review.note(
            f"New, though the same donor has an open pledge of that item with another date or district: "
            f"row {some(twins)}. To change a pledge, give its id."
        )


def review_kits(review: Review) -> None:
    """A kit in the file gets the parts that the file lists, and no others."""
    sheet, tx, directory = review.sheet, review.tx, review.directory("item", items)
    resolve(sheet, "kit", directory.existing_or_new)
    resolve(sheet, "item", directory.existing)
    review.report_added(directory)
    rows: list[KitRow] = sheet.rows
    stored, kits = definitions(tx), defaultdict[str, Parts](dict)
    lines: dict[tuple[str, str], KitRow] = {}
    for row in rows:
        if (earlier := lines.setdefault((row.kit, row.item), row)) is not row:
            sheet.refuse(row, f"repeats the kit and item of row {earlier.line}")
        kits[row.kit][row.item] = row.quantity
        if len(kits[row.kit]) == MAX_PARTS + 1:
            sheet.refuse(row, f"kit {show(row.kit)} has more than the limit of {MAX_PARTS} parts")
        old = stored.get(row.kit, {}).get(row.item)
        review.outcomes.append(
            NEW if old is None else SAME if old == row.quantity else f"quantity {old} → {row.quantity}"
        )
    if circle := find_circle(stored | kits):
        closing = max((lines[pair] for pair in pairwise(circle) if pair in lines), key=lambda row: row.line)
        sheet.refuse(closing, f"a kit cannot contain itself: {describe_circle([show(kit) for kit in circle])}")
    if dropped := [f"{item} from {kit}" for kit in kits for item in stored.get(kit, {}) if item not in kits[kit]]:
        review.note(f"Parts that the file does not list are taken out: {some(dropped)}.")
    review.sum_up("part")
    review.summary = f"{count(len(kits), 'kit')} with {review.summary}"
    review.steps.append(lambda: upsert_items(tx, [ItemRow(id=name, unit="kit") for name in directory.added]))
    review.steps.append(lambda: save_definitions(tx, kits))
