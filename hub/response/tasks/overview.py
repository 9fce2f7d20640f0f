"""What tasks and responders add to the first page, the search and the situation report."""

from sqlalchemy import func, select

from hub.core.overview import Alert, Figure, Hit, Level, Section, SetupStep
from hub.core.words import count, listed
from hub.incident.access.credentials import Kind
from hub.response.tasks.changes import task_url
from hub.response.tasks.lists import SHOWN, Show, TaskLine, task_counts, task_lines
from hub.response.tasks.states import AssignmentState, TaskState
from hub.store import Transaction
from hub.store.pagination import matching
from hub.store.tables.access import credentials
from hub.store.tables.responders import responders
from hub.store.tables.tasks import task_assignments, tasks


def alerts(tx: Transaction) -> list[Alert]:
    groups = _group(tx, "risk", "is at risk", "are at risk"), _group(tx, "waiting", "waits", "wait"), _untold(tx)
    return list(filter(None, groups))


def _group(tx: Transaction, show: Show, one: str, many: str) -> Alert | None:
    pressing = (tasks.c.priority > 1) | ((tasks.c.state == TaskState.WAITING) & tasks.c.promised)
    total, urgent = tx.execute(select(func.count(), func.count().filter(pressing)).where(SHOWN[show])).one()
    if not total:
        return None
    [first] = task_lines(tx, SHOWN[show], most=1)
    level: Level = "urgent" if urgent else "warning"
    why = first.risk or first.reason
    ending = " for a responder" if show == "waiting" else ""
    if total == 1:
        return Alert(level, f"{first.name} {one}{ending}", why, task_url(first.id))
    return Alert(level, f"{total:,} tasks {many}{ending}", f"{first.name}: {why}", f"/tasks?show={show}")


def _untold(tx: Transaction) -> Alert | None:
    with_phone = select(credentials.c.responder).where(credentials.c.kind == Kind.PHONE)
    query = select(task_assignments.c.task, responders.c.name).join(responders).order_by(task_assignments.c.id)
    rows = tx.rows(query.where(task_assignments.c.state == AssignmentState.OFFERED, responders.c.id.not_in(with_phone)))
    if not rows:
        return None
    names = list(dict.fromkeys(row.name for row in rows))
    detail = f"Without the phone app: {listed(names, 3)}. Call them, and note their answer on the task."
    return Alert("warning", f"{count(len(rows), 'assignment')} to pass on", detail, task_url(rows[0].task))


def find_tasks(tx: Transaction, words: str, most: int) -> list[Hit]:
    lines = task_lines(tx, *matching(words, tasks.c.id, tasks.c.name, tasks.c.notes), most=most)
    return [
        Hit("Task", line.name, " · ".join(filter(None, (status(line), line.who))), task_url(line.id)) for line in lines
    ]


def status(line: TaskLine) -> str:
    return "At risk" if line.risk else line.state.replace("_", " ").capitalize()


def section(tx: Transaction) -> Section:
    counts = task_counts(tx)
    on_duty, everyone = tx.execute(select(func.count().filter(responders.c.on_duty), func.count())).one()
    trouble = task_lines(tx, SHOWN["risk"] | SHOWN["waiting"], most=5)
    return Section(
        "Tasks and responders",
        "/tasks",
        [
            Figure("Open tasks", counts["open"], f"{counts['waiting']:,} waiting, {counts['risk']:,} at risk"),
            Figure("Tasks done", counts["done"]),
            Figure("Tasks not served", counts["missed"], "rejected, or out of time"),
            Figure("Responders on duty", on_duty, f"of {everyone:,}"),
        ],
        ["Task", "Status", "Why"],
        [[line.name, status(line), line.risk or line.reason] for line in trouble],
    )


def setup_step(tx: Transaction) -> SetupStep:
    done = tx.row(select(responders.c.id).limit(1)) is not None
    return SetupStep("Add responders and their skills", "Tasks go to them.", "/responders", done, optional=True)
