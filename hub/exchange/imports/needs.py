"""Needs and rations."""

from collections.abc import Iterable, Mapping

from msgspec.structs import replace
from sqlalchemy import select

from hub.core.sheet_rows import NeedRow, Written
from hub.core.words import count
from hub.exchange.assessment_form import question_names
from hub.exchange.cells.text import match_key
from hub.exchange.imports.doubts import doubt_needs
from hub.exchange.imports.lists import save_changes
from hub.exchange.imports.references import settle_items
from hub.exchange.imports.review import Review
from hub.exchange.imports.submissions import keep_new_answers, leave_out_removed_places
from hub.exchange.problems import some
from hub.exchange.references import Directory, resolve
from hub.exchange.repeats import add_up_needs, merge_rations
from hub.exchange.surveys import Survey
from hub.store.tables.sites import places
from hub.supply.needs.accounts import read_accounts
from hub.supply.needs.bulk import upsert_needs
from hub.supply.needs.rations import upsert_rations
from hub.supply.shipments.commitments import commitments
from hub.supply.stock.catalogue import list_items

_TOLD_FOR_PLACES = ("Columns not used", 'Read "', "The latest submission", "Left as they are", "Left out")


def review_needs(
    review: Review, new_places: Iterable[tuple[str, str | None]] = (), headcounts: Mapping[str, int] = {}
) -> None:
    sheet, survey = review.sheet, review.sheet.layout and review.sheet.layout.survey
    known = [*((row.id, row.name) for row in review.tx.rows(select(places.c.id, places.c.name))), *new_places]
    leave_out_removed_places(review, "place")
    resolve(sheet, "place", Directory("place", known, "; import the places first").existing)
    if survey:
        _read_questions(review, survey)
    settle_items(review)
    every_answer = sheet.rows
    keep_new_answers(review, "place")
    if survey:
        people = {row.id: row.people for row in review.tx.rows(select(places))} | dict(headcounts)
        doubt_needs(review, every_answer, people, dict(known))
    add_up_needs(sheet)
    if survey:
        _replace_earlier_assessments(review)
    _warn_of_hidden_needs(review)
    save_changes(review, upsert_needs, "need", "place", "item", "date")


def _read_questions(review: Review, survey: Survey) -> None:
    """Finds the item that each question asks for. A bare answer is in the unit that its question names."""
    sheet, catalogue = review.sheet, list_items(review.tx)
    asked = {name.lower(): item for item, name in question_names(catalogue).items()}
    known = {match_key(text): item for item in catalogue for text in (item.name, item.id)}
    for at, row in enumerate(sheet.rows):
        name, unit = survey.measures.get(row.item, (row.item, ""))
        # An item's own id may end in a unit.
        if name != row.item and (f"need_{row.item.lower()}" in asked or match_key(row.item) in known):
            name, unit = row.item, ""
        name = asked.get(f"need_{name.lower()}", name)
        sheet.rows[at] = row = replace(row, item=name)
        item = known.get(match_key(name))
        if unit and row.quantity and not row.written and (item is None or item.unit):
            sheet.rows[at] = replace(row, quantity=0, written=Written(f"{row.quantity:,} {unit}", row.quantity, unit))


def review_surveyed_needs(review: Review) -> None:
    """The needs in a survey of places are imported with it."""
    sheet = review.sheet
    if (needs := sheet.companion) is None or sheet.problems or sheet.questions:
        return
    stored = set(review.tx.scalars(select(places.c.id)))
    own = Review(review.tx, needs, review.start, review.zone)
    if needs.rows:
        new = [(row.id, row.name) for row in sheet.rows if row.id not in stored]
        review_needs(own, new, {row.id: row.people for row in sheet.rows if row.people})
        review.summary += f" {own.summary}"
        review.companion = own
    review.doubts += own.doubts
    review.steps += own.steps
    review.last_steps += own.last_steps
    sheet.problems += needs.problems
    sheet.questions += needs.questions
    sheet.notes += [note for note in needs.notes if note not in sheet.notes and not note.startswith(_TOLD_FOR_PLACES)]


def review_rations(review: Review) -> None:
    resolve(review.sheet, "place", review.directory("place", places).existing)
    settle_items(review)
    merge_rations(review.sheet)
    save_changes(review, upsert_rations, "ration", "item", "place", "per", "every")


def _replace_earlier_assessments(review: Review) -> None:
    """An assessment says what a place lacks at that moment, so it includes what earlier ones still wait for."""
    sheet, tx = review.sheet, review.tx
    made = {(row.place, row.item): sheet.submitted.get(row.line, tx.now) for row in sheet.rows}
    before = [c for c in commitments(tx) if c.delivered_at and c.delivered_at < made.get((c.place, c.item), 0)]
    accounts, closed = read_accounts(tx, shipped=before).accounts, []
    for at, row in enumerate(sheet.rows):
        account = accounts.get((row.place, row.item))
        for asked, covered in account.entries if account and row.date else ():
            if asked.date == row.date:
                sheet.rows[at] = replace(row, quantity=row.quantity + covered)
            elif asked.date and asked.date < row.date and covered < asked.quantity:
                closed.append(NeedRow(place=row.place, item=row.item, date=asked.date, quantity=covered))
    if closed:
        review.note(f"The new answers replace what was still open of {count(len(closed), 'earlier need')}.")
        review.steps.append(lambda: upsert_needs(tx, closed))


def _warn_of_hidden_needs(review: Review) -> None:
    """A sheet of today's needs that has no date would be taken for running totals, which were met yesterday."""
    accounts = read_accounts(review.tx).accounts
    undated = (row for row in review.sheet.rows if row.date is None and row.quantity)
    hidden = [
        f"{row.item} for {row.place}"
        for row in undated
        if (account := accounts.get((row.place, row.item))) and account.towards_total
    ]
    if hidden:
        review.hides_needs = True
        review.note(
            f"Without a date, a quantity is a running total, and what was sent before counts against it: "
            f"{some(hidden, 3)}. If these are new needs, give them a date (--date today)."
        )
