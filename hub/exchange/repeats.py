"""What it means when two rows are about the same thing: a mistake, or quantities to add up."""

from collections.abc import Container
from typing import Any

from msgspec.structs import replace

from hub.core.language import _, numeral
from hub.core.requests import MAX_QUANTITY
from hub.core.sheet_rows import NeedRow, RationRow, RouteRow, StockRow
from hub.core.words import unaccented
from hub.exchange.cells.text import match_key
from hub.exchange.problems import show, some
from hub.exchange.reader import Sheet

_SAME_UNITS = (
    "piece pc pce pcs unit u ea each unite unidad unidade pieza pza",
    "box boxe bx boite caja",
    "pack pck pk pkt packet paquet paquete",
    "case cs caisse",
    "carton ctn",
    "bag sack sac saco bolsa",
    "kg kilo kilogram kilogramme kilogramo",
    "l ltr litre liter litro",
    "pair pr paire par",
    "can tin lata",
)
_UNIT_NAMES = {word: words.split()[0] for words in _SAME_UNITS for word in words.split()}


def same_unit(one: str, other: str) -> bool:
    words = (unaccented(unit).rstrip(".").removesuffix("s") for unit in (one, other))
    return len({_UNIT_NAMES.get(word) or _UNIT_NAMES.get(word + "s", word) for word in words}) == 1


def refuse_repeated_ids(sheet: Sheet[Any], apart: Container[str] = ()) -> None:
    """Ids in `apart` are known to be things of their own, even if they differ only in letter case."""
    first: dict[str, Any] = {}
    for row in sheet.rows:
        earlier = first.setdefault(f"={row.id}" if row.id in apart else match_key(row.id), row)
        if earlier is not row:
            how = (
                "is a duplicate of"
                if earlier.id == row.id
                else f"differs only in case, spacing or punctuation from {show(earlier.id)} in"
            )
            sheet.refuse(row, f"id {show(row.id)} {how} row {earlier.line}; each row needs an id of its own")


def add_up_stock(sheet: Sheet[StockRow]) -> None:
    """Leaves one row for each warehouse, item, lot, expiry, donor and earmark."""
    units: dict[str, StockRow] = {}
    lots: dict[tuple[str, str], StockRow] = {}
    totals: dict[object, StockRow] = {}
    repeats = []
    for row in sheet.rows:
        if (
            row.unit
            and (other := units.setdefault(row.item, row)).unit != row.unit
            and not same_unit(row.unit, other.unit or "")
        ):
            sheet.refuse(
                row,
                _(
                    "%(item)s is counted in %(unit)s here and in %(unit2)s in row %(line)s",
                    item=show(row.item),
                    unit=show(row.unit),
                    unit2=show(other.unit),
                    line=other.line,
                ),
            )
        if row.lot and row.expiry and (other := lots.setdefault((row.item, row.lot), row)).expiry != row.expiry:
            sheet.refuse(
                row,
                _(
                    "lot %(lot)s expires on %(expiry)s here and on %(expiry2)s in row %(line)s",
                    lot=show(row.lot),
                    expiry=row.expiry,
                    expiry2=other.expiry,
                    line=other.line,
                ),
            )
        key = row.warehouse, row.item, row.lot, row.expiry, row.donor, row.district
        if earlier := totals.get(key):
            repeats.append(row.line)
            totals[key] = replace(earlier, quantity=earlier.quantity + row.quantity)
        else:
            totals[key] = row
    _keep_totals(sheet, list(totals.values()), repeats)


def add_up_needs(sheet: Sheet[NeedRow]) -> None:
    """Leaves one row for each place, item and date."""
    totals: dict[object, NeedRow] = {}
    repeats = []
    for row in sheet.rows:
        earlier = totals.setdefault((row.place, row.item, row.date), row)
        if earlier is not row:
            repeats.append(row.line)
            if (earlier.people, earlier.priority) != (row.people, row.priority):
                sheet.refuse(row, f"repeats the place and item of row {earlier.line}, with other people or priority")
            totals[row.place, row.item, row.date] = replace(earlier, quantity=earlier.quantity + row.quantity)
    _keep_totals(sheet, list(totals.values()), repeats)


def _keep_totals(sheet: Sheet[Any], totals: list[StockRow] | list[NeedRow], repeats: list[int]) -> None:
    sheet.rows = totals
    for row in totals:
        if row.quantity > MAX_QUANTITY:
            sheet.refuse(
                row,
                _(
                    "adds up, with the rows that repeat it, to more than %(max_quantity)s",
                    max_quantity=numeral(MAX_QUANTITY),
                ),
            )
    if repeats:
        sheet.notes.append(_("Rows that repeat an earlier one were added to it: %(repeats)s.", repeats=some(repeats)))


def merge_rations(sheet: Sheet[RationRow]) -> None:
    first: dict[object, RationRow] = {}
    for row in sheet.rows:
        earlier = first.setdefault((row.item, row.place, row.per, row.every), row)
        if earlier.quantity != row.quantity:
            sheet.refuse(row, f"gives another quantity for the same ration than row {earlier.line}")
    sheet.rows = list(first.values())


def merge_routes(sheet: Sheet[RouteRow]) -> None:
    first: dict[tuple[str, str], RouteRow] = {}
    for row in sheet.rows:
        earlier = first.setdefault((row.warehouse, row.place), row)
        if (earlier.reachable, earlier.minutes) != (row.reachable, row.minutes):
            sheet.refuse(row, f"says something else about the same route than row {earlier.line}")
    sheet.rows = list(first.values())
