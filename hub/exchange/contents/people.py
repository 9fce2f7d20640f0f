"""The tables of responders and their work, which take more than one query."""

from collections import defaultdict
from collections.abc import Callable
from operator import attrgetter, itemgetter

from sqlalchemy import case, func, literal, select

from hub.exchange.contents import Values
from hub.incident.responders.roster import list_responders
from hub.incident.roads.travel_times import SPEEDS
from hub.response.rescue.worksites import list_worksites
from hub.response.tasks.states import PROGRESS
from hub.store import Transaction
from hub.store.collation import natural_order
from hub.store.tables.rescue import team_assignments, teams
from hub.store.tables.shipments import shipments
from hub.store.tables.tasks import task_assignments, task_skills, tasks
from hub.store.tables.vehicles import vehicles


def _responders(tx: Transaction) -> tuple[list[str], list[Values]]:
    rows: list[Values] = [
        (one.id, one.lat, one.lon, one.speed_kmh, ";".join(one.skills), one.name, one.phone, one.on_duty, one.by_text)
        for one in list_responders(tx)
    ]
    return ["id", "lat", "lon", "speed_kmh", "skills", "name", "phone", "on_duty", "by_text"], rows


def _tasks(tx: Transaction) -> tuple[list[str], list[Values]]:
    wanted = defaultdict(list)
    for link in tx.rows(select(task_skills).order_by(task_skills.c.skill)):
        wanted[link.task].append(link.skill)
    # A task that arrived too late is stored as opening after it has closed.
    opens = case((tasks.c.earliest_at > tasks.c.latest_at, tasks.c.latest_at), else_=tasks.c.earliest_at)
    first = (*tasks.c["id", "lat", "lon", "arrived_at"], opens, *tasks.c["latest_at", "duration_min"])
    last = ["priority", "team_size", "name", "state", "reason"]
    query = select(*first, *(tasks.c[name] for name in last))
    found = sorted(tx.rows(query), key=lambda row: (row.arrived_at, natural_order(row.id)))
    rows: list[Values] = [(*row[: len(first)], ";".join(wanted[row.id]), *row[len(first) :]) for row in found]
    return ["id", "lat", "lon", "arrival_min", "earliest_min", "latest_min", "duration_min", "skills", *last], rows


def _assignments(tx: Transaction) -> tuple[list[str], list[Values]]:
    names = ["kind", "task", "worksite", "shipment", "responder", "team", "state", "assigned_at"]
    names += ["start_at", "end_at", "note"]
    held = task_assignments.c.state.in_(PROGRESS)
    to_tasks = select(
        literal("task").label("kind"),
        *task_assignments.c["task", "responder", "state", "assigned_at", "note"],
        case((held, func.coalesce(tasks.c.begun_at, tasks.c.start_at))).label("start_at"),
        case((held, tasks.c.closed_at)).label("end_at"),
    ).join_from(task_assignments, tasks)
    to_worksites = select(
        literal("worksite").label("kind"),
        *team_assignments.c["worksite", "team", "state"],
        team_assignments.c.started_at.label("start_at"),
        team_assignments.c.ended_at.label("end_at"),
        team_assignments.c.sent_at.label("assigned_at"),
        team_assignments.c.reason.label("note"),
    )
    # Only those under way: the vehicle of an earlier one may have had another driver.
    to_deliveries = (
        select(
            literal("delivery").label("kind"),
            shipments.c.id.label("shipment"),
            vehicles.c.driver.label("responder"),
            shipments.c.state,
            shipments.c.created_at.label("assigned_at"),
            shipments.c.departed_at.label("start_at"),
        )
        .join_from(shipments, vehicles)
        .where(vehicles.c.driver.is_not(None), shipments.c.delivered_at.is_(None), shipments.c.closed_at.is_(None))
    )
    found = [row._asdict() for query in (to_tasks, to_worksites, to_deliveries) for row in tx.rows(query)]
    return names, [[row.get(name) for name in names] for row in sorted(found, key=itemgetter("assigned_at"))]


def _teams(tx: Transaction) -> tuple[list[str], list[Values]]:
    speed = func.coalesce(teams.c.speed_kmh, SPEEDS.get(tx).speed_kmh)
    query = select(*teams.c["id", "lat", "lon"], speed, *teams.c["available_at", "name", "stood_down"])
    headings = ["id", "lat", "lon", "speed_kmh", "available_min", "name", "stood_down"]
    return headings, list(tx.rows(query.order_by(teams.c.id)))


def _worksites(tx: Transaction) -> tuple[list[str], list[Values]]:
    headings = ["id", "lat", "lon", "found_min", "trapped", "setup_min", "service_min", "loss_per_day"]
    last = ["fema_score", "category", "name", "state", "rescued"]
    rows: list[Values] = []
    for site in list_worksites(tx):
        first = site.recorded
        found = (first.lat, first.lon, first.found_at, first.confirmed + first.possible)
        rows.append((site.id, *found, site.setup_min, first.service_min, site.loss_per_day, *attrgetter(*last)(site)))
    return headings + last, rows


LISTS: dict[str, Callable[[Transaction], tuple[list[str], list[Values]]]] = {
    "responders": _responders,
    "tasks": _tasks,
    "teams": _teams,
    "worksites": _worksites,
    "assignments": _assignments,
}
