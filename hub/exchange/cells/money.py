"""Amounts of money. The currency may stand in a column of its own, in the amount's cell or in its heading."""

import re
from dataclasses import replace

from hub.core.requests import MAX_VALUE
from hub.exchange.cells.context import Context, Parser
from hub.exchange.cells.measures import MULTIPLES, Measure
from hub.exchange.cells.text import clean
from hub.exchange.files.grid import Cell
from hub.exchange.problems import BadCell

_CURRENCY = r"[A-Z]{0,2}[$£¥€₹₦₱₩₺₴৳฿]|FCFA|[A-Za-z]{3}|Rs\.?"
_AMOUNT = re.compile(rf"({_CURRENCY})?\s*(-?[\d.,].*?)\s*({_CURRENCY})?")
_IN_HEADING = re.compile(r"(?<=[(\[ _])(?:[A-Z]{3}|usd|eur|gbp|chf|[A-Z]{0,2}[$£¥€₹])(?![A-Za-z])")
_CODES = {"€": "EUR", "₹": "INR", "₦": "NGN", "₱": "PHP", "US$": "USD"}
_LONGEST_CURRENCY = 10


def money_parser(context: Context) -> Parser:
    amounts = {cell: _split(cell)[0] for cell in context.cells}
    number = Measure(MAX_VALUE, 0, MULTIPLES)(replace(context, cells=dict.fromkeys(amounts.values())))
    return lambda cell: number(amounts[cell])


def currency_parser(context: Context) -> Parser:
    """Where the file has no such column, it is given the cells of the value."""
    in_heading = _IN_HEADING.search(context.heading)

    def parse(cell: Cell) -> str | None:
        text = clean(cell)
        if any(map(str.isdigit, text)):
            text = _split(cell)[1] or (in_heading[0] if in_heading else "")
        if len(text) > _LONGEST_CURRENCY:
            raise BadCell("is not a currency; write a code such as USD")
        return _CODES.get(text, text.upper()) or None

    return parse


def _split(cell: Cell) -> tuple[Cell, str | None]:
    if isinstance(cell, str) and len(cell) < 60 and (parts := _AMOUNT.fullmatch(cell.strip())):
        marks = [mark for mark in (parts[1], parts[3]) if mark]
        if all(map(_is_currency, marks)):
            return parts[2], next(reversed(marks), None)
    return cell, None


def _is_currency(mark: str) -> bool:
    """In "2 mil" the letters are no currency, and the amount is not 2."""
    from babel.numbers import is_currency

    return not mark.isalpha() or mark.upper() in ("RS", "CFA", "FCFA") or is_currency(mark.upper())
