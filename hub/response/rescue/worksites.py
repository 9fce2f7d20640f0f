"""Worksites as they stand now: who is still trapped, how many may be alive, and how much digging is left."""

from collections import defaultdict
from typing import Literal

from msgspec import Struct
from sqlalchemy import ColumnElement, func, select

from hub.core.errors import AidlineError, NotFound
from hub.core.language import _
from hub.incident.settings import zone
from hub.planning.geo import Point
from hub.planning.rescue.scenario import MAX_WORKSITES
from hub.planning.rescue.triage import Material, Points, Risk, Use, Voids, fema_points, insarag_category
from hub.response.rescue.assignments import Assignment, list_assignments
from hub.response.rescue.settings import RESCUE, RescueSettings
from hub.response.rescue.teams import list_teams
from hub.store import Transaction
from hub.store.tables.rescue import rescue_reports, worksites

# A worksite that has outrun its estimate is planned as if this much were left, until the team gives a new one.
LEAST_LEFT_MIN = 15.0

State = Literal["open", "on_hold", "finished", "cancelled"]
IS_UNFINISHED = worksites.c.state.in_(("open", "on_hold"))


class Recorded(Struct):
    """As triaged or imported."""

    id: str
    name: str
    lat: float
    lon: float
    found_at: float
    found_by: str
    state: State
    state_at: float | None
    confirmed: float
    possible: float
    counted_at: float
    service_min: float
    estimated_at: float
    setup_min: float | None
    loss_per_day: float | None
    use: Use
    material: Material
    voids: Voids
    risk: Risk
    fema_score: float | None
    category: str | None
    heavy_equipment: bool
    notes: str
    closed_score: float | None
    closed_category: str | None
    ruled_out: float
    ruled_out_why: str


class Worksite(Struct):
    """`confirmed` and `possible` are still trapped; `alive` is how many of them are expected to be alive now.

    `unaccounted` were confirmed alive at a worksite that is finished, and nobody has said what became of them.
    """

    id: str
    name: str
    state: State
    confirmed: float
    possible: float
    alive: float
    rescued: int
    deceased: int
    unaccounted: float
    worked_min: float
    left_min: float
    overdue: bool
    setup_min: float
    loss_per_day: float
    fema_score: float
    category: str
    points: Points | None  # None if the score came from a sheet, or the worksite is closed
    assignment: Assignment | None
    recorded: Recorded

    @property
    def point(self) -> Point:
        return Point(self.recorded.lat, self.recorded.lon)


class _Out(Struct):
    rescued: int = 0
    deceased: int = 0
    # Since the last count: those who were or may have been confirmed alive, and the other dead.
    known: int = 0
    other_dead: int = 0


def list_worksites(tx: Transaction, *where: ColumnElement[bool]) -> list[Worksite]:
    """List the worksites in the order in which they were found."""
    found = tx.all(Recorded, select(worksites).where(*where).order_by(worksites.c.found_at, worksites.c.id))
    settings, time_zone = RESCUE.get(tx), zone(tx)
    rotas = {team.id: team.rota(time_zone) for team in list_teams(tx)}
    worked: dict[str, float] = defaultdict(float)
    current = {}
    for assignment in list_assignments(tx, *where):
        worked[assignment.worksite] += assignment.credit_min(rotas[assignment.team], tx.now)
        if assignment.ended_at is None:
            current[assignment.worksite] = assignment
    out = _brought_out(tx, *where)
    return [
        _as_of(tx.now, site, out.get(site.id, _Out()), worked[site.id], current.get(site.id), settings)
        for site in found
    ]


def get_worksite(tx: Transaction, worksite: str) -> Worksite:
    for found in list_worksites(tx, worksites.c.id == worksite):
        return found
    raise NotFound(f"There is no worksite “{worksite}”.")


