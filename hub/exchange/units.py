"""Turns a quantity that was written with a unit into the units of its item, or says what is unclear."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from msgspec.structs import replace

from hub.core.requests import MAX_QUANTITY
from hub.core.sheet_rows import ItemRow, Written
from hub.core.words import unaccented
from hub.exchange.cells.measures import CUBIC_METRES, KILOGRAMS
from hub.exchange.problems import BadCell, show, some
from hub.exchange.reader import Sheet
from hub.exchange.repeats import same_unit

# Each spelling, with the base unit of its dimension and how many of those it is.
MEASURES = {word: ("kg", factor) for word, factor in KILOGRAMS.items()}
MEASURES |= {word: ("litre", round(factor * 1000, 9)) for word, factor in CUBIC_METRES.items()}
MEASURES |= {"ml": ("litre", 0.001), "lt": ("litre", 1), "lts": ("litre", 1), "ltrs": ("litre", 1)}
_OUTER = ("box", "pack", "case", "carton", "bag", "bale", "pallet", "pair", "bundle", "crate")
_SINGLE = ("can", "bottle", "jerrycan", "roll", "kit", "set", "bar", "sheet", "tablet", "sachet", "drum", "bucket")
_SIZE = re.compile(r"(?:(\d+) ?[x×] ?)?(\d+(?:[.,]\d{1,2})?) ?([a-z]+3?)\b")


@dataclass
class Counted:
    """How an item is counted. `settled` once plain numbers of it exist, whatever their unit may be."""

    name: str = ""
    unit: str | None = None
    weight_kg: float | None = None
    pack: int | None = None
    settled: bool = False

    def size(self, base: str) -> float | None:
        """Of one unit, in kg or litres: as its unit says, or its name, or its weight."""
        if (measure := MEASURES.get(unaccented(self.unit or "").rstrip("."))) is not None:
            return measure[1] if measure[0] == base else self.weight_kg if base == "kg" else None
        for text in (self.unit or "", self.name):
            for times, number, word in _SIZE.findall(unaccented(text)):
                if word in MEASURES and MEASURES[word][0] == base and (size := float(number.replace(",", "."))):
                    return int(times or 1) * size * MEASURES[word][1]
        return self.weight_kg or None if base == "kg" else None


def counted_as(items: Iterable[ItemRow], settled: bool = False) -> dict[str, Counted]:
    return {item.id: Counted(item.name or item.id, item.unit, item.weight_kg, item.pack, settled) for item in items}


def convert_quantities(sheet: Sheet[Any], items: dict[str, Counted]) -> dict[str, str]:
    """Returns the units that items without one have taken from the sheet. `items` learns them too."""
    for row in sheet.rows:
        if (item := items.get(row.item)) is None:
            item = items[row.item] = Counted(row.item_name or row.item)
        item.unit = item.unit or getattr(row, "unit", None)
        item.settled |= row.written is None and row.quantity > 0
    learnt, converted = {}, []
    for at, row in enumerate(sheet.rows):
        if row.written is None:
            continue
        item = items[row.item]
        had = item.unit
        try:
            quantity = _fitted(_units(row.written, item), item, sheet.table.kind)
        except BadCell as error:
            sheet.refuse(row, f"quantity {show(row.written.text)} of {show(row.item)} {error}")
            continue
        if item.unit and not had:
            learnt[row.item] = item.unit
        sheet.rows[at] = replace(row, quantity=quantity, written=None)
        converted.append(f"{row.written.text} of {row.item} as {quantity:,.10g} {item.unit or 'units'}")
    if converted:
        sheet.notes.append(f"Read {some(converted, 5)}.")
    return learnt


def _units(written: Written, item: Counted) -> float:
    total = written.number * (1 if written.times is None else written.times)
    if (measure := MEASURES.get(written.unit)) is None:
        return _count(written, total, item)
    base, amount = measure[0], total * measure[1]
    if (size := item.size(base)) is not None:
        return amount / size
    if written.times is not None:
        raise BadCell(
            f"can be {written.times:,.10g} units or {amount:,.10g} {base}; write one number, "
            f"or give the item a unit such as “{base}” or “{written.number:g} {written.unit} pack”"
        )
    if item.unit or item.settled:
        counted = f"is counted in {show(item.unit)}" if item.unit else "has no unit"
        raise BadCell(
            f"is in {base}, but the item {counted}, and nothing says how much one holds; "
            f"give it a unit such as “{base}” or “20 {base} pack”" + ", or a weight" * (base == "kg")
        )
    item.unit = base
    return amount


def _count(written: Written, total: float, item: Counted) -> float:
    word, own = written.unit or "piece", re.findall(r"[a-z]+", unaccented(item.unit or ""))
    outer = next((name for name in _OUTER if same_unit(word, name)), None)
    if any(same_unit(word, name) for name in own):
        return total
    if same_unit(word, "piece"):
        if unaccented(item.unit or "") in MEASURES or any(same_unit(a, b) for a in own for b in _OUTER):
            raise BadCell(f"counts pieces, but the item is counted in {show(item.unit)}; write the number of those")
        return total
    if outer and (item.pack or 1) > 1:
        if outer == "pack":
            return total * (item.pack or 1)
        raise BadCell(f"can be {total:,.10g} units or packs of {item.pack}; write the number of units, or “packs”")
    if (
        not outer
        and unaccented(item.unit or "") not in MEASURES
        and any(same_unit(word, n) for n in unaccented(item.name).split())
    ):
        return total
    if item.unit or (item.settled and outer):
        counted = f"is counted in {show(item.unit)}" if item.unit else "has no unit"
        raise BadCell(f"counts “{word}”, but the item {counted}; convert the quantity, or change the item's unit")
    if (unit := outer or next((name for name in _SINGLE if same_unit(word, name)), None)) is None:
        raise BadCell(f"has a unit that is not known, “{word}”; write the number alone")
    item.unit = unit
    return total


def _fitted(units: float, item: Counted, kind: str) -> float:
    """A ration may be a fraction, a need is rounded up, and stock and pledges must be whole."""
    units = round(float(units), 6)
    if units > MAX_QUANTITY:
        raise BadCell(f"must be at most {MAX_QUANTITY:,} units")
    if kind == "rations":
        return units
    if kind in ("stock", "pledges") and not units.is_integer():
        raise BadCell(f"is {units:,.6g} {item.unit or 'units'}, which is not a whole number")
    if kind == "pledges" and not units:
        raise BadCell("must be at least 1")
    return math.ceil(units)
