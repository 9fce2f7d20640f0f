"""What each responder is doing now."""

from typing import Literal
from urllib.parse import urlencode

from msgspec import Struct
from sqlalchemy import func, select

from hub.core.overview import Hit
from hub.response.help.calls import open_calls
from hub.response.tasks.availability import Person, load_people
from hub.response.tasks.states import ACTIVE, SET_OFF, AssignmentState
from hub.store import Transaction
from hub.store.pagination import matches
from hub.store.tables.tasks import task_assignments, tasks

Status = Literal["Needs help", "On the way", "At work", "Busy", "Not answering", "Has tasks", "Free", "Off duty"]


class ResponderLine(Struct):
    """`doing` is the task in hand or next, or the other work that keeps them busy."""

    id: str
    name: str
    phone: str
    skills: list[str]
    speed_kmh: float | None
    on_duty: bool
    has_app: bool
    by_text: bool
    language: str
    status: Status
    doing: str
    tasks: int
    lat: float | None
    lon: float | None
    located_at: float | None
    accuracy_m: float | None


def responder_url(responder: str) -> str:
    return f"/responder?{urlencode({'id': responder})}"


def roll_call(tx: Transaction) -> list[ResponderLine]:
    """List the responders, with where they are and what they are doing."""
    held = task_assignments.c
    order = (held.state.in_(SET_OFF).desc(), tasks.c.expected_at)
    ranked = (
        select(
            held.responder,
            held.state,
            tasks.c.name,
            func.row_number().over(partition_by=held.responder, order_by=order).label("place"),
            func.count().over(partition_by=held.responder).label("tasks"),
        )
        .join(tasks)
        .where(held.state.in_(ACTIVE))
        .subquery()
    )
    first = {row.responder: row for row in tx.rows(select(ranked).where(ranked.c.place == 1))}
    calling = {call.caller for call in open_calls(tx) if call.kind == "responder"}
    lines = []
    for responder, person in load_people(tx).items():
        known, work, point = person.responder, first.get(responder), person.point
        status = "Needs help" if responder in calling else _status(person, work.state if work else None, tx.now)
        doing = person.absence(tx.now).capitalize() if status == "Busy" else work.name if work else ""
        lines.append(
            ResponderLine(
                *(known.id, known.name, known.phone, known.skills, known.speed_kmh, known.on_duty, person.has_phone),
                *(known.by_text, known.language, status, doing, work.tasks if work else 0),
                *((point.lat, point.lon, person.located_at, person.accuracy_m) if point else (None, None, None, None)),
            )
        )
    return lines


def _status(person: Person, next_task: str | None, now: float) -> Status:
    if next_task in SET_OFF:
        return "On the way" if next_task == AssignmentState.ON_WAY else "At work"
    if person.elsewhere:
        return "Busy"
    if not person.responder.on_duty:
        return "Off duty"
    if person.is_passed_over(now):
        return "Not answering"
    return "Has tasks" if next_task else "Free"


def find_responders(tx: Transaction, words: str, most: int) -> list[Hit]:
    return [
        Hit("Responder", line.name, " · ".join(filter(None, (line.status, line.doing))), responder_url(line.id))
        for line in roll_call(tx)
        if matches(words, line.id, line.name, line.phone, *line.skills)
    ][:most]
