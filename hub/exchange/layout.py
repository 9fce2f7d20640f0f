"""Finds the table in a file: which sheet, which row holds the headings, and which heading is which column."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby, zip_longest
from typing import Any

from hub.core.language import _, numeral
from hub.core.words import unaccented
from hub.exchange import names
from hub.exchange.cells.measures import UNIT_WORDS
from hub.exchange.cells.text import clean, match_key
from hub.exchange.columns import Column, Table
from hub.exchange.files import read_grids
from hub.exchange.files.grid import HEADING_ROWS, MAX_COLUMNS, Cell, Grid, column_letter
from hub.exchange.options import ReadOptions
from hub.exchange.problems import BadFile, Choice, Question, show, some
from hub.exchange.surveys import Survey, plain_question, read_survey
from hub.planning.position_formats import is_position

COORDINATES = "coordinates"  # one column of the file that holds both lat and lon
_DECIMAL_PAIR = re.compile(r"-?\d{1,2}\.\d{3,}[,;] ?-?\d{1,3}\.\d{3,}")


@dataclass
class Layout:
    grid: Grid
    headings: list[str]
    hashtags: list[str]
    heading_row: int  # index into grid.rows, as is first_row
    first_row: int
    chosen: dict[str, int] = field(default_factory=dict)  # a column of the table -> its place in the file
    questions: list[Question] = field(default_factory=list)
    sheets: list[str] = field(default_factory=list)
    survey: Survey | None = None

    def label(self, index: int) -> str:
        """How to name a column of the file in an option: by its heading if that is its own, else by its letter."""
        heading = self.headings[index]
        return heading if heading and self.headings.count(heading) == 1 else column_letter(index)

    def cells(self, index: int) -> list[Cell]:
        return [row[index] if index < len(row) else "" for row in self.grid.rows[self.first_row :] if row]

    def example(self, index: int) -> str:
        rows = self.grid.rows[self.first_row : self.first_row + 200]
        return next((clean(row[index]) for row in rows if index < len(row) and row[index] != ""), "")

    def unused(self) -> list[int]:
        return [i for i in range(len(self.headings)) if i not in self.chosen.values() and self.example(i)]

    def choice(self, index: int) -> Choice:
        return Choice(self.label(index), _("holds %(index)s", index=show(self.example(index))))


def find_layout(data: bytes, table: Table[Any], options: ReadOptions) -> Layout:
    wanted = {match_key(heading) for heading in options.columns.values() if heading}

    def score(row: Sequence[Cell]) -> int:
        texts = [clean(cell) for cell in row[:MAX_COLUMNS] if isinstance(cell, str) and cell]
        known = {column for text in texts for column, _ in _candidates(table, text)}
        return (
            len(known)
            + 3 * bool(read_survey(texts, lambda index: ""))
            + sum(match_key(text) in wanted for text in texts)
        )

    grids = [grid for grid in read_grids(data, options.encoding, score) if any(c != "" for r in grid.rows for c in r)]
    if not grids:
        raise BadFile(_("the file is empty"))
    layouts = [_headings(grid, [score(row) for row in grid.rows[:HEADING_ROWS]]) for grid in grids]
    layout = _choose_sheet(layouts, table, options)
    layout.sheets = [grid.name for grid in grids if grid.name]
    _choose_columns(layout, table, options)
    return layout


def _candidates(table: Table[Any], heading: str) -> list[tuple[str, float]]:
    ranks = [(c.name, names.rank(table.kind, c.name, heading, c.heading_words)) for c in table.columns]
    if table.has("lat"):
        ranks.append((COORDINATES, names.rank(table.kind, COORDINATES, heading)))
    return [(name, rank) for name, rank in ranks if rank is not None]


def _headings(grid: Grid, scores: list[int]) -> Layout:
    def texts(index: int) -> list[str]:
        return [clean(cell) for cell in grid.rows[index]] if 0 <= index < len(grid.rows) else []

    widths = [sum(cell != "" for cell in row) for row in grid.rows[:HEADING_ROWS]]
    if not any(widths):
        raise BadFile(_("the first %(heading_rows)s rows are empty; move the table up", heading_rows=HEADING_ROWS))
    # A title or a "Warehouse: North" line above the table may be a known word too, but is narrower than the table.
    wide = [index for index, width in enumerate(widths) if width * 2 > max(widths) or scores[index] > 1]
    at = max(wide, key=lambda index: (scores[index], -index))
    if _are_hashtags(texts(at)) and any(texts(at - 1)) and widths[at - 1] >= widths[at]:
        at -= 1
    headings, hashtags, first = texts(at), [], at + 1
    if _are_hashtags(headings):
        hashtags = headings
    elif at and widths[at - 1] > 1:  # headings merged over two rows leave their text in the upper one
        headings = [own or above for own, above in zip_longest(headings, texts(at - 1), fillvalue="")]
    for _pass in range(2):
        if _are_hashtags(texts(first)):
            hashtags, first = texts(first), first + 1
        elif _all_units(texts(first)):
            pairs = zip_longest(headings, texts(first), fillvalue="")
            headings = [f"{name} ({unit.strip('()[]')})" if unit.strip("-") else name for name, unit in pairs]
            first += 1
    if len(headings) > MAX_COLUMNS:
        raise BadFile(
            _("the sheet has more than the limit of %(max_columns)s columns", max_columns=numeral(MAX_COLUMNS))
        )
    layout = Layout(grid, headings, hashtags, at, first)
    layout.survey = read_survey(headings, layout.example)
    return layout


def _are_hashtags(texts: list[str]) -> bool:
    filled = [text for text in texts if text]
    return sum(map(names.is_hashtag, filled)) * 3 > len(filled) * 2  # a long row of them often has a slip


def _all_units(texts: list[str]) -> bool:
    filled = [unaccented(text) for text in texts if text]
    others = ("-", "°", "deg", "degrees", "units", "pcs", "yes/no", "y/n", "yyyy-mm-dd", "dd/mm/yyyy", "mm/dd/yyyy")
    units = all(text in others or text in UNIT_WORDS or (text[0] + text[-1]) in ("()", "[]") for text in filled)
    return bool(filled) and units and (len(filled) > 1 or not texts[0]) and not any(map(str.isdigit, filled))


def _choose_sheet(layouts: list[Layout], table: Table[Any], options: ReadOptions) -> Layout:
    if layouts[0].grid.name is None:
        return layouts[0]
    by_name = {match_key(layout.grid.name or ""): layout for layout in layouts}
    if options.sheet:
        if match_key(options.sheet) not in by_name:
            there = some([layout.grid.name for layout in layouts])
            raise BadFile(
                _(
                    "no sheet with cells is called %(sheet)s; there are %(there)s",
                    sheet=show(options.sheet),
                    there=there,
                )
            )
        return by_name[match_key(options.sheet)]
    visible = [layout for layout in layouts if not layout.grid.hidden] or layouts
    named = [layout for layout in visible if names.names_table(table.kind, layout.grid.name or "")]
    named = named or [layout for layout in visible if layout.survey and "_parent_index" not in layout.headings][:1]
    fitting = named or [layout for layout in visible if _fits(layout, table, options)] or visible
    if len(fitting) > 1:
        choices = (Choice(each.grid.name or "", some(list(filter(None, each.headings)), 4)) for each in fitting)
        raise BadFile(Question("sheet", _("Which sheet holds the %(kind)s?", kind=table.kind), tuple(choices)))
    if others := [layout.grid.name for layout in visible if layout is not fitting[0]]:
        fitting[0].grid.notes.append(
            _("Sheet %(grid)s was read, and not %(others)s.", grid=show(fitting[0].grid.name), others=some(others))
        )
    return fitting[0]


def _fits(layout: Layout, table: Table[Any], options: ReadOptions) -> bool:
    found = {name for _, name, _ in _offers(layout, table)}
    found |= {"item", "quantity"} if layout.survey and layout.survey.needs else set()
    # Without a warehouse column it may still be one warehouse's sheet.
    found |= {*options.defaults, *options.columns, "warehouse"}
    return not any(is_missing(column, found) and column.otherwise is None for column in table.columns)


def is_missing(column: Column, found: set[str]) -> bool:
    paired = column.name in ("lat", "lon") and COORDINATES in found
    return column.required and not paired and not {column.name, column.stand_in} & found


def _choose_columns(layout: Layout, table: Table[Any], options: ReadOptions) -> None:
    for name, label in options.columns.items():
        if not table.has(name) and not (name == COORDINATES and table.has("lat")):
            raise BadFile(
                f"{table.kind} have no column {show(name)}; there are {', '.join(c.name for c in table.columns)}"
            )
        if label:
            layout.chosen[name] = _find(layout, label)
    order = {column.name: place for place, column in enumerate(table.columns)} | {COORDINATES: len(table.columns)}
    offers = {(rank, order[name], name, at) for rank, name, at in _offers(layout, table) if name not in options.columns}
    # "Location" is a name or a position, as its cells show. A sheet's only naming column stays one.
    naming = {at for _, _, name, at in offers if name in ("id", "name") and table.has("lat")}
    if (positions := {at for at in naming if _holds_position(layout, at)}) != naming:
        offers = {offer for offer in offers if offer[2] != "name" or offer[3] not in positions}
    for (*_rank, name), group in groupby(sorted(offers), key=lambda offer: offer[:3]):
        free = [index for *_, index in group if index not in layout.chosen.values()]
        if name in layout.chosen or not free or (name == COORDINATES and {"lat", "lon"} & layout.chosen.keys()):
            continue
        rivals = _different(layout, free)
        layout.chosen[name] = rivals[0]
        if len(rivals) > 1:
            choices = tuple(map(layout.choice, rivals))
            layout.questions.append(
                Question("column", _("Several columns could be %(name)s. Which is it?", name=name), choices, name)
            )
    if "pcode" in layout.chosen and "id" not in {*layout.chosen, *options.columns} and not layout.survey:
        codes = [cell for cell in layout.cells(layout.chosen["pcode"]) if cell != ""]
        if len(set(codes)) == len(codes):  # else they are those of areas that several places lie in
            layout.chosen["id"] = layout.chosen["pcode"]
    _choose_position(layout, table, options)


def _choose_position(layout: Layout, table: Table[Any], options: ReadOptions) -> None:
    if {"lat", "lon"} <= layout.chosen.keys():
        layout.chosen.pop(COORDINATES, None)
    elif table.has("lat") and not {"lat", "lon", COORDINATES} & {*layout.chosen, *options.columns}:
        # Map links stand under any heading.
        found = (index for index in layout.unused() if _holds_position(layout, index))
        if (index := next(found, None)) is not None:
            layout.chosen[COORDINATES] = index


def _holds_position(layout: Layout, index: int) -> bool:
    return is_position(example := layout.example(index)) or bool(_DECIMAL_PAIR.fullmatch(example))


def _offers(layout: Layout, table: Table[Any]) -> Iterator[tuple[float, str, int]]:
    """Which columns of the file could be which of the table: how well it fits, the table's name, and its place."""
    survey = layout.survey
    for texts in (survey.readings if survey else layout.headings, layout.hashtags):
        for index, text in enumerate(texts[: len(layout.headings)]):
            yield from (
                (rank, name, index)
                for name, rank in _candidates(table, text)
                if not survey or index not in survey.needs
            )
    for index, text in enumerate(survey.readings if survey else ()):
        if survey and text and index not in survey.needs:
            yield from ((rank + 0.75, name, index) for name, rank in _candidates(table, plain_question(text)))
            ranks = (
                names.rank("places", name, words) for name in ("id", "name") for words in (text, plain_question(text))
            )
            if table.has("place") and (own := [rank for rank in ranks if rank is not None]):
                yield min(own) + 3, "place", index


def _different(layout: Layout, indexes: list[int]) -> list[int]:
    """Leaves out columns that are empty or repeat another, since choosing among those changes nothing."""
    if len(indexes) == 1:
        return indexes
    contents = {tuple(layout.cells(index)): index for index in reversed(indexes[:20])}
    return sorted(index for cells, index in contents.items() if any(cell != "" for cell in cells)) or indexes[:1]


def _find(layout: Layout, label: str) -> int:
    headings = [match_key(heading) for heading in layout.headings]
    letters = [column_letter(index) for index in range(len(headings))]
    if headings.count(match_key(label)) == 1:
        return headings.index(match_key(label))
    if label in letters:
        return letters.index(label)
    if match_key(label) in headings:
        raise BadFile(
            _("several columns are called %(label)s; name the one that you mean by its letter", label=show(label))
        )
    raise BadFile(
        _(
            "no column is called %(label)s; there are %(headings)s",
            label=show(label),
            headings=some(layout.headings, 40),
        )
    )
