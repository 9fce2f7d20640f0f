"""Tasks on responders' phones."""

from zoneinfo import ZoneInfo

from sqlalchemy import select

from hub.core.language import _
from hub.core.phone_forms import Field
from hub.incident.settings import clock_time, zone
from hub.response.assignments import FINISHED, Assignment, Stage, Step, Teammate
from hub.response.sources import sources
from hub.response.tasks import records
from hub.response.tasks.situation import URGENT
from hub.response.tasks.states import PROMISED, AssignmentState
from hub.response.tasks.steps import ON_SITE
from hub.store import Transaction
from hub.store.tables.civilians import reports
from hub.store.tables.responders import responders
from hub.store.tables.tasks import task_assignments, tasks

follows = (tasks, task_assignments, responders, reports)


def assignments(tx: Transaction) -> list[Assignment]:
    time_zone, stages = zone(tx), _stages()
    reported = sources(tx, "task", select(tasks.c.id).where(tasks.c.state.in_(PROMISED)))
    return [
        Assignment(
            id=f"task-{member.id}",
            responder=member.responder,
            kind="task",
            title=task.name,
            details=_details(task, member, tx.now, time_zone) + [one.in_words for one in reported[task.id]],
            at=task.begins_at,
            under_way=member.set_off,
            urgent=task.priority >= URGENT,
            point=task.point,
            teammates=[Teammate(other.name, other.phone) for other in task.team if other is not member],
            stage=member.state,
            stages={name: _addressed(stage, task, member.id) for name, stage in stages.items()},
        )
        for task in records.list_tasks(tx, tasks.c.state.in_(PROMISED))
        for member in task.team
    ]


def _details(task: records.Task, member: records.Assignment, now: float, time_zone: ZoneInfo) -> list[str]:
    def clock(at: float) -> str:
        return clock_time(at, now, time_zone)

    lines = []
    if not member.set_off:
        leave_at = task.leave_at(member)
        lines.append(_("Leave at %(time)s.", time=clock(leave_at)) if leave_at > now + 60 else _("Leave now."))
    lines.append(
        _(
            "Start at %(start)s. It takes about %(minutes)s min, and must be done by %(deadline)s.",
            start=clock(task.begins_at),
            minutes=round(task.left_min),
            deadline=clock(task.latest_at),
        )
    )
    if task.skills:
        lines.append(_("Needs: %(skills)s", skills=", ".join(task.skills)))
    if task.short:
        lines.append(_("A member of your team is yet to be replaced."))
    return [*lines, *filter(None, task.notes.splitlines())]


def _stages() -> dict[str, Stage]:
    def step(label: str, name: str, then: str | None, ask: str = "") -> Step:
        fields = [Field("note", ask, "note")] if ask else []
        if name == "help":
            return Step(label, "/tasks/step", {"step": name}, then, fields, "danger")
        return Step(label, "/tasks/step", {"step": name}, then, fields, "plain" if name == "decline" else "main")

    call = step(_("Need help"), "help", None, _("What do you need?"))
    decline = step(_("Decline"), "decline", FINISHED, _("Why? (optional)"))
    leave = step(_("I cannot go on"), "decline", FINISHED, _("Why? (optional)"))
    accept = step(_("Accept"), "accept", AssignmentState.ACCEPTED)
    set_off = step(_("On my way"), "on_way", AssignmentState.ON_WAY)
    arrive = step(_("Arrived"), "arrived", AssignmentState.ARRIVED)
    finish = step(_("Done"), "done", FINISHED, _("Anything to report? (optional)"))
    return {
        AssignmentState.OFFERED.value: Stage(_("New"), [accept, decline]),
        AssignmentState.ACCEPTED.value: Stage(_("Accepted"), [set_off, decline, call]),
        AssignmentState.ON_WAY.value: Stage(_("On the way"), [arrive, leave, call]),
        AssignmentState.ARRIVED.value: Stage(_("At work"), [finish, leave, call]),
    }


def _addressed(stage: Stage, task: records.Task, assignment: int) -> Stage:
    def values(step: Step) -> dict[str, str | int | float]:
        place = {"moved_at": task.moved_at or 0} if step.values["step"] in ON_SITE else {}
        return {**step.values, "assignment": assignment, **place}

    return Stage(
        stage.label,
        [Step(step.label, step.action, values(step), step.then, step.fields, step.look) for step in stage.steps],
    )
