"""Tasks: the list, one task, the form, the timeline and how the hub dispatches."""

from typing import Annotated

from msgspec import Meta, structs

from hub.core.actor import COORDINATE, RESPOND, VIEW
from hub.core.requests import Id, Latitude, Longitude, Note, Request
from hub.incident.responders.roster import list_responders
from hub.incident.responders.skills import list_skills
from hub.incident.roads import travel
from hub.planning.dispatch.policies import POLICIES
from hub.planning.geo import Point, km
from hub.response.sources import sources
from hub.response.tasks import outcomes, overview, steps, submission
from hub.response.tasks.layers import one_task_layer, responders_layer, tasks_layer
from hub.response.tasks.lists import BrowseTasks, Show, browse_tasks, task_counts
from hub.response.tasks.manual import assign_task
from hub.response.tasks.records import Task, busy_responders, get_task, history, list_assignments
from hub.response.tasks.roll_call import roll_call
from hub.response.tasks.settings import DISPATCH, DispatchSettings, set_dispatch
from hub.response.tasks.timeline import timeline
from hub.store import Transaction
from hub.store.pagination import page_of_rows
from hub.store.tables.responders import responders
from hub.store.tables.tasks import task_assignments, task_skills, tasks
from hub.web.frame import Area, Nav, Rows, browse, render

area = Area("tasks")


class Filter(Request, kw_only=True):
    show: Show = "open"


class Which(Request, kw_only=True):
    id: Id


class Draft(Request, kw_only=True):
    name: Note = ""
    notes: Note = ""
    lat: Latitude | None = None
    lon: Longitude | None = None
    priority: Annotated[int, Meta(ge=1, le=3)] = 1
    without: Id | None = None


class Ahead(Request, kw_only=True):
    hours: Annotated[int, Meta(ge=1, le=168)] = 8


@area.page("/tasks", VIEW, Nav("Tasks", "People", 10))
def tasks_page(tx: Transaction, chosen: Filter) -> str:
    lines = browse_tasks(tx, BrowseTasks(**structs.asdict(browse("tasks")), show=chosen.show))
    return render("tasks/list.html", lines=lines, show=chosen.show, counts=task_counts(tx))


@area.page("/tasks/new", COORDINATE, live=False)
def new_task_page(tx: Transaction, draft: Draft) -> str:
    return render("tasks/form.html", task=None, draft=draft, skills=list_skills(tx), usual=submission.USUAL_WAIT_H)


@area.page("/tasks/change", COORDINATE, live=False)
def change_task_page(tx: Transaction, which: Which) -> str:
    task = submission.changeable(tx, which.id)
    return render("tasks/form.html", task=task, draft=task, skills=sorted({*list_skills(tx), *task.skills}))


@area.page("/task", VIEW)
def task_page(tx: Transaction, which: Which) -> str:
    task, people = get_task(tx, which.id), roll_call(tx)
    away = {p.id: km(task.point, Point(p.lat, p.lon)) for p in people if p.lat is not None and p.lon is not None}
    people.sort(key=lambda p: (not p.on_duty, len(set(task.skills) - set(p.skills)), away.get(p.id, float("inf"))))
    team = {member.responder for member in task.team if not task.closed_at}
    return render(
        "tasks/task.html",
        task=task,
        people={person.id: person for person in people},
        away=away,
        calls=[one for one in list_assignments(tx, tasks.c.id == task.id) if one.help is not None],
        sources=sources(tx, "task", [task.id])[task.id],
        events=history(tx, task.id),
        layers=[one_task_layer(task), responders_layer((person for person in people if person.id in team), tx.now)],
    )


@area.page("/tasks/timeline", VIEW)
def timeline_page(tx: Transaction, ahead: Ahead) -> str:
    busy = busy_responders(tx)
    everyone = sorted(list_responders(tx), key=lambda responder: responder.id not in busy)
    page = page_of_rows([r for r in everyone if r.on_duty or r.id in busy], browse("people", per_page=30), ["name"])
    chart = timeline(tx, page.rows, ahead.hours)
    free = [responder.name for responder in page.rows if responder.id not in busy]
    return render("tasks/timeline.html", page=page, chart=chart, hours=ahead.hours, free=free)


@area.page("/tasks/settings", VIEW)
def settings_page(tx: Transaction) -> str:
    return render("tasks/settings.html", settings=DISPATCH.get(tx), policies=POLICIES, basis=travel(tx).basis)


def read_task(tx: Transaction, which: Which) -> Task:
    """One task, with its team."""
    return get_task(tx, which.id)


def read_settings(tx: Transaction) -> DispatchSettings:
    """How the hub dispatches."""
    return DISPATCH.get(tx)


area.query("/tasks", browse_tasks, VIEW)
area.query("/task", read_task, VIEW)
area.query("/tasks/settings", read_settings, VIEW)
area.action("/tasks/submit", submission.prepare_task, COORDINATE)
area.action(
    "/tasks/change",
    submission.change_task,
    COORDINATE,
    edits=[Rows(tasks, submission.ASKED_FOR, id="task"), Rows(task_skills, task="task")],
)
area.action("/tasks/take-window", submission.take_window, COORDINATE)
area.action("/tasks/assign", assign_task, COORDINATE)
area.action("/tasks/cancel", outcomes.cancel_task, COORDINATE)
area.action("/tasks/finish", outcomes.finish_task, COORDINATE)
area.action("/tasks/step", steps.take_step, COORDINATE | RESPOND)
area.action("/tasks/close-call", steps.close_call, COORDINATE)
area.action("/tasks/settings/change", set_dispatch, COORDINATE, edits=[DISPATCH])

area.layer("tasks", tasks_layer, follows=(tasks, task_assignments, task_skills, responders))
area.alerts.append(overview.alerts)
area.searches.append(overview.find_tasks)
area.sections.append((40, overview.section))
