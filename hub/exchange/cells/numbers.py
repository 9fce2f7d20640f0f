"""Numbers with either decimal mark, with or without thousands marks. `1,200` is never settled by a silent guess."""

import math
import re
import unicodedata
from collections.abc import Iterable
from typing import Literal

from hub.core.language import _
from hub.exchange.cells.context import Context
from hub.exchange.cells.text import clean
from hub.exchange.files.grid import Cell
from hub.exchange.options import DecimalMark
from hub.exchange.problems import BadCell, Choice, UnclearCell, show

Style = Literal["whole", "measure", "degrees"]

_TWO_READINGS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_SPELLINGS: dict[DecimalMark, re.Pattern[str]] = {
    # Groups of two before the last three are how India and its neighbours write: 12,34,567.
    "point": re.compile(r"[+-]?(?:(?:\d+|[1-9]\d{0,2}(?:,\d{2,3})*,\d{3})(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d{1,3})?"),
    "comma": re.compile(r"[+-]?(?:(?:\d+|[1-9]\d{0,2}(?:\.\d{3})+)(?:,\d+)?|,\d+)(?:[eE][+-]?\d{1,3})?"),
}
_SPACED_THOUSANDS = re.compile(r"[+-]?\d{1,3}(?:[ '’]\d{3})+(?:[.,]\d+)?")
_SIGNS = str.maketrans({"−": "-", "–": "-", "‐": "-", "٫": ".", "٬": " "})
_LONGEST = 40


def normal(text: str) -> str:
    """The digits of any script as ASCII, with the minus sign in front."""
    text = text.replace("\xa0", " ").replace("\u202f", " ")  # French thousands, by the quick way
    if not text.isascii():
        text = clean(text).translate(_SIGNS)
        # Only wide forms are narrowed: NFKC on everything would make 12 of 1².
        text = "".join(unicodedata.normalize("NFKC", sign) if "！" <= sign <= "～" else sign for sign in text)
        text = re.sub(r"\d", lambda digit: str(int(digit[0])), text)
    if text.startswith("(") and text.endswith(")"):
        return "-" + text[1:-1]
    return "-" + text[:-1] if text.endswith("-") else text


def decimal_shown_by(cells: Iterable[Cell]) -> set[DecimalMark]:
    """The decimal marks of those numbers that can be read in one way only."""
    shown: set[DecimalMark] = set()
    for cell in cells:
        if isinstance(cell, str) and ("." in cell or "," in cell) and len(cell) <= _LONGEST:
            text = normal(cell)
            marks = [mark for mark, spelling in _SPELLINGS.items() if spelling.fullmatch(text)]
            if len(marks) == 1:
                shown.update(marks)
    return shown


class NumberReader:
    def __init__(self, context: Context, style: Style) -> None:
        self._context, self._style = context, style
        shown = decimal_shown_by(context.cells)
        self._mark = context.options.decimal or (shown.pop() if len(shown) == 1 else None if shown else context.decimal)

    def __call__(self, cell: Cell) -> float:
        value = self._from_text(cell) if isinstance(cell, str) else cell
        if not math.isfinite(value):
            raise BadCell(_("is not a finite number"))
        return value + 0.0  # no negative zero

    def _from_text(self, text: str) -> float:
        if len(text) > _LONGEST:
            raise BadCell(_("is not a number"))
        if text.isascii() and text.isdigit():
            return float(text)
        text = normal(text)
        if _SPACED_THOUSANDS.fullmatch(text):
            return float(re.sub("[ '’]", "", text).replace(",", "."))
        if _TWO_READINGS.fullmatch(text):
            return _read(text, self._settle(text))
        for mark, spelling in _SPELLINGS.items():
            if spelling.fullmatch(text):
                return _read(text, mark)
        raise BadCell(_("is not a number"))

    def _settle(self, text: str) -> DecimalMark:
        as_fraction: DecimalMark = "point" if "." in text else "comma"
        as_thousands: DecimalMark = "comma" if "." in text else "point"
        if self._style == "degrees":  # no coordinate is in the thousands
            return as_fraction
        if self._mark:
            return self._mark
        if self._style != "whole" and self._context.separator == "," and as_fraction == "point":
            return "point"
        if self._style == "whole" and self._usual_mark() == as_thousands and not self._padded_with_zeros():
            self._context.note(
                _(
                    "Numbers such as %(text)s were read as thousands (%(as_thousands)s).",
                    text=show(text),
                    as_thousands=format(_read(text, as_thousands), "g"),
                )
            )
            return as_thousands
        readings = (
            Choice(mark, _("it is %(mark)s", mark=format(_read(text, mark), "g"))) for mark in ("point", "comma")
        )
        raise UnclearCell("decimal", _("can be read in two ways. Which mark comes before the decimals?"), *readings)

    def _usual_mark(self) -> DecimalMark | None:
        """Spreadsheets separate with semicolons just where the comma is taken for decimals."""
        usual: dict[str | None, DecimalMark] = {",": "point", ";": "comma"}
        return usual.get(self._context.separator)

    def _padded_with_zeros(self) -> bool:
        """Stock systems write 12 as 12.000. Then no value in the column is without its decimals."""
        return all(re.search(r"[.,]000$", str(cell)) for cell in self._context.cells if cell != "")


def _read(text: str, mark: DecimalMark) -> float:
    return float(text.replace(",", "") if mark == "point" else text.replace(".", "").replace(",", "."))
