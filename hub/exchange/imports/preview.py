"""A few rows as they were understood, each with what it would change."""

from dataclasses import dataclass
from itertools import chain, islice

from sqlalchemy import select

from hub.core.language import _, ngettext
from hub.exchange.columns import MINUTE_0, MOMENTS
from hub.exchange.imports.review import SAME, Review, said
from hub.exchange.names import label
from hub.incident.settings import clock_time
from hub.store.tables.sites import places

SHOWN_ROWS = 15
_LONGEST = 60


@dataclass(frozen=True)
class Preview:
    caption: str
    headings: list[str]
    rows: list[list[str]]


def preview(review: Review) -> Preview:
    sheet = review.sheet
    chosen = sheet.layout.chosen if sheet.layout else {}
    stand_ins = {column.stand_in for column in sheet.table.columns if column.name not in chosen}
    names = [column.name for column in sheet.table.columns if column.name in sheet.given - {MINUTE_0} - stand_ins]
    faulty = {problem.row for problem in sheet.problems}

    named = {"place", *(["id"] if sheet.table.kind == "places" and "name" not in names else [])}
    place_names = dict(map(tuple, review.tx.rows(select(places.c.id, places.c.name)))) if named & set(names) else {}

    def cell(name: str, value: object) -> str:
        if name in named and place_names.get(value, value) != value:
            value = f"{place_names[value]} ({value})"
        if isinstance(value, float | int) and (name == "time" or name in MOMENTS):
            return clock_time(value if name == "time" else review.start + value * 60, review.tx.now, review.zone)
        text = said(value, nothing="")
        return text if len(text) <= _LONGEST else text[: _LONGEST - 1] + "…"

    pairs = [pair for pair in zip(sheet.rows, review.outcomes, strict=True) if pair[0].line not in faulty]
    if sheet.submitted:  # answers that were imported before are emptied, and would show as blanks
        pairs = [pair for pair in pairs if pair[1] != SAME]
    in_order = chain((pair for pair in pairs if pair[1] != SAME), (pair for pair in pairs if pair[1] == SAME))
    rows = [
        [str(row.line or ""), _(outcome), *(cell(name, getattr(row, name)) for name in names)]
        for row, outcome in islice(in_order, SHOWN_ROWS)
    ]
    caption = ngettext("%(num)s row", "%(num)s rows", len(pairs))
    if faulty:
        caption = ngettext("%(num)s good row", "%(num)s good rows", len(pairs))
    if len(pairs) > len(rows):
        caption = _("%(shown)s of %(rows)s, changes first", shown=len(rows), rows=caption)
    return Preview(f"{caption}.", [_("Row"), _("Change"), *(_(label(name)) for name in names)], rows)
