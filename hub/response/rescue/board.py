"""The whole operation at a glance: teams, proposals, the queue and the totals."""

from typing import Self
from zoneinfo import ZoneInfo

from msgspec import Struct
from sqlalchemy import select

from hub.incident.map_layers import Tone
from hub.incident.settings import clock_time, zone
from hub.response.rescue.assignments import IS_OPEN, STATE_WORDS, Assignment
from hub.response.rescue.plan import Proposal, Stop, left_out, list_stops, standing_proposals
from hub.response.rescue.teams import Team, list_teams
from hub.response.rescue.worksites import Worksite, list_worksites
from hub.store import Transaction
from hub.store.tables.rescue import team_assignments, worksites

_ASSIGNMENT_TONES: dict[str, Tone] = {"sent": "warn", "accepted": "info", "arrived": "info", "digging": "good"}
_STATE_TONES: dict[str, Tone] = {"on_hold": "bad", "finished": "good", "cancelled": "muted"}


class Status(Struct):
    """`key` is an assignment's step, a worksite's state, or free, expected, resting, stood_down, waiting or unfound."""

    key: str
    words: str
    tone: Tone

    @classmethod
    def of(cls, assignment: Assignment) -> Self:
        return cls(assignment.state, STATE_WORDS[assignment.state], _ASSIGNMENT_TONES[assignment.state])


class TeamLine(Struct):
    id: str
    team: Team
    status: Status
    worksite: Worksite | None
    proposal: Proposal | None
    proposed: Worksite | None


class WorksiteLine(Struct):
    """`rank` is its place in the queue, and `planned_team` the name of the team that the plan has for it.

    With no `stop`, it is either `left_out` by the plan or newer than the plan.
    """

    id: str
    worksite: Worksite
    status: Status
    rank: int | None
    stop: Stop | None
    planned_team: str | None
    left_out: bool


class Board(Struct):
    """`worksites` starts with the queue in order. `expected` is how many of those `alive` the plan reaches in time."""

    teams: list[TeamLine]
    worksites: list[WorksiteLine]
    rescued: int
    deceased: int
    alive: float
    expected: float

    @property
    def decisions(self) -> list[TeamLine]:
        return decisions(self.teams)

    @property
    def set_aside(self) -> list[WorksiteLine]:
        """On hold, or finished with people unaccounted for: no team will be proposed, and yet people may be inside."""
        return [line for line in self.worksites if line.worksite.state == "on_hold" or line.worksite.unaccounted]

    @property
    def queue(self) -> list[WorksiteLine]:
        return [line for line in self.worksites if line.status.key == "waiting"]


def read_teams(tx: Transaction) -> list[TeamLine]:
    """Reads only the worksites that teams have or are proposed, so it is quick however many wait."""
    proposals, time_zone = standing_proposals(tx), zone(tx)
    named = {proposal.worksite for proposal in proposals.values() if proposal.worksite}
    named.update(tx.scalars(select(team_assignments.c.worksite).where(IS_OPEN)))
    sites = {site.id: site for site in list_worksites(tx, worksites.c.id.in_(named))} if named else {}
    own = {site.assignment.team: site for site in sites.values() if site.assignment}
    lines = []
    for team in list_teams(tx):
        site, proposal = own.get(team.id), proposals.get(team.id)
        status = _team_status(team, site.assignment if site else None, tx.now, time_zone)
        proposed = sites[proposal.worksite] if proposal and proposal.worksite else None
        lines.append(TeamLine(team.id, team, status, site, proposal, proposed))
    return lines


def decisions(lines: list[TeamLine]) -> list[TeamLine]:
    """The teams that have a proposal: redeployments first, and then by survivors."""
    proposed = [(line, line.proposal) for line in lines if line.proposal and line.proposed]
    return [line for line, _ in sorted(proposed, key=lambda pair: (-pair[1].gain, -pair[1].survivors))]


def read_board(tx: Transaction) -> Board:
    """The teams with their proposals, the worksites with the queue first, and the totals."""
    sites, team_lines = {site.id: site for site in list_worksites(tx)}, read_teams(tx)
    names = {line.id: line.team.name for line in team_lines}
    stops = {stop.worksite: stop for stop in list_stops(tx) if sites[stop.worksite].state == "open"}
    unreached, lines = left_out(tx), []
    for site in sites.values():
        stop, status = stops.get(site.id), _worksite_status(site, tx.now)
        team = names.get(stop.team) if stop else None
        lines.append(WorksiteLine(site.id, site, status, None, stop, team, site.id in unreached))
    lines.sort(key=_queue_order)
    for rank, line in enumerate((line for line in lines if line.status.key == "waiting"), 1):
        line.rank = rank
    return Board(
        team_lines,
        lines,
        rescued=sum(site.rescued for site in sites.values()),
        deceased=sum(site.deceased for site in sites.values()),
        alive=sum(line.worksite.alive for line in lines if line.status.key != "unfound"),
        expected=sum(min(stop.survivors, sites[stop.worksite].alive) for stop in stops.values()),
    )


def _queue_order(line: WorksiteLine) -> tuple[bool, bool, bool, float]:
    """Worksites outside the plan sort after it, by people alive per minute of digging."""
    site = line.worksite
    turn = line.stop.rank if line.stop else -site.alive / max(site.left_min, 1)
    return line.status.key != "waiting", site.state != "open", line.stop is None, turn


def _team_status(team: Team, assignment: Assignment | None, now: float, time_zone: ZoneInfo) -> Status:
    if team.stood_down:
        return Status("stood_down", "Stood down", "muted")
    if team.available_at > now:
        return Status("expected", f"Arrives {clock_time(team.available_at, now, time_zone)}", "muted")
    if (ready_at := team.ready_at(now, time_zone)) > now:
        return Status("resting", f"Off shift until {clock_time(ready_at, now, time_zone)}", "muted")
    return Status.of(assignment) if assignment else Status("free", "Free", "warn")


def _worksite_status(site: Worksite, now: float) -> Status:
    if site.unaccounted:
        return Status(site.state, f"Finished, {site.unaccounted:g} unaccounted for", "bad")
    if site.state != "open":
        return Status(site.state, site.state.replace("_", " ").capitalize(), _STATE_TONES[site.state])
    if site.assignment:
        return Status.of(site.assignment)
    return (
        Status("unfound", "Found later", "muted")
        if site.recorded.found_at > now
        else Status("waiting", "Waiting", "warn")
    )
