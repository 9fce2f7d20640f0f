"""Work that somebody has declined and that nobody has taken since."""

from urllib.parse import urlencode

from msgspec import Struct, convert
from sqlalchemy import select

from hub.response.rescue.links import worksite_url
from hub.response.tasks.states import OPEN, AssignmentState, TaskState
from hub.store import Transaction
from hub.store.tables.notices import notices
from hub.store.tables.rescue import team_assignments, teams, worksites
from hub.store.tables.responders import responders
from hub.store.tables.shipments import shipment_events, shipments
from hub.store.tables.tasks import task_assignments, tasks
from hub.supply.shipments.lists import NO_VEHICLE
from hub.supply.shipments.records import list_shipments
from hub.supply.shipments.states import Details, Event
from hub.supply.tours.progress import CANNOT_GO_ON


class OpenDecline(Struct):
    work: str
    why: str
    url: str


def open_declines(tx: Transaction) -> list[OpenDecline]:
    """Worksites first, then tasks, then tours and shipments. Each shows its latest decline."""
    found = *_worksites(tx), *_tasks(tx), *_tours(tx), *_shipments(tx)
    return list({(one.work, one.url): one for one in found}.values())


def _worksites(tx: Transaction) -> list[OpenDecline]:
    later = team_assignments.alias()
    taken_since = select(later.c.id).where(
        later.c.worksite == worksites.c.id, later.c.id > team_assignments.c.id, later.c.state != "declined"
    )
    query = (
        select(worksites.c.id, worksites.c.name, teams.c.name.label("team"))
        .select_from(team_assignments.join(worksites).join(teams))
        .where(team_assignments.c.state == "declined", worksites.c.state == "open", ~taken_since.exists())
        .order_by(team_assignments.c.id)
    )
    return [OpenDecline(row.name, f"{row.team} declined.", worksite_url(row.id)) for row in tx.rows(query)]


def _tasks(tx: Transaction) -> list[OpenDecline]:
    unfilled = tasks.c.state.in_(OPEN) & ((tasks.c.state == TaskState.WAITING) | tasks.c.short)
    query = (
        select(tasks.c.id, tasks.c.name, responders.c.name.label("responder"))
        .select_from(task_assignments.join(tasks).join(responders))
        .where(task_assignments.c.state == AssignmentState.DECLINED, unfilled)
        .order_by(task_assignments.c.id)
    )
    return [
        OpenDecline(row.name, f"{row.responder} declined.", f"/task?{urlencode({'id': row.id})}")
        for row in tx.rows(query)
    ]


def _tours(tx: Transaction) -> list[OpenDecline]:
    """A driver who cannot go on keeps the tour, so it is open until a coordinator has seen the notice."""
    unseen = select(notices.c.text, notices.c.url, notices.c.parameters).where(~notices.c.seen, notices.c.urgent)
    return [
        OpenDecline(f"Tour of {first['parameters']['vehicle']}", row.text, row.url)
        for row in tx.rows(unseen.order_by(notices.c.id))
        if isinstance(first := (row.parameters or {}).get("0"), dict) and first["key"] == CANNOT_GO_ON
    ]


def _shipments(tx: Transaction) -> list[OpenDecline]:
    changes = select(*shipment_events.c["shipment", "details"]).join(shipments)
    changes = changes.where(NO_VEHICLE, shipment_events.c.event == Event.REASSIGN).order_by(shipment_events.c.id)
    latest = {row.shipment: convert(row.details, Details) for row in tx.rows(changes)}
    declined = list_shipments(tx, shipments.c.id.in_([number for number, last in latest.items() if last.declined]))
    return [
        OpenDecline(f"Shipment {one.id} to {one.place_name}", one.reason, f"/shipment?id={one.id}") for one in declined
    ]
