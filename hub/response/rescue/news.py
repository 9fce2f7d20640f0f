"""Telling both sides what came of a team's report. A coordinator who types one reads the answer instead."""

from hub.core.phrases import Phrase, phrase, sentences
from hub.incident.notices import tell_coordinators, tell_responder
from hub.response.rescue.assignments import Assignment
from hub.response.rescue.links import worksite_url
from hub.store import Transaction


def about(assignment: Assignment, key: str, **more: object) -> Phrase:
    """`key` may name the `team` and the `worksite`."""
    return phrase(key, team=assignment.team_name, worksite=assignment.worksite_name, **more)


def tell_desk(tx: Transaction, assignment: Assignment, news: Phrase, *, urgent: bool = False) -> None:
    if tx.actor.responder:
        tell_coordinators(tx, news, worksite_url(assignment.worksite), urgent=urgent)


def tell_both_sides(tx: Transaction, assignment: Assignment, news: Phrase, *, urgent: bool = False) -> None:
    """The phone may have sent the report from a pocket, so the answer alone would go unread."""
    if tx.actor.responder:
        tell_responder(tx, tx.actor.responder, news)
    tell_desk(tx, assignment, sentences(f"To {assignment.team_name}:", news), urgent=urgent)


def pass_on(tx: Transaction, assignment: Assignment, note: str) -> None:
    if note:
        tell_desk(tx, assignment, about(assignment, "%(team)s says of %(worksite)s: “%(note)s”", note=note))
