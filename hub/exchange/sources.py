"""Gathers the cells for each column of a table: from the file, from a column that stands in, or from a default."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from hub.core.language import _
from hub.core.words import unaccented
from hub.exchange import names
from hub.exchange.admin_levels import AdminColumns, read_admin_levels
from hub.exchange.body import Body
from hub.exchange.cells.coordinates import split_pair
from hub.exchange.cells.text import match_key
from hub.exchange.columns import Column, Table
from hub.exchange.files.grid import Cell
from hub.exchange.layout import COORDINATES, Layout, is_missing
from hub.exchange.options import ReadOptions
from hub.exchange.problems import Choice, Problem, Question, show, some
from hub.exchange.surveys import Survey, plain_question
from hub.planning.position_formats import is_view_only

_DITTO = {'"', "″", "〃", "''", "idem", "ditto", "-do-"}
_MAX_CHOICES = 40


@dataclass
class Source:
    heading: str
    cells: list[Cell]


@dataclass
class Gathered:
    lines: list[int]
    sources: dict[str, Source] = field(default_factory=dict)
    complete: bool = True
    submissions: bool = False  # each row stands alone
    problems: list[Problem] = field(default_factory=list)
    questions: list[Question] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def gather(
    layout: Layout, body: Body, table: Table[Any], options: ReadOptions, submitted: Mapping[int, float]
) -> Gathered:
    found = Gathered(body.lines, submissions=layout.survey is not None)
    sources = found.sources
    areas = read_admin_levels(layout, body, options) if table.kind == "places" else AdminColumns()
    for name, index in layout.chosen.items():
        sources[name] = Source(layout.headings[index], [row[index] for row in body.rows])
    for name, (index, cells) in areas.cells.items():
        layout.chosen[name], sources[name] = index, Source(layout.headings[index], cells)
    layout.questions = [question for question in layout.questions if question.column not in areas.cells]
    found.notes += areas.notes
    if pairs := sources.pop(COORDINATES, None):
        halves = [split_pair(cell) for cell in pairs.cells]
        sources["lat"] = Source(pairs.heading, [lat for lat, _ in halves])
        sources["lon"] = Source(pairs.heading, [lon for _, lon in halves])
        if views := [n for n, cell in zip(body.lines, pairs.cells, strict=True) if is_view_only(str(cell))]:
            found.notes.append(f"A link with no pin was read as the middle of its map, so check row {some(views)}.")
    unused = [i for i in range(len(layout.headings)) if i not in layout.chosen.values() and _holds_something(body, i)]
    if survey := layout.survey:
        unused = _read_survey(found, layout, survey, table, unused)
        if table.kind == "needs":
            _gather_needs(found, layout, body, options, submitted)
    if not layout.chosen and not options.layout:
        found.problems.append(Problem(layout.heading_row + 1, _no_headings(table)))
    spread = _spread_column(table, {*sources, *options.defaults})
    across = _quantity_columns(layout, unused) if spread else []
    if spread and across and options.layout == "wide":
        _unfold(found, layout, body, across, spread)
        unused = [index for index in unused if index not in across]
    elif len(across) > (spread != "item") and options.layout is None and layout.chosen and "quantity" not in sources:
        found.complete = False
        choices = (
            Choice("wide", f"yes, each holds one {spread}'s quantities"),
            Choice("long", "no, I will choose columns"),
        )
        text = f"Are the columns {some([layout.headings[index] for index in across], 4)} {spread}s?"
        found.questions.append(Question("layout", text, choices))
        return found
    _describe(found, layout, unused)
    for column in table.columns:
        _fill(found, column, options)
        if is_missing(column, set(sources)):
            _do_without(found, layout, column, unused, options)
    return found


def _read_survey(found: Gathered, layout: Layout, survey: Survey, table: Table[Any], unused: list[int]) -> list[int]:
    """Returns the unused columns that are questions, and could still be chosen."""
    found.notes.append("This is an export from KoboToolbox or ODK, so its own columns, such as _id, are not read.")
    asked = [at for at in unused if survey.readings[at] not in ("", "geopoint") and at not in survey.needs]
    if table.kind != "needs":
        return asked
    for name in ("people", "priority"):  # they are the place's, and not one need's
        found.sources.pop(name, None)
        layout.chosen.pop(name, None)
    counts = ("households", "children", "elderly", "lat", "lon")
    spare = ("number", "no", "num", "total")
    questions = {at: plain_question(survey.readings[at]) for at in asked}
    return [at for at in asked if all(names.rank("places", name, questions[at], spare) is None for name in counts)]


def _gather_needs(
    found: Gathered, layout: Layout, body: Body, options: ReadOptions, submitted: Mapping[int, float]
) -> None:
    """A survey's needs are those of the day on which it was filled in, and each item may have its question."""
    if "date" not in {*found.sources, *options.defaults}:
        days = (datetime.fromtimestamp(submitted.get(line, options.start), options.zone) for line in body.lines)
        found.sources["date"] = Source("", [f"{day:%Y-%m-%d}" for day in days])
    if layout.survey and layout.survey.needs and "quantity" not in found.sources and options.layout != "long":
        _unfold(found, layout, body, list(layout.survey.needs), "item")


def _holds_something(body: Body, index: int) -> bool:
    return any(row[index] != "" for row in body.rows)


