"""The rows below the headings, without those that are not data: totals, repeated headings and footnotes."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from hub.core.words import unaccented
from hub.exchange.cells.text import clean
from hub.exchange.columns import Table
from hub.exchange.files.grid import Cell
from hub.exchange.layout import Layout
from hub.exchange.problems import Problem, show, some

_TOTAL = r"(?:grand |gran |sub[- ]?|sous[- ])?(?:totals?|totaux|totales|sum|somme|suma)(?: general)?"
_ONLY_TOTAL = re.compile(rf"{_TOTAL} ?:?")
_WITH_TOTAL = re.compile(rf"{_TOTAL}\b.*|.*\b{_TOTAL} ?:?")
_MAYBE_TOTAL = re.compile("tota|sum|somme", re.IGNORECASE)
_FOOTNOTE = re.compile(r"(?:#|\* |(?:notes?|nb|source|fuente|nota|remarque|\w+ (?:by|par|por)) ?:).*")


@dataclass
class Body:
    lines: list[int] = field(default_factory=list)
    rows: list[list[Cell]] = field(default_factory=list)  # each as wide as the headings
    problems: list[Problem] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    carried: dict[int, set[str]] = field(default_factory=dict)  # by line, the columns filled from earlier submissions


def read_body(layout: Layout, table: Table[Any]) -> Body:
    _unmerge(layout, table)
    body, width = Body(), len(layout.headings)
    heading_row = layout.grid.rows[layout.heading_row]
    totals = _Totals(layout, table)
    footer = _footer_start(layout)
    skipped: dict[str, list[int]] = {"totals": [], "repeated headings": [], "notes": []}
    for line, row in _filled_rows(layout):
        if len(row) > width and (problem := _overflow(row, layout)):
            body.problems.append(Problem(line, problem))
            continue
        cells = row if len(row) == width else (row + [""] * width)[:width]
        alone = width > 1 and cells.count("") == width - 1
        if row == heading_row:
            skipped["repeated headings"].append(line)
        elif alone and (line > footer or _FOOTNOTE.fullmatch(unaccented("".join(map(clean, cells))))):
            skipped["notes"].append(line)
        elif totals.is_total(cells, body.rows):
            skipped["totals"].append(line)
        else:
            body.lines.append(line)
            body.rows.append(cells)
    for what, lines in skipped.items():
        if lines:
            body.notes.append(f"Left out as {what}: row{'s' * (len(lines) > 1)} {some(lines)}.")
    return body


def _filled_rows(layout: Layout) -> Iterator[tuple[int, list[Cell]]]:
    rows = layout.grid.rows
    return ((at + 1, rows[at]) for at in range(layout.first_row, len(rows)) if rows[at].count("") < len(rows[at]))


def _unmerge(layout: Layout, table: Table[Any]) -> None:
    """A cell merged down several rows holds for each of them, unless it is an amount, which they share."""
    repeatable = {layout.chosen.get(column.name) for column in table.columns if not column.adds_up}
    rows = layout.grid.rows
    for (top, left), (bottom, _) in layout.grid.merged:
        if left in repeatable and layout.first_row <= top < len(rows) and left < len(rows[top]):
            for row in rows[top + 1 : bottom + 1]:
                if row[left] == "" and row.count("") < len(row):
                    row[left] = rows[top][left]


def _footer_start(layout: Layout) -> int:
    """The empty row below which there are only lone cells, under a table whose last row has several."""
    rows = layout.grid.rows
    start = len(rows)
    for at in range(len(rows) - 1, layout.first_row - 1, -1):
        filled = len(rows[at]) - rows[at].count("")
        if filled > 1:
            return start
        if filled == 0:
            start = at
    return len(rows)


def _overflow(row: list[Cell], layout: Layout) -> str | None:
    """An unquoted separator inside a value shifts the cells after it, whether or not the last ones are empty."""
    extra = [cell for cell in row[len(layout.headings) :] if cell != ""]
    split_number = layout.grid.separator == "," and re.search(
        r"(?:^|\0)-?\d{1,3}\0\d{3}(?:\0|$)", "\0".join(map(str, row))
    )
    if not extra and split_number:
        neighbours = layout.grid.rows[layout.first_row : layout.first_row + 100]
        extra = ["" for other in neighbours if len(other) == len(layout.headings)]
    if not extra:
        return None
    return (
        f"has {len(row)} cells under {len(layout.headings)} headings; "
        f"put quotes around a value that holds {show(layout.grid.separator)}, or add the heading"
    )


class _Totals:
    """Tells a totals row from an item called "Total station" or a depot called "Total"."""

    def __init__(self, layout: Layout, table: Table[Any]) -> None:
        present = [(column, layout.chosen[column.name]) for column in table.columns if column.name in layout.chosen]
        self._texts = [index for column, index in present if column.textual]
        self._labels = sorted({0, *self._texts})
        self._amounts = [index for column, index in present if not column.textual]
        self._needed = [index for column, index in present if column.required and not column.may_be_empty]
        self._warehouse_or_place = layout.chosen.get("warehouse", layout.chosen.get("place"))
        self._lat = layout.chosen.get("lat")
        self._running: dict[int, list[float]] = {index: [0.0] for index in self._amounts}
        self._section = 0
        # Each different label is looked at once, and most sheets have no such word at all.
        rows = layout.grid.rows[layout.first_row :]
        labels = {row[index] for index in self._labels for row in rows if index < len(row)}
        texts = (cell for cell in labels if isinstance(cell, str) and _MAYBE_TOTAL.search(cell))
        self._words = {text for text in texts if _WITH_TOTAL.fullmatch(unaccented(text))}

    def is_total(self, cells: list[Cell], above: list[list[Cell]]) -> bool:
        found = self._judge(cells, above)
        if found:
            self._section = len(above)
        return found

    def _judge(self, cells: list[Cell], above: list[list[Cell]]) -> bool:
        label, where = "", -1
        for index in self._labels if self._words else ():
            if cells[index] in self._words:
                label, where = unaccented(str(cells[index])), index
        if not label:
            nameless = bool(self._texts) and cells[self._texts[0]] == "" and all(cells[i] == "" for i in self._texts)
            return nameless and self._adds_up(cells, above, least_rows=2)
        if not _ONLY_TOTAL.fullmatch(label):
            lacking = any(cells[index] == "" for index in self._needed if index in self._texts)
            return lacking or self._adds_up(cells, above, least_rows=2)
        described = where == self._warehouse_or_place and any(cells[i] != "" for i in self._texts if i != where)
        located = self._lat is not None and cells[self._lat] != ""
        return not (described or located) or self._adds_up(cells, above, least_rows=1)

    def _adds_up(self, cells: list[Cell], above: list[list[Cell]], least_rows: int) -> bool:
        for index, sums in self._running.items():
            for row in above[len(sums) - 1 :]:
                sums.append(sums[-1] + _roughly(row[index]))
            for first in {0, self._section}:
                total = sums[-1] - sums[first]
                if total and len(above) - first >= least_rows and math.isclose(_roughly(cells[index]), total):
                    return True
        return False


def _roughly(cell: Cell) -> float:
    """Good enough to spot a sum: three digits after a mark are taken for thousands."""
    try:
        value = cell if isinstance(cell, float) else float(re.sub(r"[\s.,'](?=\d{3}\b)", "", cell).replace(",", "."))
    except ValueError:
        return 0.0
    return value if math.isfinite(value) else 0.0
