"""What the store knows at one moment, as the planner takes it."""

from dataclasses import dataclass
from typing import Self
from zoneinfo import ZoneInfo

import numpy as np

from hub.incident.roads import travel
from hub.incident.settings import zone
from hub.planning.geo import Point
from hub.planning.rescue.situation import DAY_MIN, NO_SITE, Shifts, Situation, decay_rate
from hub.planning.travel import TRUCK_SPEED_KMH, Travel
from hub.response.rescue.assignments import Assignment, list_assignments
from hub.response.rescue.settings import RESCUE, RescueSettings
from hub.response.rescue.teams import Team, list_teams
from hub.response.rescue.worksites import Worksite, list_worksites
from hub.store import Transaction
from hub.store.tables.rescue import team_assignments, teams, worksites

# For so long after a team declines a worksite, it is not proposed to that team.
DECLINE_S = 6 * 3600


@dataclass(frozen=True)
class Picture:
    now: float
    zone: ZoneInfo
    settings: RescueSettings
    travel: Travel
    teams: list[Team]
    worksites: list[Worksite]
    declined: list[Assignment]

    @classmethod
    def read(cls, tx: Transaction) -> Self:
        found = [
            site
            for site in list_worksites(tx, worksites.c.state == "open")
            if site.assignment or site.recorded.found_at <= tx.now
        ]
        lately = team_assignments.c.ended_at > tx.now - DECLINE_S
        declined = list_assignments(tx, team_assignments.c.state == "declined", lately)
        return cls(tx.now, zone(tx), RESCUE.get(tx), travel(tx), list_teams(tx, ~teams.c.stood_down), found, declined)

    def situation(self) -> Situation:
        """Needs a team and a worksite. It may search for routes, so call it outside a transaction."""
        sites, numbers = self.worksites, {team.id: number for number, team in enumerate(self.teams)}
        own = {numbers[site.assignment.team]: (i, site.assignment) for i, site in enumerate(sites) if site.assignment}
        points = [site.point for site in sites]
        origins = [_position(team, own[n][1]) if n in own else team.point for n, team in enumerate(self.teams)]
        legs = self.travel.legs(origins + points, points)
        usable = (legs.km > 0) & (legs.km < np.inf)
        truck_pace = legs.minutes[usable].sum() / legs.km[usable].sum() if usable.any() else 60 / TRUCK_SPEED_KMH
        pace = np.array([60 / team.speed_kmh if team.speed_kmh else truck_pace for team in self.teams])
        by_truck = np.array([team.speed_kmh is None for team in self.teams])[:, None]
        setup = np.array([site.setup_min for site in sites], dtype=float)
        lead = np.where(by_truck, legs.minutes[: len(pace)], legs.km[: len(pace)] * pace[:, None]) + setup

        index = {site.id: number for number, site in enumerate(sites)}
        for refusal in self.declined:
            if refusal.team in numbers and refusal.worksite in index:
                lead[numbers[refusal.team], index[refusal.worksite]] = np.inf
        wait = np.array([(team.ready_at(self.now, self.zone) - self.now) / 60 for team in self.teams])
        current, margin = np.full(len(pace), NO_SITE, dtype=np.intp), np.zeros(len(pace))
        for number, (site, assignment) in own.items():
            lead[number, site] = self._own_lead(self.teams[number], assignment, lead[number, site], setup[site])
            heavy = sites[site].recorded.heavy_equipment
            # The worksite of a team that rests is open to the others, unless its heavy equipment is there.
            if wait[number] <= 0 or heavy or self.teams[number].available_at > self.now:
                current[number] = site
                margin[number] = np.inf if heavy or wait[number] > 0 else self.settings.margin + assignment.refused_gain
        return Situation(
            horizon_min=self.settings.horizon_hours * 60,
            unfinished=np.ones(len(sites), dtype=bool),
            alive=np.array([site.alive for site in sites], dtype=float),
            decay=decay_rate(np.array([site.loss_per_day for site in sites], dtype=float)),
            service_min=np.array([site.left_min for site in sites], dtype=float),
            setup_min=setup,
            fema_score=np.array([site.fema_score for site in sites], dtype=float),
            km=legs.km[len(pace) :],
            wait_min=wait,
            min_per_km=pace,
            current=current,
            margin=margin,
            lead_min=lead,
            shifts=self._shifts(),
        )

    def _own_lead(self, team: Team, assignment: Assignment, lead_min: float, setup_min: float) -> float:
        if assignment.started_at is not None:
            return 0.0
        if assignment.arrived_at is not None:
            return max(setup_min - (self.now - assignment.arrived_at) / 60, 0)
        if lead_min == np.inf:  # the commander knows a way that the map does not
            return setup_min
        return max(lead_min - (self.now - max(team.located_at, assignment.sent_at)) / 60, setup_min)

    def _shifts(self) -> Shifts | None:
        first, length = [], []
        for team in self.teams:
            ready = team.ready_at(self.now, self.zone)
            shift = team.rota(self.zone).shift(ready)
            first.append(min((shift.end_at - ready) / 60, DAY_MIN))
            length.append(min((shift.end_at - shift.start_at) / 60, DAY_MIN))
        return Shifts(np.array(first), np.array(length)) if min(length) < DAY_MIN else None


def _position(team: Team, assignment: Assignment) -> Point:
    return team.point if assignment.arrived_at is None else assignment.point
