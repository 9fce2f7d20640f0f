"""A team's stay at a worksite, and the digging that it is credited with.

An assignment moves forward through STEPS, and may skip some. It ends as finished, left or declined. A team has one open
assignment at most, and so has a worksite.
"""

from collections.abc import Iterable
from typing import Literal

from msgspec import Struct
from sqlalchemy import ColumnElement, select, update

from hub.core.errors import NotFound
from hub.core.language import N_
from hub.core.phrases import Phrase, phrase, sentences
from hub.incident.notices import tell_responder
from hub.incident.settings import zone
from hub.planning.geo import Point
from hub.response.rescue.shifts import Rota
from hub.response.rescue.teams import get_team, locate
from hub.store import Transaction
from hub.store.tables.rescue import team_assignments, teams, worksites

STEPS = ("sent", "accepted", "arrived", "digging")
Ending = Literal["finished", "left", "declined"]

STATE_WORDS = {
    "sent": "Not accepted yet",
    "accepted": "On the way",
    "arrived": "Setting up",
    "digging": "Digging",
    "finished": "Finished",
    "left": "Left",
    "declined": "Declined",
}

IS_OPEN = team_assignments.c.ended_at.is_(None)


class Assignment(Struct):
    id: int
    team: str
    team_name: str
    worksite: str
    worksite_name: str
    lat: float
    lon: float
    state: str
    reason: str
    sent_by: str
    sent_at: float
    arrived_at: float | None
    started_at: float | None
    ended_at: float | None
    ending: str
    worked_min: float
    refused_gain: float

    @property
    def point(self) -> Point:
        return Point(self.lat, self.lon)

    def credit_min(self, rota: Rota, at: float) -> float:
        """Digging done by `at`. Set-up and the hours off shift do not count."""
        if self.started_at is None:
            return 0.0
        if self.ended_at is not None and self.ended_at <= at:
            return self.worked_min
        return rota.worked_min(self.started_at, at)


def list_assignments(tx: Transaction, *where: ColumnElement[bool]) -> list[Assignment]:
    """List the assignments of teams to worksites, oldest first."""
    names = teams.c.name.label("team_name"), worksites.c.name.label("worksite_name")
    query = select(team_assignments, *names, worksites.c.lat, worksites.c.lon).join(teams).join(worksites)
    return tx.all(Assignment, query.where(*where).order_by(team_assignments.c.id))


def get_assignment(tx: Transaction, assignment: int) -> Assignment:
    for found in list_assignments(tx, team_assignments.c.id == assignment):
        return found
    raise NotFound(f"There is no assignment {assignment}.")


def open_for_team(tx: Transaction, team: str) -> Assignment | None:
    return next(iter(list_assignments(tx, IS_OPEN, team_assignments.c.team == team)), None)


def open_at_worksite(tx: Transaction, worksite: str) -> Assignment | None:
    return next(iter(list_assignments(tx, IS_OPEN, team_assignments.c.worksite == worksite)), None)


def credited_min(tx: Transaction, assignments: Iterable[Assignment], at: float) -> float:
    return sum(one.credit_min(get_team(tx, one.team).rota(zone(tx)), at) for one in assignments)


def change(tx: Transaction, assignment: Assignment, **values: object) -> None:
    tx.execute(update(team_assignments).where(team_assignments.c.id == assignment.id).values(values))
    for name, value in values.items():
        setattr(assignment, name, value)


def end(tx: Transaction, assignment: Assignment, state: Ending, why: Phrase, at: float) -> None:
    at = max(at, assignment.sent_at)
    change(tx, assignment, state=state, ending=str(why), ended_at=at)
    credit(tx, assignment, at)
    names = {"team": assignment.team_name, "worksite": assignment.worksite_name}
    news = sentences(phrase(N_("%(team)s no longer has %(worksite)s."), **names), why)
    for member in get_team(tx, assignment.team).members:
        if member != tx.actor.responder:
            tell_responder(tx, member, news)
    if assignment.arrived_at is not None:
        locate(tx, assignment.team, assignment.point, at)


def credit(tx: Transaction, assignment: Assignment, ended_at: float) -> None:
    """Stores the digging of an assignment that has ended."""
    if assignment.started_at is not None:
        rota = get_team(tx, assignment.team).rota(zone(tx))
        change(tx, assignment, worked_min=rota.worked_min(assignment.started_at, ended_at))
