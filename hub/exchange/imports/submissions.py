"""A place keeps the answers of its latest submission, in whatever order the exports are imported."""

from sqlalchemy import select

from hub.exchange.imports.review import Review
from hub.exchange.problems import some
from hub.store.tables.exchange import latest_submissions


def keep_new_submissions(review: Review, column: str) -> None:
    """`column` holds each row's place, as an id."""
    sheet, tx = review.sheet, review.tx
    if not sheet.submitted:
        return
    stored = select(latest_submissions.c.place, latest_submissions.c.at).filter_by(kind=sheet.table.kind)
    known = {row.place: row.at for row in tx.rows(stored)}
    latest: dict[tuple[str, str], tuple[float, int]] = {}
    for row in sheet.rows:
        key, made = (getattr(row, column), getattr(row, "item", "")), (sheet.submitted.get(row.line, tx.now), row.line)
        latest[key] = max(made, latest.get(key, made))
    newest: dict[str, float] = {}
    for (place, _), (at, _) in latest.items():
        newest[place] = max(at, newest.get(place, at))
    if outdated := [place for place, at in newest.items() if at < known.get(place, 0) - 1]:
        review.note(f"Left as they are, since a later submission was imported before: {some(outdated)}.")
    sheet.rows = [
        row
        for row in sheet.rows
        if (place := getattr(row, column)) not in outdated and latest[place, getattr(row, "item", "")][1] == row.line
    ]
    kind = sheet.table.kind
    rows = [{"place": p, "kind": kind, "at": min(at, tx.now)} for p, at in newest.items() if p not in outdated]
    review.last_steps.append(lambda: tx.upsert(latest_submissions, rows))
