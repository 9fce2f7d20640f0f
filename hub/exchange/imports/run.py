"""From a file to the store: read it, review it against what is stored, and then write all of it or none."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from datetime import datetime, time
from typing import Any

from sqlalchemy import select

from hub.core.language import _
from hub.exchange.columns import MINUTE_0
from hub.exchange.imports import supplies
from hub.exchange.imports.history import default_minute_0, last_import_of, record_import
from hub.exchange.imports.positions import review_positions
from hub.exchange.imports.remembered import earlier_choices, remember_choices
from hub.exchange.imports.review import Review
from hub.exchange.imports.stock import review_stock
from hub.exchange.imports.tags import review_tags
from hub.exchange.kinds import Booking
from hub.exchange.options import ReadOptions
from hub.exchange.problems import Choice, Question
from hub.exchange.reader import Progress, Sheet, read_sheet
from hub.exchange.tables import TABLES
from hub.incident.settings import today, when, zone
from hub.store import Transaction
from hub.store.collation import NameOrder
from hub.store.tables.sites import warehouses

_OFFERED_WAREHOUSES = 12
_READ, _REVIEWED = 0.25, 0.4  # shares of an import's time


@dataclass(frozen=True)
class Import:
    kind: str
    file: str
    data: bytes
    warehouse: str | None = None  # for rows that name none
    booking: Booking = "count"
    start: float | None = None  # minute 0
    reading: ReadOptions = field(default_factory=ReadOptions)

    @property
    def digest(self) -> str:
        return hashlib.sha256(self.data).hexdigest()


def unwatched(done: float, total: float) -> None:
    """For a caller without a progress bar."""


def read_import(tx: Transaction, job: Import, progress: Progress = unwatched) -> Sheet[Any]:
    """The slow part, which needs no write lock."""
    table = TABLES[job.kind]
    options = replace(job.reading, start=job.start or default_minute_0(tx), zone=zone(tx))
    if not table.has(MINUTE_0):  # its hours hold for every day
        options = replace(options, start=datetime.combine(today(tx), time(), zone(tx)).timestamp())
    if job.start and table.has(MINUTE_0):
        options = replace(options, columns={**options.columns, MINUTE_0: ""})
    if job.warehouse and table.has("warehouse"):
        options = replace(options, defaults={"warehouse": job.warehouse})
    sheet = read_sheet(job.data, job.file, table, options, lambda done, total: progress(_READ * done / total, 1))
    if sheet.layout and (earlier := earlier_choices(tx, job.kind, sheet.layout.headings, options)):
        options, note = earlier
        sheet = read_sheet(job.data, job.file, table, options)
        sheet.notes.insert(0, note)
    if job.kind == "places":
        sheet.companion = _surveyed_needs(job, sheet, options)
    if job.warehouse and not table.has("warehouse"):
        sheet.notes.append(f"The warehouse was not used, since {job.kind} have none.")
    undecided = any(question.option == "layout" for question in sheet.questions)
    if sheet.given and not undecided and "warehouse" in table.needed and "warehouse" not in sheet.given:
        _ask_for_warehouse(tx, sheet)
    sheet.minute_0 = sheet.minute_0 or options.start
    return sheet


def _surveyed_needs(job: Import, sheet: Sheet[Any], options: ReadOptions) -> Sheet[Any] | None:
    if (layout := sheet.layout) is None or not layout.survey or not layout.survey.needs or not sheet.rows:
        return None
    place = layout.label(layout.chosen["id" if "id" in layout.chosen else "name"])
    columns = {"place": place, **dict.fromkeys(("item", "item_name", "quantity"), "")}
    own = replace(options, columns=columns, sheet=layout.grid.name, layout=None)
    return read_sheet(job.data, job.file, TABLES["needs"], own)


def _ask_for_warehouse(tx: Transaction, sheet: Sheet[Any]) -> None:
    """Most sheets without that column are one warehouse's own."""
    known = [
        row for row in tx.rows(select(warehouses).order_by(NameOrder(warehouses.c.name))) if tx.actor.may_handle(row.id)
    ]
    choices = [Choice(row.id, row.name) for row in known[:_OFFERED_WAREHOUSES]]
    question = Question(
        "warehouse", _("No heading means “warehouse”. Which warehouse is the file about?"), tuple(choices)
    )
    sheet.questions = [question, *(other for other in sheet.questions if other.column != "warehouse")]


def review_import(tx: Transaction, job: Import, sheet: Sheet[Any]) -> Review:
    review = Review(tx, sheet, sheet.minute_0 or tx.now, zone(tx), job.booking)
    if not sheet.rows:
        review.summary = _("There are no rows below the headings, so nothing changes.")
        return review
    _reviewer(job.kind)(review)
    if sheet.table.has(MINUTE_0):
        review.note(f"Minute 0 is {when(tx, review.start)} ({review.zone}).")
    if job.booking == "add" and (past := last_import_of(tx, job.kind, job.digest)):
        review.note(
            _(
                "This same file was imported before (%(at)s, by %(actor)s): %(summary)s",
                at=when(tx, past.at),
                actor=past.actor,
                summary=past.summary,
            )
        )
    return review


def _reviewer(kind: str) -> Callable[[Review], None]:
    if kind in ("responders", "tasks", "teams", "worksites"):
        # Imported only now, since the planners behind these take a second to load.
        from hub.exchange.imports import people

        return people.REVIEWERS[kind]
    return {**supplies.REVIEWERS, "stock": review_stock, "tags": review_tags, "positions": review_positions}[kind]


def carry_out(job: Import, review: Review, progress: Progress = unwatched) -> None:
    """`review` must come from the transaction that writes, so that nothing has changed since."""
    review.sheet.check()
    steps = review.steps + review.last_steps
    for done, step in enumerate(steps):
        progress(_REVIEWED + (1 - _REVIEWED) * done / len(steps), 1)
        step()
    if layout := review.sheet.layout:
        remember_choices(review.tx, job.kind, job.file, layout.headings, review.sheet.columns, job.reading)
    minute_0 = review.start if review.sheet.table.has(MINUTE_0) else None
    record_import(review.tx, job.kind, job.file, job.digest, minute_0, review.summary)
    progress(1, 1)
