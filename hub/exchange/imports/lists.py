"""The tables whose rows are added or updated by their key. An import never removes a row."""

from collections.abc import Callable, Sequence
from typing import Any

from msgspec.structs import replace
from sqlalchemy import Table, select

from hub.exchange.cells.text import match_key
from hub.exchange.imports.review import Review
from hub.exchange.imports.submissions import keep_new_answers, leave_out_removed_places
from hub.exchange.outliers import note_odd_positions
from hub.exchange.problems import some
from hub.exchange.references import resolve
from hub.exchange.repeats import refuse_repeated_ids
from hub.store import Transaction

Save = Callable[[Transaction, Sequence[Any]], object]


def review_list(review: Review, noun: str, table: Table, save: Save) -> None:
    identify(review, noun, table)
    save_changes(review, save, noun, "id")


def identify(review: Review, noun: str, table: Table) -> None:
    sheet = review.sheet
    if noun == "place":
        leave_out_removed_places(review, "id")
    # Where a sheet has ids, a row with a known name and another id is another thing.
    by_name = sheet.layout is not None and "id" not in sheet.layout.chosen
    directory = review.directory(noun, table, by_name)
    stored, typed = directory.ids, [row.id for row in sheet.rows]
    resolve(sheet, "id", directory.existing_or_itself)
    for at, (row, text) in enumerate(zip(sheet.rows, typed, strict=True)):
        if by_name and (row.id != text or row.id in stored):  # matched by id or in another case: not a rename
            sheet.rows[at] = replace(row, name=None)
    if noun == "place":
        keep_new_answers(review, "id")
    refuse_repeated_ids(sheet, apart=stored)
    if sheet.table.has("lat"):
        note_odd_positions(sheet)
    names = {match_key(name) for name in review.tx.scalars(select(table.c.name))}
    if twins := [row.name for row in sheet.rows if row.id not in stored and row.name and match_key(row.name) in names]:
        review.note(f"New, but with the name of a known {noun}, so check that none is there twice: {some(twins)}.")


def save_changes(review: Review, save: Save, noun: str, *key: str) -> None:
    if rows := review.compare(noun, *key):
        review.steps.append(lambda: save(review.tx, rows))
