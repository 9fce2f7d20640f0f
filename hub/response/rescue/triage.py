"""Recording a worksite, and what is learnt about it later."""

import math
from itertools import count
from typing import Annotated

from msgspec import Meta
from sqlalchemy import func, select, update

from hub.core.errors import AidlineError, Conflict
from hub.core.language import _
from hub.core.phrases import sentences
from hub.core.requests import Done, Id, Latitude, Longitude, Note, Request
from hub.incident.notices import tell_responder
from hub.incident.positions.recorder import fault
from hub.planning.geo import Point, km
from hub.planning.rescue.triage import Material, Risk, Use, Voids
from hub.response.rescue.assignments import credited_min, list_assignments
from hub.response.rescue.links import worksite_url
from hub.response.rescue.settings import Percent, SetupMinutes
from hub.response.rescue.worksites import IS_UNFINISHED, Worksite, get_worksite, require_room
from hub.store import Transaction
from hub.store.tables.rescue import team_assignments, worksites

People = Annotated[int, Meta(ge=0, le=1_000_000)]
Hours = Annotated[float, Meta(gt=0, le=1000)]

_SAME_BUILDING_KM = 0.025
_AS_GIVEN = ("lat", "lon", "use", "material", "voids", "risk", "setup_min", "heavy_equipment")
_ROUNDING_MIN = 3.5  # the form shows tenths of an hour


class Triage(Request, kw_only=True):
    """`confirmed` people are known to be alive, `possible` ones may be there too, and `hours` of digging reach them.

    `survival_percent` (after each day) and `setup_min` default to the settings.
    """

    name: Annotated[str, Meta(max_length=200)] = ""
    lat: Latitude
    lon: Longitude
    confirmed: People = 0
    possible: People = 0
    hours: Hours
    use: Use = "other"
    material: Material = "unknown"
    voids: Voids = "unknown"
    risk: Risk = "unknown"
    survival_percent: Percent | None = None
    setup_min: SetupMinutes | None = None
    heavy_equipment: bool = False
    notes: Note = ""


class Revision(Triage, kw_only=True):
    """The people still trapped, and the hours still left. It is refused if more than `brought_out` are out by now."""

    worksite: Id
    brought_out: People | None = None


class Triaged(Done, kw_only=True):
    id: str
    fema_score: float
    category: str


def triage_worksite(tx: Transaction, request: Triage) -> Triaged:
    """Record a new worksite. The answer gives its FEMA score and INSARAG category."""
    require_room(tx, 1)
    taken = set(tx.scalars(select(worksites.c.id)))
    worksite = next(f"W-{n}" for n in count(len(taken) + 1) if f"W-{n}" not in taken)
    described, twin = _description(request, worksite), _near(tx, Point(request.lat, request.lon))
    at = tx.happened_at
    counts = {"confirmed": request.confirmed, "possible": request.possible, "counted_at": at}
    estimate = {"service_min": request.hours * 60, "estimated_at": at}
    tx.add(worksites, id=worksite, found_at=at, found_by=tx.actor.name, **described, **counts, **estimate)
    answer = _triaged(get_worksite(tx, worksite))
    answer.go = worksite_url(worksite)
    if twin:
        answer.message += " " + _("It may be the same building as %(name)s.", name=twin)
    if tx.actor.responder:
        # It stays on the phone until it is read, which matters when several forms go at once after a time offline.
        tell_responder(tx, tx.actor.responder, sentences(answer.message))
    return answer


