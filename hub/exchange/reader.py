"""A file to typed rows. Every bad row and every open question is collected, so that one pass shows them all."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Generic

from hub.core.language import _
from hub.core.sheet_rows import Written
from hub.core.words import count
from hub.exchange.body import read_body
from hub.exchange.cells.context import Context
from hub.exchange.cells.dates import order_shown_by
from hub.exchange.cells.numbers import decimal_shown_by
from hub.exchange.cells.text import refuse_error_value, says_unknown
from hub.exchange.columns import MINUTE_0, Column, R, Table
from hub.exchange.files.grid import MAX_BYTES, MAX_ROWS, TOO_MANY, Cell
from hub.exchange.layout import Layout, find_layout
from hub.exchange.options import ReadOptions
from hub.exchange.problems import BadCell, BadFile, Problem, Question, UnclearCell, Unreadable, show
from hub.exchange.sources import Source, gather
from hub.exchange.submissions import keep_latest_submissions

Progress = Callable[[float, float], None]

_BAD = object()


@dataclass
class Sheet(Generic[R]):
    """`rows` holds the good rows. Use them only after `check`."""

    file: str
    table: Table[R]
    layout: Layout | None = None
    minute_0: float | None = None  # where the file itself says when its minutes count from
    given: set[str] = field(default_factory=set)  # the table's columns that the file has
    submitted: dict[int, float] = field(default_factory=dict)  # in a survey's export, when each line was filled in
    carried: dict[int, set[str]] = field(default_factory=dict)  # and which of its answers are from earlier lines
    companion: "Sheet[Any] | None" = None  # the needs in a survey of places
    columns: Mapping[str, str] = field(default_factory=dict)  # those that the user chose
    rows: list[R] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
    questions: list[Question] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def refuse(self, row: R, message: str) -> None:
        self.problems.append(Problem(row.line, message))

    def check(self) -> None:
        if self.problems or self.questions:
            raise Unreadable(self.file, self.problems, self.questions)


def read_file(path: Path, table: Table[R], options: ReadOptions, progress: Progress | None = None) -> Sheet[R]:
    with path.open("rb") as file:
        return read_sheet(file.read(MAX_BYTES + 1), path.name, table, options, progress)


def read_sheet(
    data: bytes, file: str, table: Table[R], options: ReadOptions, progress: Progress | None = None
) -> Sheet[R]:
    sheet = Sheet(file, table, columns=options.columns)
    try:
        sheet.layout = layout = find_layout(data, table, options)
    except BadFile as error:
        unreadable = error.named(file)
        sheet.problems, sheet.questions = unreadable.problems, unreadable.questions
        return sheet
    body = read_body(layout, table)
    if layout.survey:
        sheet.submitted, sheet.carried = keep_latest_submissions(layout, body, table, options), body.carried
    gathered = gather(layout, body, table, options, sheet.submitted)
    if len(gathered.lines) > MAX_ROWS:
        sheet.problems.append(Problem(None, TOO_MANY))
        return sheet
    sheet.notes = [*layout.grid.notes, *body.notes, *gathered.notes]
    sheet.problems = body.problems + gathered.problems
    sheet.questions = layout.questions + gathered.questions
    sheet.given = set(gathered.sources)
    if gathered.complete and not layout.questions:
        if source := gathered.sources.pop(MINUTE_0, None):
            _read_minute_0(sheet, gathered.lines, source, options)
        options = replace(options, start=sheet.minute_0 or options.start)
        _read_rows(sheet, gathered.lines, gathered.sources, options, progress)
    return sheet


def _read_minute_0(sheet: Sheet[R], lines: list[int], source: Source, options: ReadOptions) -> None:
    column = next(column for column in sheet.table.columns if column.name == MINUTE_0)
    context = Context(options, source.heading, dict.fromkeys(source.cells))
    for line, value in zip(lines, _read_column(sheet, column, source, context, lines), strict=True):
        if isinstance(value, float):
            sheet.minute_0 = sheet.minute_0 or value
            if value != sheet.minute_0:
                sheet.problems.append(Problem(line, f"{MINUTE_0} differs from the rows above; a file has one start"))
    sheet.notes += context.notes


def _read_rows(
    sheet: Sheet[R], lines: list[int], sources: dict[str, Source], options: ReadOptions, progress: Progress | None
) -> None:
    columns = [column for column in sheet.table.columns if column.name in sources]
    distinct = {column.name: dict.fromkeys(sources[column.name].cells) for column in columns}
    amounts = [cell for column in columns if not column.textual for cell in distinct[column.name]]
    # Coordinates are often pasted from a map as text, so they say least about how the other numbers are written.
    typed = [cell for c in columns if not c.textual and c.name not in ("lat", "lon") for cell in distinct[c.name]]
    marks, orders = decimal_shown_by(typed), order_shown_by(amounts)
    separator = sheet.layout.grid.separator if sheet.layout else None
    if not marks and separator == ",":
        marks = decimal_shown_by(amounts)
    mark, order = marks.pop() if len(marks) == 1 else None, orders.pop() if len(orders) == 1 else None
    values = {}
    notes: dict[str, None] = {}
    for done, column in enumerate(columns):
        source = sources[column.name]
        context = Context(options, source.heading, distinct[column.name], separator, mark, order, notes)
        values[column.name] = _read_column(sheet, column, source, context, lines)
        if progress:
            progress(done + 1, len(columns) + 1)
    sheet.notes += notes
    if "quantity" in values and any(isinstance(value, Written) for value in values["quantity"]):
        _set_units_apart(sheet, lines, values)
    for line, *cells in zip(lines, *values.values(), strict=True):
        if _BAD not in cells:
            row = sheet.table.row_type(line=line, **{n: v for n, v in zip(values, cells, strict=True) if v is not None})
            if problem := sheet.table.check(row):
                sheet.refuse(row, problem)
            else:
                sheet.rows.append(row)


def _set_units_apart(sheet: Sheet[R], lines: list[int], values: dict[str, list[object]]) -> None:
    """The quantity waits at 0 until `convert_quantities` knows its item."""
    written = [value if isinstance(value, Written) else None for value in values["quantity"]]
    waiting = 0 if sheet.table.takes_units else _BAD
    values["quantity"] = [waiting if unit else value for value, unit in zip(values["quantity"], written, strict=True)]
    if sheet.table.takes_units:
        values["written"] = list(written)
        return
    refused = ((line, unit) for line, unit in zip(lines, written, strict=True) if unit)
    sheet.problems += [
        Problem(line, _("quantity %(text)s must be a number alone", text=show(unit.text))) for line, unit in refused
    ]


def _read_column(sheet: Sheet[R], column: Column, source: Source, context: Context, lines: list[int]) -> list[object]:
    """Each different cell is parsed once, which is most of what makes large sheets quick."""
    parse = column.parser(context)
    parsed: dict[Cell, object] = {}
    faults: dict[Cell, str] = {}
    unknown = set()
    name = source.heading or column.name
    for cell in context.cells:
        try:
            refuse_error_value(cell)
            if not column.textual and says_unknown(cell):
                unknown.add(cell)
            parsed[cell] = None if cell == "" or cell in unknown else parse(cell)
            if parsed[cell] is None and column.required and not column.may_be_empty:
                raise BadCell(_("is empty") if cell == "" else _("gives no value, and one is needed"))
        except BadCell as error:
            parsed[cell], faults[cell] = _BAD, f"{name} {error}" if cell == "" else f"{name} {show(cell)} {error}"
        except UnclearCell as error:
            parsed[cell] = _BAD
            if all(question.option != error.question.option for question in sheet.questions):
                text = _(
                    "In row %(cell)s, %(name)s %(cell2)s %(text)s",
                    cell=lines[source.cells.index(cell)],
                    name=name,
                    cell2=show(cell),
                    text=error.question.text,
                )
                sheet.questions.append(Question(error.question.option, text, error.question.choices))
    if faults:
        sheet.problems += [Problem(n, faults[c]) for n, c in zip(lines, source.cells, strict=True) if c in faults]
    if unknown and not column.required:
        cells = count(sum(cell in unknown for cell in source.cells), "cell")
        context.note(f"In column {show(name)}, {cells} such as {show(min(map(str, unknown)))} counted as empty.")
    return [parsed[cell] for cell in source.cells]
