"""Quantities of goods with a unit in the cell: 1,200 pcs, 2.5 MT, 12 x 5L. Only the item can say what they count."""

import re
from dataclasses import dataclass, replace

from hub.core.sheet_rows import Written
from hub.core.words import unaccented
from hub.exchange.cells.context import Context, Parser
from hub.exchange.cells.measures import KILOGRAMS, Measure
from hub.exchange.cells.numbers import NumberReader, normal
from hub.exchange.cells.text import clean
from hub.exchange.files.grid import Cell
from hub.exchange.problems import BadCell

_NUMBER = r"\d(?:[\d.,' ]*\d)?"
_WRITTEN = re.compile(rf"(?:({_NUMBER}) ?[x×*] ?)?({_NUMBER}) ?([a-z]+3?)?\.?")
_SIZE = rf"{_NUMBER} ?(?:kgs?|g|ml|l|ltrs?|lit(?:re|er|ro)s?)"
_CONTAINER = r"(?:bag|sack|sac|saco|bottle|bouteille|botella|can|jerrycan|jerrican|bidon|bidone|drum|tin)s?"
# "10 bags of 50 kg", "10 x 50 kg bags" and "50 kg x 10" are all 10 x 50 kg.
_MULTIPLES = (
    re.compile(rf"(?P<times>{_NUMBER}) ?{_CONTAINER} ?(?:of|de|[x×*@]) ?(?P<size>{_SIZE})"),
    re.compile(rf"(?P<times>{_NUMBER}) ?[x×*] ?(?P<size>{_SIZE}) {_CONTAINER}"),
    re.compile(rf"(?P<size>{_SIZE}) ?[x×*] ?(?P<times>{_NUMBER})(?: ?{_CONTAINER})?"),
)
_UNCLEAR_UNITS = {"ton": "metric or short tons; write MT or kg", "gal": "US or imperial gallons; write litres"}
_UNCLEAR_UNITS["gallon"] = _UNCLEAR_UNITS["gal"]


@dataclass(frozen=True)
class Quantity:
    """Builds the parser of a column of quantities. A bare number is read by `bare`."""

    bare: Measure

    def __call__(self, context: Context) -> Parser:
        parts = {cell: found for cell in context.cells if (found := _parts(cell))}
        if not parts:
            return self.bare(context)
        numbers = [*(cell for cell in context.cells if cell not in parts), *(found[2] for found in parts.values())]
        own = replace(context, cells=numbers)
        bare, counted, measured = self.bare(own), NumberReader(own, "whole"), NumberReader(own, "measure")

        def parse(cell: Cell) -> object:
            if (found := parts.get(cell)) is None:
                return bare(cell)
            times, number, unit = found[1], found[2], found[3] or ""
            if unclear := _UNCLEAR_UNITS.get(unit.removesuffix("s")):
                raise BadCell(f"can be {unclear}")
            # 1,200 kg is seldom a weight to the gram, but 1,200 MT may well be one to the kilogram.
            fine = times or not self.bare.whole or KILOGRAMS.get(unit, 1) > 1 or unit == "m3"
            size = (measured if fine else counted)(number)
            return Written(clean(cell), size, unit, counted(times) if times else None)

        return parse


def _parts(cell: Cell) -> re.Match[str] | None:
    if not isinstance(cell, str) or cell.isdigit() or len(cell) > 40:
        return None
    text = unaccented(normal(cell))
    if multiple := next(filter(None, (form.fullmatch(text) for form in _MULTIPLES)), None):
        text = f"{multiple['times']} x {multiple['size']}"
    found = _WRITTEN.fullmatch(text)
    return found if found and (found[1] or found[3]) and found[3] != "e3" else None