def revise_worksite(tx: Transaction, request: Revision) -> Triaged:
    """Change a worksite's triage. The work already done there stays credited."""
    site = get_worksite(tx, request.worksite)
    if request.brought_out not in (None, site.rescued + site.deceased):
        raise Conflict("The team has reported people since this form was opened. Reload the page and count again.")
    if site.state in ("finished", "cancelled"):
        raise Conflict(f"{site.name} is {site.state}. Reopen it first.")
    values = _description(request, site.id)
    if request.heavy_equipment != site.recorded.heavy_equipment:
        values["equipment_at"] = tx.happened_at
    # The form shows rounded figures. Sending them back unchanged must not bring the dead back or restart the clock.
    recounted = (request.confirmed, request.possible) != (round(site.confirmed), round(site.possible))
    if recounted:
        # Just after this moment, so that a report of this same moment is not taken off the new count again.
        counted_at = math.nextafter(tx.happened_at, math.inf)
        values |= {"confirmed": request.confirmed, "possible": request.possible, "counted_at": counted_at}
    if recounted or any(values[name] != getattr(site.recorded, name) for name in ("use", "material", "voids", "risk")):
        values |= {"fema_score": None, "category": None}
    tx.execute(update(worksites).where(worksites.c.id == site.id).values(values))
    if abs(request.hours * 60 - site.left_min) > _ROUNDING_MIN:
        estimate_left(tx, site.id, request.hours * 60)
    return _triaged(get_worksite(tx, site.id))


def form_values(tx: Transaction, worksite: str) -> dict[str, object]:
    """The fields of a `Revision` that would change nothing now."""
    site = get_worksite(tx, worksite)
    recorded = site.recorded
    return {name: getattr(recorded, name) for name in ("name", "notes", *_AS_GIVEN)} | {
        "confirmed": round(site.confirmed),
        "possible": round(site.possible),
        "hours": max(round(site.left_min / 60, 1), 0.1),
        "survival_percent": None if recorded.loss_per_day is None else round(100 - 100 * recorded.loss_per_day, 4),
        "brought_out": site.rescued + site.deceased,
    }


def estimate_left(tx: Transaction, worksite: str, left_min: float) -> bool:
    """False if it waited on a phone and a newer estimate stands. Otherwise the digging since then comes off it."""
    at = tx.happened_at
    done = credited_min(tx, list_assignments(tx, team_assignments.c.worksite == worksite), at)
    newer = (worksites.c.id == worksite, worksites.c.estimated_at <= at)
    estimate = update(worksites).where(*newer).values(service_min=done + left_min, estimated_at=at)
    return tx.execute(estimate).rowcount > 0


def count_one_more(tx: Transaction, worksite: str) -> None:
    """For a team that knows of someone inside where the count has nobody left."""
    counts = {"confirmed": 1, "possible": 0, "counted_at": math.nextafter(tx.now, math.inf)}
    tx.execute(update(worksites).where(worksites.c.id == worksite).values(**counts, fema_score=None, category=None))


def note_equipment(tx: Transaction, worksite: str, in_use: bool) -> bool:
    """False if it waited on a phone and a newer word stands."""
    newer = (worksites.c.id == worksite, func.coalesce(worksites.c.equipment_at, 0) <= tx.happened_at)
    noted = update(worksites).where(*newer).values(heavy_equipment=in_use, equipment_at=tx.happened_at)
    return tx.execute(noted).rowcount > 0


def _description(request: Triage, worksite: str) -> dict[str, object]:
    if problem := fault(request.lat, request.lon):
        raise AidlineError(problem)
    return {name: getattr(request, name) for name in _AS_GIVEN} | {
        "name": " ".join(request.name.split()) or worksite,
        "loss_per_day": None if request.survival_percent is None else 1 - request.survival_percent / 100,
        "notes": request.notes.strip(),
    }


def _near(tx: Transaction, point: Point) -> str | None:
    rows = tx.rows(select(worksites.c.name, worksites.c.lat, worksites.c.lon).where(IS_UNFINISHED))
    return next((row.name for row in rows if km(point, Point(row.lat, row.lon)) < _SAME_BUILDING_KM), None)


def _triaged(site: Worksite) -> Triaged:
    figures = {"name": site.name, "category": site.category, "score": f"{site.fema_score:g}"}
    message = _("%(name)s is recorded: category %(category)s, FEMA score %(score)s.", **figures)
    return Triaged(message, id=site.id, fema_score=site.fema_score, category=site.category)
