"""What an import would change, worked out before anything is written."""

import difflib
import math
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, field
from operator import attrgetter
from typing import Any
from zoneinfo import ZoneInfo

from sqlalchemy import Table, select

from hub.core.language import N_
from hub.core.words import count
from hub.exchange.cells.text import match_key
from hub.exchange.columns import MOMENTS, R
from hub.exchange.contents import contents
from hub.exchange.kinds import Booking
from hub.exchange.problems import show, some
from hub.exchange.reader import Sheet
from hub.exchange.references import Directory
from hub.store import Transaction

NEW, SAME = "new", N_("no change")
_MAX_COMPARED = 20_000  # pairs of names


@dataclass
class Review:
    """`sheet` holds the problems, if there are any. Otherwise the `steps` carry the import out."""

    tx: Transaction
    sheet: Sheet[Any]
    start: float  # minute 0
    zone: ZoneInfo
    booking: Booking = "count"
    outcomes: list[str] = field(default_factory=list)  # for each of the sheet's rows
    summary: str = ""
    doubts: list[str] = field(default_factory=list)  # what looks mistyped
    hides_needs: bool = False
    companion: "Review | None" = None  # of the needs in a survey of places
    imported_before: int = 0  # answers of a survey, which are no longer among the sheet's rows
    steps: list[Callable[[], object]] = field(default_factory=list)
    last_steps: list[Callable[[], object]] = field(default_factory=list)  # which need the rows to be stored

    def note(self, message: str) -> None:
        self.sheet.notes.append(message)

    def directory(self, noun: str, table: Table, by_name: bool = True) -> Directory:
        rows = self.tx.rows(select(table.c.id, table.c.name))
        known = [(row.id, row.name if by_name else None) for row in rows]
        return Directory(noun, known, f"; import the {noun}s first")

    def report_added(self, directory: Directory, remark: str = "") -> None:
        """A new name that is nearly a known one is often a slip of the hand."""
        if not directory.added:
            return
        self.note(f"{count(len(directory.added), f'new {directory.noun}')}{remark}: {some(directory.added, 5)}.")
        old = {match_key(name): name for name in directory.ids.difference(directory.added)}
        for name in directory.added[: min(20, _MAX_COMPARED // (len(old) or 1))]:
            for close in difflib.get_close_matches(match_key(name), old, n=1, cutoff=0.9):
                if _digits(close) == _digits(name):
                    self.note(f"{show(name)} is much like the known {show(old[close])}; check that they differ.")

    def compare(self, noun: str, *key: str, emptied: Collection[str] = ()) -> list[Any]:
        """The rows that are new or differ. An empty cell keeps the stored value, except in the columns `emptied`."""
        stored = contents(self.tx, self.sheet.table.kind)
        places = [stored.headings.index(name) for name in key]
        known = {tuple(values[at] for at in places): values for values in stored.rows}
        fields = self.sheet.table.row_type.__struct_fields__
        names = (name for name in stored.headings if name in fields and name not in ("item_name", *key))
        compared = [(name, stored.headings.index(name), name in emptied) for name in names]
        getters = [attrgetter(name) for name in key]
        for row in self.sheet.rows:
            values = known.get(tuple(get(row) for get in getters))
            self.outcomes.append(NEW if values is None else "; ".join(self._changes(row, values, compared)) or SAME)
        self.sum_up(noun)
        return [row for row, outcome in zip(self.sheet.rows, self.outcomes, strict=True) if outcome != SAME]

    def sum_up(self, noun: str) -> None:
        new, same = self.outcomes.count(NEW), self.outcomes.count(SAME)
        parts = {"new": new, "changed": len(self.outcomes) - new - same, "unchanged": same + self.imported_before}
        said = ", ".join(f"{number:,} {word}" for word, number in parts.items() if number)
        self.summary = f"{count(sum(parts.values()), noun)}: {said}." if said else "Nothing changes."

    def _changes(self, row: R, values: Sequence[Any], compared: Iterable[tuple[str, int, bool]]) -> Iterable[str]:
        for name, at, emptied in compared:
            new, old = getattr(row, name), values[at]
            if isinstance(new, tuple):
                new = ";".join(sorted(new)) or None
            if name in MOMENTS and old is not None:
                old = round((old - self.start) / 60, 4)
            differs = bool(emptied and old) if new is None else new != old
            if differs and not (name in MOMENTS and _nearly(new, old)):
                yield f"{name} {said(old)} → {said(new)}"


def _nearly(one: float, other: float | None) -> bool:
    return other is not None and math.isclose(one, other, abs_tol=1e-3)


def said(value: object, nothing: str = "none") -> str:
    if isinstance(value, tuple):
        value = ";".join(value)
    if isinstance(value, bool):
        return "yes" if value else "no"
    if value is None or value == "":
        return nothing
    return f"{value:,.10g}" if isinstance(value, float | int) else str(value)


def _digits(text: str) -> str:
    return "".join(filter(str.isdigit, text))
