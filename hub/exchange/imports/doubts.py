"""Answers that look mistyped. They are imported all the same, and the first page then leads to each one's place."""

import difflib
from collections import defaultdict
from collections.abc import Iterable, Mapping
from statistics import median
from urllib.parse import urlencode

from sqlalchemy import select

from hub.core.phrases import sentences
from hub.core.sheet_rows import NeedRow
from hub.exchange.cells.text import match_key
from hub.exchange.imports.review import Review
from hub.incident.notices import tell_coordinators
from hub.store.tables.sites import places

_MOST_DOUBTS = 10  # of each kind. More than that are no slips of the finger.
_SLIP_FACTOR = 10  # a zero too many
_FEWEST_ANSWERS = 4
_HEADCOUNT_JUMP = 5
_SAME_NAME = 0.85
_MOST_NAMES = 100_000  # pairs to compare


def doubt_needs(
    review: Review, answers: Iterable[NeedRow], people: Mapping[str, int | None], names: Mapping[str, str | None]
) -> None:
    """Ten times what is usual among the file's `answers` for the item, both in all and for each person."""
    by_item, usual_people = defaultdict(list), median([*filter(None, people.values())] or [1])
    for row in answers:
        if row.quantity:
            by_item[row.item].append(row)

    def for_each_person(row: NeedRow) -> float:
        return row.quantity / (people.get(row.place) or usual_people)

    usual = {
        item: (median(row.quantity for row in rows), median(map(for_each_person, rows)))
        for item, rows in by_item.items()
        if len(rows) >= _FEWEST_ANSWERS
    }
    found = []
    for row in (row for row in review.sheet.rows if row.item in usual):
        in_all, each = usual[row.item]
        if row.quantity >= _SLIP_FACTOR * in_all and for_each_person(row) >= _SLIP_FACTOR * each:
            name = names.get(row.place) or row.place
            found.append((row.place, f"{name} asks for {row.quantity:,} of {row.item}, where {in_all:,.0f} is usual."))
    _doubt(review, found)


def doubt_places(review: Review) -> None:
    """A headcount that jumps and, in a survey, a new place that is spelt almost like a known one."""
    rows, stored = review.sheet.rows, {place.id: place for place in review.tx.rows(select(places))}
    counts = ((stored[row.id], row.people) for row in rows if row.people and row.id in stored)
    jumps = [
        (old.id, f"{old.name} goes from {old.people:,} to {new:,} people.")
        for old, new in counts
        if old.people and max(old.people, new) >= _HEADCOUNT_JUMP * min(old.people, new)
    ]
    _doubt(review, jumps)
    known, twins = {match_key(place.name): place.name for place in stored.values()}, []
    new = [row for row in rows if row.id not in stored] if review.sheet.submitted else []
    for row in new[: _MOST_NAMES // (len(known) or 1)]:
        name = row.name or row.id
        for close in difflib.get_close_matches(match_key(name), known, n=1, cutoff=_SAME_NAME):
            if [*filter(str.isdigit, close)] == [*filter(str.isdigit, name)]:
                words = f"{name} is new, and spelt almost like {known[close]}. If they are one, its needs count twice."
                twins.append((row.id, words))
    _doubt(review, twins)


def _doubt(review: Review, found: list[tuple[str, str]]) -> None:
    """`found` holds places, each with a sentence."""
    review.doubts += [words for _, words in found[:_MOST_DOUBTS]]
    if more := len(found[_MOST_DOUBTS:]):
        review.doubts.append(f"There are {more:,} more of that kind.")

    def tell() -> None:
        for place, words in found[:_MOST_DOUBTS]:
            url = f"/place?{urlencode({'id': place})}"
            tell_coordinators(review.tx, sentences(f"Check for a slip: {words}"), url, urgent=True)

    review.last_steps.append(tell)
