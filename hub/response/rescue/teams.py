"""Rescue teams: their members, arrival, shifts and position."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import datetime, time
from itertools import count
from typing import Annotated
from zoneinfo import ZoneInfo

from msgspec import Meta, Struct, field, structs
from sqlalchemy import ColumnElement, delete, select, update

from hub.core.errors import AidlineError, Conflict, NotFound
from hub.core.requests import Done, Id, Latitude, Longitude, Name, Request
from hub.core.words import listed
from hub.incident.access.credentials import Kind
from hub.incident.positions import latest
from hub.incident.positions.recorder import fault
from hub.incident.responders.roster import list_responders
from hub.incident.settings import epoch, when
from hub.planning.geo import Point
from hub.planning.rescue.scenario import MAX_TEAMS
from hub.response.rescue.links import team_url
from hub.response.rescue.shifts import Rota
from hub.store import Transaction
from hub.store.collation import NameOrder, natural_order
from hub.store.tables.access import credentials
from hub.store.tables.rescue import team_members, teams
from hub.store.tables.responders import responders


class Team(Struct):
    id: str
    name: str
    lat: float
    lon: float
    located_at: float
    speed_kmh: float | None
    available_at: float
    shift_start: str | None
    shift_hours: float
    stood_down: bool
    past_shifts: list[tuple[float, str | None, float]] | None = None
    members: dict[str, str] = {}  # responder id to name

    @property
    def point(self) -> Point:
        return Point(self.lat, self.lon)

    def rota(self, zone: ZoneInfo) -> Rota:
        def daily(start: str | None, hours: float) -> Rota:
            return Rota(time.fromisoformat(start) if start else None, hours, zone)

        earlier = tuple((until, daily(start, hours)) for until, start, hours in self.past_shifts or ())
        return daily(self.shift_start, self.shift_hours)._replace(earlier=earlier)

    def ready_at(self, now: float, zone: ZoneInfo) -> float:
        """When it has arrived and is on shift; `now` if it is."""
        arrived = max(now, self.available_at)
        return max(arrived, self.rota(zone).shift(arrived).start_at)


class SaveTeam(Request, kw_only=True):
    """Without an `id`, a new team. Without `arrives` it is here; without `shift_start` it works round the clock."""

    id: Id | None = None
    name: Name
    lat: Latitude
    lon: Longitude
    speed_kmh: Annotated[float, Meta(ge=0.1, le=1000)] | None = None
    arrives: datetime | None = None
    shift_start: Annotated[str, Meta(max_length=8)] | None = None
    shift_hours: Annotated[float, Meta(ge=1, le=24)] = 12
    members: Annotated[list[Id], Meta(max_length=200)] = field(default_factory=list)


class TeamSaved(Done, kw_only=True):
    id: str


class NameTeam(Request, kw_only=True):
    team: Id


def list_teams(tx: Transaction, *where: ColumnElement[bool]) -> list[Team]:
    """List the teams by name, each at the newest position of the team or of a member."""
    found = tx.all(Team, select(teams).where(*where))
    members: dict[str, dict[str, str]] = defaultdict(dict)
    for row in tx.rows(select(team_members, responders.c.name).join(responders).order_by(NameOrder(responders.c.name))):
        members[row.team][row.responder] = row.name
    of_teams, of_people = latest(tx, "team"), latest(tx, "responder") if members else {}
    for team in found:
        team.members = members[team.id]
        for fix in (of_teams.get(team.id), *map(of_people.get, team.members)):
            if fix and fix.at > team.located_at and fix.improves_on(team.point, team.located_at):
                team.lat, team.lon, team.located_at = fix.lat, fix.lon, fix.at
    return sorted(found, key=lambda team: (natural_order(team.name), team.id))


def get_team(tx: Transaction, team: str) -> Team:
    for found in list_teams(tx, teams.c.id == team):
        return found
    raise NotFound(f"There is no team “{team}”.")


def team_of(tx: Transaction, responder: str) -> str | None:
    team: str | None = tx.scalar(select(team_members.c.team).where(team_members.c.responder == responder))
    return team


def busy_responders(tx: Transaction) -> dict[str, float | None]:
    """The members of teams that are not stood down. When they will be free is not known."""
    return dict.fromkeys(tx.scalars(select(team_members.c.responder).join(teams).where(~teams.c.stood_down)))


def radio_reminder(tx: Transaction, told: Iterable[str]) -> str:
    """A sentence, after a space, for those of these teams that no phone or text reaches."""
    with_app = select(credentials.c.responder).where(credentials.c.kind == Kind.PHONE)
    reached = select(team_members.c.team).join(responders).where(responders.c.id.in_(with_app) | responders.c.by_text)
    names = [team.name for team in list_teams(tx, teams.c.id.in_(list(told)), teams.c.id.not_in(reached))]
    return f" Tell {listed(names, MAX_TEAMS)} by radio: no member has a phone that the hub can reach." if names else ""


def possible_members(tx: Transaction, team: str | None = None) -> dict[str, str]:
    """The names of the responders who serve in no other team, by id."""
    elsewhere = select(team_members.c.responder).join(teams).where(~teams.c.stood_down, teams.c.id != (team or ""))
    return {one.id: one.name for one in list_responders(tx, responders.c.id.not_in(elsewhere))}


def save_team(tx: Transaction, request: SaveTeam) -> TeamSaved:
    """Add a team, or change one."""
    if not (name := " ".join(request.name.split())):
        raise AidlineError("A team needs a name.")
    if problem := fault(request.lat, request.lon):
        raise AidlineError(problem)
    others = {team.id: team for team in list_teams(tx)}
    team = request.id or next(f"team-{n}" for n in count(len(others) + 1) if f"team-{n}" not in others)
    before = others.pop(team, None)
    require_room(len(others) + 1)
    renamed = before is None or before.name != name
    if renamed and any(other.name.casefold() == name.casefold() for other in others.values()):
        raise Conflict(f"There is a team “{name}” already.")
    arrives = epoch(tx, request.arrives) if request.arrives else min(tx.now, before.available_at if before else tx.now)
    moved = before is None or before.point != (request.lat, request.lon)
    values: dict[str, object] = {
        "id": team,
        "name": name,
        "lat": request.lat,
        "lon": request.lon,
        "located_at": before.located_at if before and not moved else tx.now,
        "speed_kmh": request.speed_kmh,
        "available_at": arrives,
        "shift_start": _time_of_day(request.shift_start) if request.shift_start else None,
        "shift_hours": request.shift_hours,
    }
    if before and (before.shift_start, before.shift_hours) != (values["shift_start"], request.shift_hours):
        values["past_shifts"] = [*(before.past_shifts or ()), (tx.now, before.shift_start, before.shift_hours)]
    tx.upsert(teams, [values])
    _set_members(tx, team, set(request.members), list(others.values()))
    message = f"{name} is saved" + (f", and arrives at {when(tx, arrives)}." if arrives > tx.now else ".")
    return TeamSaved(message, None if before else team_url(team), id=team)


def form_values(tx: Transaction, team: str) -> Team:
    """What `save_team` overwrites. A GPS that repeats its position changes nothing."""
    return structs.replace(get_team(tx, team), located_at=0)


def require_room(team_count: int) -> None:
    if team_count > MAX_TEAMS:
        raise AidlineError(f"That makes {team_count:,} teams, and Aidline plans for at most {MAX_TEAMS}.")


def team_arrived(tx: Transaction, request: NameTeam) -> Done:
    """Say that a team is here and can work: one that was expected later, or was stood down."""
    team = get_team(tx, request.team)
    tx.execute(
        update(teams).where(teams.c.id == team.id).values(available_at=min(team.available_at, tx.now), stood_down=False)
    )
    return Done(f"{team.name} is here.")


def locate(tx: Transaction, team: str, point: Point, at: float) -> None:
    newer = teams.c.located_at <= at
    tx.execute(update(teams).where(teams.c.id == team, newer).values(lat=point.lat, lon=point.lon, located_at=at))


def _time_of_day(text: str) -> str:
    try:
        return f"{time.fromisoformat(text.strip().zfill(5)):%H:%M}"
    except ValueError as error:
        raise AidlineError(f"“{text}” is not a time of day. Write the shift's start like 06:00.") from error


def _set_members(tx: Transaction, team: str, members: set[str], others: list[Team]) -> None:
    if unknown := members.difference(tx.scalars(select(responders.c.id).where(responders.c.id.in_(members)))):
        raise NotFound(f"There is no responder “{min(unknown)}”.")
    for other in others:
        if not other.stood_down and (taken := members.intersection(other.members)):
            raise Conflict(f"{other.members[min(taken)]} is in {other.name}. Take them out of that team first.")
    tx.execute(delete(team_members).where(team_members.c.team == team))
    tx.upsert(team_members, [{"responder": responder, "team": team} for responder in sorted(members)])
