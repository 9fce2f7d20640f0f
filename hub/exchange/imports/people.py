"""Responders, teams, and the work for them."""

from collections.abc import Sequence

from sqlalchemy import select

from hub.core.sheet_rows import ResponderRow
from hub.exchange.imports.lists import identify, review_list
from hub.exchange.imports.review import SAME, Review
from hub.exchange.problems import some
from hub.incident.responders.duty import SetDuty, set_duty
from hub.incident.responders.roster import address_warning, list_responders, upsert_responders
from hub.planning.dispatch.model import MAX_TASK_SKILLS, MAX_TEAM_SIZE
from hub.response.rescue.imports import upsert_teams, upsert_worksites
from hub.response.tasks.imports import upsert_tasks
from hub.response.tasks.states import FINAL, PROMISED
from hub.store import Transaction
from hub.store.tables.rescue import teams, worksites
from hub.store.tables.responders import responders
from hub.store.tables.tasks import tasks


def review_responders(review: Review) -> None:
    review_list(review, "responder", responders, _save_responders)
    known = {person.id: person for person in list_responders(review.tx)}
    for row in review.sheet.rows:
        old = known.get(row.id)
        by_text = old and old.by_text if row.by_text is None else row.by_text
        if by_text and (warning := address_warning(row.phone or (old.phone if old else ""))):
            review.note(f"{row.name or row.id}: {warning}")


def _save_responders(tx: Transaction, rows: Sequence[ResponderRow]) -> None:
    upsert_responders(tx, rows)
    on_duty = set(tx.scalars(select(responders.c.id).where(responders.c.on_duty)))
    for row in rows:
        if row.on_duty is not None and row.on_duty != (row.id in on_duty):
            set_duty(tx, SetDuty(responder=row.id, on_duty=row.on_duty))


def review_tasks(review: Review) -> None:
    sheet = review.sheet
    for row in sheet.rows:
        if len(row.skills) > MAX_TASK_SKILLS:
            sheet.refuse(row, f"has {len(row.skills)} skills, and a task can need at most {MAX_TASK_SKILLS}")
        if (row.team_size or 0) > MAX_TEAM_SIZE:
            sheet.refuse(row, f"team_size {row.team_size} must be at most {MAX_TEAM_SIZE}")
    identify(review, "task", tasks)
    changed = review.compare("task", "id", emptied=("skills",))
    decided = set(review.tx.scalars(select(tasks.c.id).where(tasks.c.state.in_((*PROMISED, *FINAL)))))
    if kept := [row.id for row in changed if row.id in decided]:
        review.note(f"Assigned or over already, so left as they are; change them on the Tasks page: {some(kept)}.")
        review.outcomes = [SAME if r.id in decided else o for r, o in zip(sheet.rows, review.outcomes, strict=True)]
        review.sum_up("task")
    review.steps.append(lambda: upsert_tasks(review.tx, changed, review.start))


def review_teams(review: Review) -> None:
    review_list(review, "team", teams, lambda tx, rows: upsert_teams(tx, rows, review.start))


def review_worksites(review: Review) -> None:
    review_list(review, "worksite", worksites, lambda tx, rows: upsert_worksites(tx, rows, review.start))


REVIEWERS = {
    "responders": review_responders,
    "tasks": review_tasks,
    "teams": review_teams,
    "worksites": review_worksites,
}