def may_be_unaccounted() -> ColumnElement[bool]:
    """Picks the finished worksites that are worth reading in full for `unaccounted`."""
    out = rescue_reports.alias()
    counted = (out.c.worksite == worksites.c.id, ~out.c.struck_out, out.c.at >= worksites.c.counted_at)
    known = select(func.coalesce(func.sum(out.c.rescued + out.c.deceased_confirmed), 0)).where(*counted)
    return (worksites.c.state == "finished") & (worksites.c.confirmed - worksites.c.ruled_out > known.scalar_subquery())


def out_since_count(tx: Transaction, worksite: str) -> int:
    """Everyone brought out, alive or dead, since the people there were last counted."""
    out = _brought_out(tx, worksites.c.id == worksite).get(worksite, _Out())
    return out.known + out.other_dead


def trapped_in_words(site: Worksite) -> str:
    counts = {"confirmed": f"{site.confirmed:,.0f}", "possible": f"{site.possible:,.0f}"}
    if site.confirmed and site.possible:
        return _("%(confirmed)s confirmed alive and %(possible)s possible", **counts)
    if site.confirmed:
        return _("%(confirmed)s confirmed alive", **counts)
    return _("%(possible)s possibly alive", **counts) if site.possible else _("nobody known to be trapped")


def require_room(tx: Transaction, more: int) -> None:
    total = more + tx.scalar(select(func.count()).select_from(worksites).where(IS_UNFINISHED))
    if total > MAX_WORKSITES:
        raise AidlineError(f"That makes {total:,} unfinished worksites, and Aidline plans at most {MAX_WORKSITES:,}.")


def _brought_out(tx: Transaction, *where: ColumnElement[bool]) -> dict[str, _Out]:
    report = rescue_reports.c
    known, other_dead = report.rescued + report.deceased_confirmed, report.deceased - report.deceased_confirmed
    since_count = (func.sum(people).filter(report.at >= worksites.c.counted_at) for people in (known, other_dead))
    query = select(report.worksite, func.sum(report.rescued), func.sum(report.deceased), *since_count).join(worksites)
    rows = tx.rows(query.where(~report.struck_out, *where).group_by(report.worksite))
    return {site: _Out(*(int(total or 0) for total in totals)) for site, *totals in rows}


def _as_of(
    now: float, site: Recorded, out: _Out, worked_min: float, assignment: Assignment | None, settings: RescueSettings
) -> Worksite:
    # A body says nothing of those who were heard alive, unless the team says that it is one of them.
    confirmed = max(site.confirmed - out.known, 0)
    possible = max(site.possible - max(out.known - site.confirmed, 0) - out.other_dead, 0)
    loss = settings.loss_per_day(site.material) if site.loss_per_day is None else site.loss_per_day
    surviving = (1 - loss) ** (max(now - site.counted_at, 0) / 86400)
    left = site.service_min - worked_min
    unfinished = site.state in ("open", "on_hold")
    # One that was closed before its score was stored has that of its triage.
    judged = (confirmed, possible, left) if unfinished else (site.confirmed, site.possible, site.service_min)
    points = fema_points(*judged, site.use, site.voids, site.risk, settings.points(site.material))
    score = site.fema_score if site.closed_score is None else site.closed_score
    return Worksite(
        id=site.id,
        name=site.name,
        state=site.state,
        confirmed=confirmed if unfinished else 0,
        possible=possible if unfinished else 0,
        alive=(confirmed + possible * settings.possible_percent / 100) * surviving if unfinished else 0,
        rescued=out.rescued,
        deceased=out.deceased,
        unaccounted=max(round(confirmed - site.ruled_out), 0) if site.state == "finished" else 0,
        worked_min=worked_min,
        left_min=max(left, min(LEAST_LEFT_MIN, site.service_min)) if unfinished else 0,
        overdue=unfinished and left < 0,
        setup_min=settings.setup_min if site.setup_min is None else site.setup_min,
        loss_per_day=loss,
        fema_score=round(sum(points), 1) if score is None else score,
        category=site.closed_category or site.category or insarag_category(*judged),
        points=points if score is None else None,
        assignment=assignment,
        recorded=site,
    )
