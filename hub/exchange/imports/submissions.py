"""Each answer of a survey is imported once, in whatever order the exports come.

An export holds every submission so far. An answer that was imported before is not applied again, since it may have
been corrected in the hub. One that was edited in the survey, or given anew, is.
"""

from typing import Any

from msgspec import Struct
from msgspec.structs import asdict, replace
from sqlalchemy import select

from hub.core.sheet_rows import PlaceRow
from hub.core.words import unaccented
from hub.exchange.cells.text import match_key
from hub.exchange.imports.review import Review, said
from hub.exchange.problems import some
from hub.store.tables.exchange import latest_submissions
from hub.store.tables.sites import places

_SAME_MOMENT_S = 1  # a workbook rounds times
_POSITION = {"lat", "lon"}


class _Imported(Struct):
    """A place's latest submission. `answers` are by column or item: when each was given, and its value."""

    at: float = 0.0
    answers: dict[str, tuple[float, str]] = {}

    def has(self, question: str, at: float, value: object) -> bool:
        earlier = self.answers.get(question)
        return earlier is not None and earlier[1] == str(value) and at <= earlier[0] + _SAME_MOMENT_S


def leave_out_removed_places(review: Review, column: str) -> None:
    """`column` holds each row's place as it was typed. Only a newer submission brings a removed place back."""
    sheet, tx = review.sheet, review.tx
    if not sheet.submitted:
        return
    gone = select(latest_submissions).where(latest_submissions.c.place.not_in(select(places.c.id)))
    removed: dict[str, float] = {_spelling(row.place): row.at for row in tx.rows(gone.filter_by(kind=sheet.table.kind))}
    for place in tx.rows(select(places.c.id, places.c.name)) if removed else ():
        removed.pop(_spelling(place.id), None)
        removed.pop(_spelling(place.name), None)

    def is_removed(row: Any) -> bool:
        return sheet.submitted.get(row.line, tx.now) <= removed.get(_spelling(getattr(row, column)), 0) + _SAME_MOMENT_S

    if names := sorted({getattr(row, column) for row in sheet.rows if is_removed(row)}):
        review.note(f"Left out, since they were removed from the hub: {some(names)}.")
        sheet.rows = [row for row in sheet.rows if not is_removed(row)]


def keep_new_answers(review: Review, column: str) -> None:
    """`column` holds each row's place, as an id."""
    sheet, tx, kind = review.sheet, review.tx, review.sheet.table.kind
    if not sheet.submitted:
        return
    stored = select(latest_submissions).filter_by(kind=kind).where(latest_submissions.c.place.in_(select(places.c.id)))
    known = {row.place: _Imported(row.at, dict(row.answers or {})) for row in tx.rows(stored)}
    latest: dict[tuple[str, str], tuple[float, int]] = {}
    for row in sheet.rows:
        key, made = (getattr(row, column), getattr(row, "item", "")), (sheet.submitted.get(row.line, tx.now), row.line)
        latest[key] = max(made, latest.get(key, made))
    newest: dict[str, float] = {}
    for (place, _), (at, _) in latest.items():
        newest[place] = max(at, newest.get(place, at))
    if outdated := [place for place, at in newest.items() if place in known and at < known[place].at - _SAME_MOMENT_S]:
        review.note(f"Left as they are, since a later submission was imported before: {some(outdated)}.")
    sheet.rows = [
        row
        for row in sheet.rows
        if (place := getattr(row, column)) not in outdated and latest[place, getattr(row, "item", "")][1] == row.line
    ]
    current = {place: known.get(place, _Imported()) for place in newest if place not in outdated}
    (_keep_new_facts if kind == "places" else _keep_new_needs)(review, current)
    rows = [
        {"place": place, "kind": kind, "at": min(newest[place], tx.now), "answers": imported.answers}
        for place, imported in current.items()
    ]
    review.last_steps.append(lambda: tx.upsert(latest_submissions, rows))


def _keep_new_facts(review: Review, imported: dict[str, _Imported]) -> None:
    """Empties the cells that were imported before, so that they keep what the hub has."""
    sheet, in_the_hub = review.sheet, {place.id: place._asdict() for place in review.tx.rows(select(places))}
    corrected = []
    for index, row in enumerate(sheet.rows):
        earlier, at = imported[row.id], sheet.submitted.get(row.line, review.tx.now)
        empty = asdict(PlaceRow(id=row.id, line=row.line))
        given = {name: value for name, value in asdict(row).items() if value != empty[name]}
        carried = sheet.carried.get(row.line, set())
        old = {name for name, value in given.items() if earlier.has(name, 0 if name in carried else at, value)}
        if not old >= _POSITION:
            old -= _POSITION
        earlier.answers |= {name: (at, str(value)) for name, value in given.items() if name not in old}
        sheet.rows[index] = replace(row, **{name: empty[name] for name in old})
        kept = in_the_hub.get(row.id, {})
        corrected += [
            f"{kept['name']}, {name} {said(kept[name])} and not {said(value)}"
            for name, value in given.items()
            if name in old and kept.get(name, value) != value
        ]
    if corrected:
        review.note(f"Kept as it was corrected in the hub: {some(corrected)}.")


def _keep_new_needs(review: Review, imported: dict[str, _Imported]) -> None:
    sheet, new = review.sheet, []
    for row in sheet.rows:
        earlier, at = imported[row.place], sheet.submitted.get(row.line, review.tx.now)
        answer = f"{row.quantity} {row.date}"
        if not earlier.has(row.item, at, answer):
            earlier.answers[row.item] = at, answer
            new.append(row)
    review.imported_before, sheet.rows = len(sheet.rows) - len(new), new


def _spelling(name: str) -> str:
    return unaccented(match_key(name))
