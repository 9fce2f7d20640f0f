"""What a table of a file is made of, and the kinds of column that several tables share."""

import re
from collections.abc import Callable, Collection
from dataclasses import dataclass, field, replace
from typing import Generic, TypeVar

from edge.tags import BadTag, canonical
from hub.core import sheet_rows
from hub.core.requests import MAX_QUANTITY
from hub.core.words import unaccented
from hub.exchange.cells import text
from hub.exchange.cells.context import Context, Parser
from hub.exchange.cells.dates import MAX_MINUTES, moment_parser
from hub.exchange.cells.measures import MINUTES, MULTIPLES, Measure
from hub.exchange.files.grid import Cell
from hub.exchange.problems import BadCell

R = TypeVar("R", bound=sheet_rows.Row)

MOMENTS = ("arrival_min", "earliest_min", "latest_min", "available_min", "found_min")
MINUTE_0 = "minute_0"  # the column in which an export says when its minutes count from

COUNT_WORDS = ("number", "no", "n", "nb", "nbr", "nbre", "nombre", "numero", "num", "total", "estimated", *MULTIPLES)
_MOVERS = {
    word: words.split()[0]
    for words in ("vehicle vehicule vehiculo", "responder intervenant voluntario", "team equipe equipo")
    for word in words.split()
}


@dataclass(frozen=True)
class Column:
    name: str
    parser: Callable[[Context], Parser]
    required: bool = False
    textual: bool = False  # "n/a" is then a value like any other
    may_be_empty: bool = False  # a required column whose cells need not be filled
    stand_in: str | None = None  # the column that serves where this one is missing or empty
    otherwise: str | None = None  # what a required column holds if the file has none
    heading_words: Collection[str] = ()  # may stand in the heading beside the name
    adds_up: bool = False  # so a merged cell counts once, and a totals row shows its sum
    groups: bool = False  # people leave it empty to mean "as above"


@dataclass(frozen=True)
class Table(Generic[R]):
    kind: str
    row_type: type[R]
    columns: tuple[Column, ...]
    check: Callable[[R], str | None] = field(default=lambda row: None)

    def has(self, name: str) -> bool:
        return any(column.name == name for column in self.columns)

    @property
    def takes_units(self) -> bool:
        """Whether its rows can hold a quantity as it was written."""
        return "written" in self.row_type.__struct_fields__

    @property
    def needed(self) -> list[str]:
        names = (column for column in self.columns if column.required and column.otherwise is None)
        return ["id or name" if column.stand_in == "name" else column.name for column in names]

    @property
    def optional(self) -> list[str]:
        spare = (column.name for column in self.columns if not column.required or column.otherwise is not None)
        return [name for name in spare if name not in ("name", MINUTE_0)]

    def requiring(self, *names: str) -> "Table[R]":
        return replace(self, columns=tuple(replace(c, required=c.required or c.name in names) for c in self.columns))


def text_column(name: str, parse: Parser = text.parse_text) -> Column:
    return Column(name, lambda context: parse, textual=True)


def yes_no_column(name: str) -> Column:
    return Column(name, lambda context: text.parse_yes_no)


def reference_column(name: str) -> Column:
    return replace(text_column(name, text.parse_id), required=True, groups=True)


def count_column(name: str, least: int = 0, most: int = MAX_QUANTITY) -> Column:
    return Column(name, Measure(most, least, MULTIPLES, whole=True), heading_words=COUNT_WORDS, adds_up=True)


def duration_column(name: str, required: bool = False, above_zero: bool = False) -> Column:
    return Column(name, Measure(MAX_MINUTES, 0, MINUTES, above_zero=above_zero), required, heading_words=MINUTES)


def moment_column(name: str, otherwise: str | None = "0") -> Column:
    return Column(name, moment_parser, required=True, otherwise=otherwise, heading_words=MINUTES)


def choice_column(name: str, spellings: Collection[str]) -> Column:
    """Each of `spellings` is a value, followed by other words for it. "per person" and "par jour" are read too."""
    values = {word: words.split()[0] for words in spellings for word in words.split()}

    def parse(cell: Cell) -> str:
        word = re.sub(r"^(?:per|par|por|every|each|chaque|cada|une?|una|a) ", "", unaccented(text.clean(cell)))
        if (value := values.get(word) or values.get(word.removesuffix("s"))) is None:
            raise BadCell(f"is not one of {', '.join(dict.fromkeys(values.values()))}")
        return value

    return Column(name, lambda context: parse, required=True, textual=True)


def hours_columns(*names: str) -> tuple[Column, ...]:
    return tuple(Column(name, moment_parser, heading_words=MINUTES) for name in names)


def list_parser(context: Context) -> Parser:
    """Commas separate only in a column that has no semicolons."""
    separators = ";\n" if any(";" in str(cell) for cell in context.cells) else ",|\n"
    return lambda cell: text.parse_list(cell, separators)


def parse_kind(cell: Cell) -> str | None:
    return next(iter(text.parse_list(cell, "\n")), None)


def parse_tag(cell: Cell) -> str | None:
    """Digits that may be a chip's UID stay as typed, since only the hub knows which tags it has seen."""
    typed = text.parse_id(cell)
    try:
        tag = canonical(typed, "barcode") if typed else None
    except BadTag as error:
        raise BadCell(f"is not a tag: {error}") from error
    return typed if typed and typed.isdigit() and len(typed) in (8, 14, 20) else tag


def parse_mover(cell: Cell) -> str:
    word = unaccented(text.clean(cell))
    if word not in _MOVERS:
        raise BadCell("is not vehicle, responder or team")
    return _MOVERS[word]
