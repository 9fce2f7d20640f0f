"""Responders, their shifts, and the list of skills."""

from hub.core.actor import COORDINATE, VIEW
from hub.core.requests import Id, Request
from hub.incident.map_layers import Layer
from hub.incident.positions import accuracy
from hub.incident.responders import duty, roster, skills
from hub.incident.responders.roster import get_responder
from hub.incident.responders.skills import list_skills
from hub.response.tasks import overview
from hub.response.tasks.layers import responders_layer
from hub.response.tasks.records import tasks_of
from hub.response.tasks.roll_call import find_responders, roll_call
from hub.response.tasks.states import AssignmentState
from hub.response.tasks.timeline import timeline
from hub.store import Transaction
from hub.store.pagination import page_of_rows
from hub.store.tables.responders import responder_skills, responders
from hub.store.tables.responders import skills as skill_table
from hub.web.frame import Area, Nav, Rows, browse, render

area = Area("responders")


class WhichResponder(Request, kw_only=True):
    id: Id


@area.page("/responders", VIEW, Nav("Responders", "People", 20))
def responders_page(tx: Transaction) -> str:
    people = roll_call(tx)
    fields = ("name", "status", "doing", "tasks", "skills", "phone", "located_at", "id")
    page = page_of_rows(people, browse("responders"), fields)
    return render("responders/list.html", people=people, page=page, skills=list_skills(tx))


@area.page("/responder", VIEW)
def responder_page(tx: Transaction, which: WhichResponder) -> str:
    responder = get_responder(tx, which.id)
    [line] = [line for line in roll_call(tx) if line.id == responder.id]
    work = tasks_of(tx, responder.id) + tasks_of(tx, responder.id, (AssignmentState.DONE,))[::-1]
    return render(
        "responders/responder.html",
        person=line,
        rough=accuracy.in_words(line.accuracy_m),
        work=page_of_rows(work, browse("work", per_page=10), ("name", "begins_at", "state")),
        chart=timeline(tx, [responder], 12),
        shifts=duty.list_shifts(tx)[responder.id],
        skills=sorted({*list_skills(tx), *responder.skills}),
        layer=responders_layer([line], tx.now),
    )


@area.page("/skills", VIEW)
def skills_page(tx: Transaction) -> str:
    page = page_of_rows(skills.describe_skills(tx), browse("skills"), ("name", "responders", "on_duty"))
    return render("responders/skills.html", skills=page)


def _layer(tx: Transaction) -> Layer:
    return responders_layer(roll_call(tx), tx.now)


area.query("/responders", roll_call, VIEW)
area.action(
    "/responders/save",
    roster.save_responder,
    COORDINATE,
    edits=[
        Rows(responders, ["name", "phone", "speed_kmh", "by_text", "language"], id="id"),
        Rows(responder_skills, responder="id"),
    ],
)
area.action("/responders/duty", duty.set_duty, COORDINATE)
area.query("/shifts", duty.list_shifts, VIEW)
area.action("/shifts/add", duty.add_shift, COORDINATE)
area.action("/shifts/remove", duty.remove_shift, COORDINATE)
area.query("/skills", skills.describe_skills, VIEW)
area.action("/skills/add", skills.add_skill, COORDINATE)
area.action("/skills/rename", skills.rename_skill, COORDINATE, edits=[Rows(skill_table, name="name")])
area.action("/skills/retire", skills.retire_skill, COORDINATE)

area.layer("responders", _layer)
area.searches.append(find_responders)
area.setup_steps.append((40, overview.setup_step))
