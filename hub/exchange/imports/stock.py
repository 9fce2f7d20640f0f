"""A stock sheet: a count of each warehouse, item and lot, or goods received."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from datetime import date, datetime, time
from functools import partial
from itertools import groupby
from operator import attrgetter

from msgspec.structs import replace
from sqlalchemy import func, select

from hub.core.language import _, ngettext
from hub.core.sheet_rows import StockRow
from hub.exchange.cells.text import match_key
from hub.exchange.imports.donations import settle_donors
from hub.exchange.imports.references import settle_items, settle_warehouses
from hub.exchange.imports.review import SAME, Review
from hub.exchange.problems import some
from hub.exchange.repeats import add_up_stock
from hub.incident.settings import today, zone
from hub.store import Transaction
from hub.store.tables.ledger import balances, movements
from hub.store.tables.stock import lots
from hub.supply.donations.stock_sheets import with_sources
from hub.supply.goods_lists import goods_list_by_id
from hub.supply.stock.codes import lot_name
from hub.supply.stock.counts import book_sheet

Held = dict[tuple[str, str, str], int]

_STEP = 10_000  # rows, so that the progress bar moves


def review_stock(review: Review) -> None:
    tx, sheet = review.tx, review.sheet
    settle_warehouses(review)
    settle_items(review)
    if any(row.donor or row.district for row in sheet.rows):
        settle_donors(review)
    shelves = select(balances.c.warehouse, balances.c.item, balances.c.lot)
    sums = shelves.add_columns(func.sum(balances.c.quantity)).group_by(*shelves.selected_columns)
    held: Held = {row[:3]: row[3] for row in map(tuple, tx.rows(sums))}
    _settle_lots(review, held)
    times = _count_times(review)
    add_up_stock(sheet)
    listed = len(sheet.rows)
    if review.booking != "add":
        _mind_unlisted(review, held)
    _compare(review, _as_it_was(tx, held, times), listed)
    day = today(tx)
    if expired := _goods(tx, [row for row in sheet.rows if row.expiry and row.expiry < day]):
        review.note(_("These goods in the file have expired, and will not be allocated: %(expired)s.", expired=expired))
    by_time: defaultdict[float | None, list[StockRow]] = defaultdict(list)
    for row in sheet.rows:
        by_time[times.get((row.warehouse, row.item))].append(row)
    review.steps += [partial(_book, review, rows, at) for at, dated in by_time.items() for rows in _steps(dated)]


def _count_times(review: Review) -> dict[tuple[str, str], float]:
    """By warehouse and item, the end of the earlier day on which they were counted."""
    day, latest = today(review.tx), dict[tuple[str, str], date]()
    for row in review.sheet.rows if review.booking != "add" else ():
        if row.counted_on and row.counted_on > day:
            review.sheet.refuse(
                row, _("the count is dated %(counted_on)s, which has not come yet", counted_on=row.counted_on)
            )
        key = row.warehouse, row.item
        latest[key] = max(latest.get(key, date.min), row.counted_on or day)
    if earlier := {key: then for key, then in latest.items() if then < day}:
        days = some(sorted(map(str, set(earlier.values()))))
        review.note(
            _(
                "Counted on %(days)s. What has been booked since the end of that day comes on top of the count.",
                days=days,
            )
        )
    return {key: datetime.combine(then, time.max, zone(review.tx)).timestamp() for key, then in earlier.items()}


def _as_it_was(tx: Transaction, held: Held, times: Mapping[tuple[str, str], float]) -> Held:
    if not times:
        return held
    then = dict(held)
    since = select(*movements.c["warehouse", "item", "lot", "at", "change"]).where(movements.c.at > min(times.values()))
    for warehouse, item, lot, at, change in tx.rows(since.where(movements.c.change != 0)):
        if at > times.get((warehouse, item), at):
            then[warehouse, item, lot] -= change
    return then


def _steps(rows: list[StockRow]) -> Iterator[list[StockRow]]:
    """The rows of an item stay together, since several of them may make up one count."""
    step: list[StockRow] = []
    in_order = sorted(rows, key=attrgetter("item")) if len(rows) > _STEP else rows
    for _item, same in groupby(in_order, attrgetter("item")):
        step += same
        if len(step) > _STEP:
            yield step
            step = []
    yield step


def _book(review: Review, rows: list[StockRow], at: float | None) -> None:
    add, sources = review.booking == "add", None
    if any(row.donor or row.district for row in rows):
        split = with_sources(review.tx, rows, counted=not add)
        rows, sources = [row for row, _ in split], [source for _, source in split]
    book_sheet(review.tx, rows, add=add, note=f"From {review.sheet.file}", sources=sources, at=at)


def known_expiries(tx: Transaction) -> dict[tuple[str, str], date]:
    return {row[:2]: row[2] for row in map(tuple, tx.rows(select(lots)))}


def _settle_lots(review: Review, held: Held) -> None:
    """Matches lots that lost their leading zeros in a spreadsheet to the stored ones."""
    rows: list[StockRow] = review.sheet.rows
    known = {(item, lot) for _, item, lot in held}
    named = {(row.item, row.lot) for row in rows if row.lot}
    spellings = {(item, _loosely(lot)): lot for item, lot in sorted(known - named) if lot}
    unknown = named - known if spellings else ()
    mended = {(item, lot): meant for item, lot in unknown if (meant := spellings.get((item, _loosely(lot))))}
    for at, row in enumerate(rows):
        if row.lot is None and row.expiry:
            rows[at] = replace(row, lot=lot_name(None, row.expiry))
        elif mended and row.lot and (row.item, row.lot) in mended:
            rows[at] = replace(row, lot=mended[row.item, row.lot])
    if mended:
        review.note(
            _(
                "Matched to known lots despite letter case or lost zeros: %(values)s.",
                values=some(sorted(mended.values())),
            )
        )


def _loosely(lot: str) -> str:
    return lot.lstrip("0") if lot.isdigit() else match_key(lot)


def _mind_unlisted(review: Review, held: Held) -> None:
    rows: list[StockRow] = review.sheet.rows
    listed = {(row.warehouse, row.item, row.lot or "") for row in rows}
    counted = {warehouse for warehouse, _, _ in listed}
    unlisted = sorted(shelf for shelf in held.keys() - listed if shelf[0] in counted and held[shelf])
    if not unlisted:
        return
    names = some([_("%(item)s, lot %(lot)s", item=item, lot=lot) if lot else item for _site, item, lot in unlisted], 5)
    if review.booking == "full-count":
        rows += [StockRow(warehouse=w, item=item, lot=lot or None, quantity=0) for w, item, lot in unlisted]
        review.note(_("Not in the file, so counted as 0: %(names)s.", names=names))
        return
    review.note(_("Not in the file, so left as they are (a full count would set them to 0): %(names)s.", names=names))
    fresh = {shelf[:2] for shelf in listed - held.keys()}
    if doubled := sorted({item for warehouse, item, _ in unlisted if (warehouse, item) in fresh}):
        review.note(
            _(
                "Held under other lots than the file gives, so check that none is counted twice: %(doubled)s.",
                doubled=some(doubled),
            )
        )


def _compare(review: Review, held: Held, listed: int) -> None:
    rows: list[StockRow] = review.sheet.rows
    expiries = known_expiries(review.tx)
    in_file: Counter[tuple[str, str, str]] = Counter()  # a lot has a row for each donor and earmark
    for row in rows:
        in_file[row.warehouse, row.item, row.lot or ""] += row.quantity
    for row in rows:
        shelf = row.warehouse, row.item, row.lot or ""
        before = held.get(shelf, 0)
        after = before + in_file[shelf] if review.booking == "add" else in_file[shelf]
        changes = [] if after == before else [f"{before:,} → {after:,}"]
        if row.expiry and (expiry := expiries.get((row.item, row.lot or ""), row.expiry)) != row.expiry:
            changes.append(f"expiry {expiry} → {row.expiry}")
        review.outcomes.append("; ".join(changes) or SAME)
    if redated := [row.lot for row, outcome in zip(rows, review.outcomes, strict=True) if "expiry" in outcome]:
        review.note(_("The file changes the expiry of these lots: %(redated)s.", redated=some(redated)))
    goods = _goods(review.tx, rows) or _("nothing")
    goods = ngettext("%(goods)s in %(num)s row", "%(goods)s in %(num)s rows", listed, goods=goods)
    if review.booking == "add":
        review.summary = _("Received %(goods)s.", goods=goods)
        return
    more, less = Counter[str](), Counter[str]()
    for shelf, counted in in_file.items():
        more[shelf[1]] += max(0, counted - held.get(shelf, 0))
        less[shelf[1]] += max(0, held.get(shelf, 0) - counted)
    against = ""
    if +more:
        all_new = +more == +_by_item(rows)
        against += (
            " " + _("All of it is new to the books.")
            if all_new
            else " " + _("More than the books had: %(more)s.", more=goods_list_by_id(review.tx, more))
        )
    if +less:
        against += " " + _("Less than the books had: %(less)s.", less=goods_list_by_id(review.tx, less))
    review.summary = (
        _("Counted %(goods)s.", goods=goods) + against
        if against
        else _("Counted %(goods)s: as the books had it.", goods=goods)
    )


def _by_item(rows: list[StockRow]) -> Counter[str]:
    units: Counter[str] = Counter()
    for row in rows:
        units[row.item] += row.quantity
    return units


def _goods(tx: Transaction, rows: list[StockRow]) -> str:
    return goods_list_by_id(tx, _by_item(rows)) if rows else ""