def _describe(found: Gathered, layout: Layout, unused: list[int]) -> None:
    renamed = [
        _("%(index)s as %(name)s", index=show(layout.label(index)), name=name)
        for name, index in layout.chosen.items()
        if unaccented(layout.headings[index]).replace(" ", "_") != name
    ]
    if renamed:
        found.notes.append(_("Read %(renamed)s.", renamed=", ".join(renamed)))
    if unused:
        found.notes.append(
            _("Columns not used: %(unused)s.", unused=some([layout.label(index) for index in unused], 12))
        )


def _no_headings(table: Table[Any]) -> str:
    return _(
        "has no known heading of %(kind)s; a row above the data must name the columns: %(needed)s",
        kind=table.kind,
        needed=", ".join(table.needed),
    )


def _spread_column(table: Table[Any], given: set[str]) -> str | None:
    """In a sheet with a column of quantities for each item, or each warehouse or place, which of those it is."""
    if not table.has("item_name"):
        return None
    if not {"item", "item_name"} & given:
        return "item"
    return next((name for name in ("warehouse", "place") if table.has(name) and name not in given), None)


def _quantity_columns(layout: Layout, unused: list[int]) -> list[int]:
    return [
        index
        for index in unused
        if re.fullmatch(r"\d[\d\s.,]*(?:kg|l|pcs|mt)?|nil", layout.example(index).lower())
        and not re.fullmatch(r"|#|n[o°]?\.?|s/n|(grand )?totals?|lat\w*|lon\w*", unaccented(layout.headings[index]))
    ]


def _unfold(found: Gathered, layout: Layout, body: Body, across: list[int], spread: str) -> None:
    filled = [(at, index) for at, row in enumerate(body.rows) for index in across if row[index] not in ("", "-")]
    found.lines = [body.lines[at] for at, _ in filled]
    for source in found.sources.values():
        source.cells = [source.cells[at] for at, _ in filled]
    survey = layout.survey
    titles = {at: survey.needs.get(at, survey.readings[at]) if survey else layout.headings[at] for at in across}
    found.sources[spread] = Source("", [titles[index] for _, index in filled])
    found.sources["quantity"] = Source("", [body.rows[at][index] for at, index in filled])


def _fill(found: Gathered, column: Column, options: ReadOptions) -> None:
    source, stand_in = found.sources.get(column.name), found.sources.get(column.stand_in or "")
    default = options.defaults.get(column.name)
    if source and stand_in:
        source.cells = [cell if cell != "" else other for cell, other in zip(source.cells, stand_in.cells, strict=True)]
    elif stand_in:
        source = found.sources[column.name] = Source(stand_in.heading, stand_in.cells)
    if source and column.groups and not found.submissions:
        _repeat_downwards(found, source, options, ask=not default)
    if default and source:
        if others := sorted({str(c) for c in source.cells if c != "" and match_key(str(c)) != match_key(default)}):
            found.notes.append(
                _(
                    "The file names its own %(column)s (%(others)s); %(default)s only fills gaps.",
                    column=column.name,
                    others=some(others, 3),
                    default=show(default),
                )
            )
        source.cells = [cell if cell != "" else default for cell in source.cells]
    elif default:
        found.sources[column.name] = Source("", [default] * len(found.lines))


def _repeat_downwards(found: Gathered, source: Source, options: ReadOptions, ask: bool) -> None:
    """Ditto marks say "as above". An empty cell may mean the same, or may be an oversight."""
    cells = source.cells
    marks = {cell for cell in set(cells) if isinstance(cell, str) and cell.lower() in _DITTO}
    marks |= {""} if options.blanks == "as-above" else set()
    for at in range(1, len(cells) if marks else 0):
        if cells[at] in marks:
            cells[at] = cells[at - 1]
    asked = any(question.option == "blanks" for question in found.questions)
    if ask and not asked and options.blanks is None and "" in cells and cells[0] != "":
        at = cells.index("")
        text = _(
            "In row %(at)s, %(heading)s is empty. Does that mean the same as in the row above?",
            at=found.lines[at],
            heading=source.heading,
        )
        choices = (
            Choice("as-above", _("yes, %(at)s", at=show(cells[at - 1]))),
            Choice("refuse", _("no, such rows are mistakes")),
        )
        found.questions.append(Question("blanks", text, choices))


def _do_without(found: Gathered, layout: Layout, column: Column, unused: list[int], options: ReadOptions) -> None:
    """A default is taken only when no unknown column could be the missing one, or the user says that none is."""
    if column.otherwise is not None and (not unused or column.name in options.columns):
        found.sources[column.name] = Source("", [column.otherwise] * len(found.lines))
        found.notes.append(
            _(
                "There is no column for %(column)s, so it is %(otherwise)s in every row.",
                column=column.name,
                otherwise=column.otherwise,
            )
        )
        return
    found.complete = False
    missing = _(
        "column %(column)s is missing from the headings in row %(heading_row)s",
        column=column.name,
        heading_row=layout.heading_row + 1,
    )
    choices = [layout.choice(index) for index in unused[:_MAX_CHOICES]]
    if column.otherwise is not None:
        choices.append(Choice("", _("none: it is %(otherwise)s in every row", otherwise=column.otherwise)))
    else:
        found.problems.append(Problem(None, missing))
    if choices:
        found.questions.append(
            Question("column", _("Which column holds “%(column)s”?", column=column.name), tuple(choices), column.name)
        )
