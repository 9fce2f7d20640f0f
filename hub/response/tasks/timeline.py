"""Each responder's day as a chart."""

from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime

from markupsafe import Markup
from sqlalchemy import func, select

from hub.core import charts
from hub.incident.responders.roster import Responder
from hub.incident.settings import zone
from hub.response.tasks.records import Assignment, Task, list_tasks
from hub.response.tasks.states import PROGRESS, AssignmentState, TaskState
from hub.store import Transaction
from hub.store.tables.tasks import task_assignments, tasks

_LOOK_BACK_S = 3600
_LEGEND = ("Planned", "At risk", "Under way", "Done", "Travel")
_KINDS = {TaskState.ASSIGNED: "Planned", TaskState.UNDER_WAY: "Under way", TaskState.DONE: "Done"}


def timeline(tx: Transaction, people: Sequence[Responder], hours: float) -> Markup | None:
    """From an hour ago to `hours` from now. None if they have no work in that time."""
    first, last = tx.now - _LOOK_BACK_S, tx.now + hours * 3600
    held = task_assignments.alias()
    theirs = select(held.c.task).where(held.c.responder.in_([p.id for p in people]), held.c.state.in_(PROGRESS))
    work: dict[str, list[tuple[Task, Assignment]]] = {person.id: [] for person in people}
    for task in list_tasks(tx, tasks.c.id.in_(theirs), func.coalesce(tasks.c.closed_at, last) > first):
        for member in task.team:
            work.get(member.responder, []).append((task, member))
    # Minutes of local time, so that ticks fall on round hours.
    offset = datetime.fromtimestamp(tx.now, zone(tx)).utcoffset()
    shift = offset.total_seconds() if offset else 0
    namesakes = Counter(person.name for person in people)
    spans = [
        charts.Span(row, (max(start, first) + shift) / 60, (min(end, last) + shift) / 60, label, kind)
        for person in people
        for row in [person.name if namesakes[person.name] == 1 else f"{person.name} ({person.id})"]
        for start, end, label, kind in _pieces(work[person.id], tx.now)
        if start < last and end > first
    ]
    if not spans:
        return None
    pattern = "%H:%M" if hours <= 24 else "%a %H:%M"
    return charts.gantt(
        "Who does what, and when",
        spans,
        show=lambda minute: datetime.fromtimestamp(minute * 60, UTC).strftime(pattern),
        kinds=_LEGEND,
        now=(tx.now + shift) / 60,
    )


def _pieces(work: list[tuple[Task, Assignment]], now: float) -> Iterator[tuple[float, float, str, str]]:
    """Stored times are good to a minute, so each piece is cut to begin where the one before ends."""
    free_at = 0.0
    for task, member in sorted(work, key=lambda entry: entry[0].begins_at):
        start = max(task.begins_at, free_at)
        on_way = member.state is AssignmentState.ON_WAY
        if (leaves_at := max(member.changed_at if on_way else start - member.travel_min * 60, free_at)) <= start - 60:
            yield leaves_at, start, "", "Travel"
        free_at = max(start, task.ends_at, 0 if task.closed_at else now)
        yield (
            start,
            free_at,
            f"▲ {task.name}" if task.risk else task.name,
            "At risk" if task.risk else _KINDS[task.state],
        )
