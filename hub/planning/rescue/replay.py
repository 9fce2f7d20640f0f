"""Plays a scenario under a policy, which decides anew at each event."""

import math
from bisect import bisect_right
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from msgspec import Struct

from hub.planning.rescue.policies import Policy
from hub.planning.rescue.scenario import ASSESSED_AFTER_MIN, Scenario
from hub.planning.rescue.situation import DEFAULT_MARGIN, NO_SITE, Situation

# A team is not called away from its first or last minute of digging.
_SETTLED_MIN = 1.0


class Visit(Struct):
    """`start_min` is when digging starts. `survivors` is 0 unless the visit finishes the worksite."""

    team: str
    worksite: str
    depart_min: float
    start_min: float
    end_min: float
    finished: bool
    survivors: float


class Result(Struct):
    visits: list[Visit]
    survivors: float
    mean_queue: float
    preemptions: int


@dataclass(slots=True)
class _Trip:
    site: int
    depart: float
    arrive: float
    start: float
    end: float
    km: float  # as expected, without the delay


def replay(
    scenario: Scenario,
    policy: Policy,
    margin: float = DEFAULT_MARGIN,
    divert: bool = False,
    progress: Callable[[float, float], None] = lambda minute, horizon: None,
) -> Result:
    """A `margin` of inf forbids preemption. With `divert`, a team may also be called away before it starts to dig."""
    return _Operation(scenario, margin, divert).run(policy, progress)


class _Operation:
    def __init__(self, scenario: Scenario, margin: float, divert: bool) -> None:
        self.scenario, self.margin, self.divert = scenario, margin, divert
        sites = scenario.worksites
        self.found = [site.found_min for site in sites]
        self.trapped, self.decay = scenario.column("trapped"), scenario.decay()
        self.setup, self.fema_score = scenario.column("setup_min"), scenario.column("fema_score")
        self.left = scenario.column("service_min")
        self.misjudged = np.array([(site.first_estimate_min or site.service_min) - site.service_min for site in sites])
        self.miscounted = np.array([(site.first_trapped or site.trapped) - site.trapped for site in sites], dtype=float)
        self.unsure = (self.misjudged != 0) | (self.miscounted != 0)
        self.revised = scenario.column("revised_min")
        self.unfinished = np.ones(len(sites), dtype=bool)
        self.available, self.min_per_km = scenario.available_min(), scenario.min_per_km()
        self.trips: list[_Trip | None] = [None] * len(scenario.teams)
        self.current = np.full(len(scenario.teams), NO_SITE, dtype=np.intp)
        # Where each team last stood, as a row of the scenario's matrices, and how far it has strayed from there.
        self.origin = np.arange(len(scenario.teams)) + len(sites)
        self.strayed_km = np.zeros(len(scenario.teams))
        self.now = 0.0
        self.visits: list[Visit] = []
        self.preemptions = 0

    def run(self, policy: Policy, progress: Callable[[float, float], None]) -> Result:
        horizon, queue_minutes = self.scenario.horizon_min, 0.0
        news = sorted({*self.found, *self.available.tolist(), *self.revised[self.unsure].tolist(), math.inf})
        while self.now < horizon:
            self.unsure &= self.revised > self.now
            self.unsure[[site for site, minute in self._assessments().items() if minute <= self.now]] = False
            known = bisect_right(self.found, self.now)
            if self._queue(known):
                self._obey(policy.next_sites(self._situation(known)).tolist())
            following = min(horizon, news[bisect_right(news, self.now)], *self._team_events(known))
            queue_minutes += self._queue(known) * (following - self.now)
            self.now = following
            progress(following, horizon)
            for team, trip in enumerate(self.trips):
                if trip and (trip.end <= self.now or self.now >= horizon):
                    self._leave(team, trip)
        self.visits.sort(key=lambda visit: visit.start_min)
        survivors = sum(visit.survivors for visit in self.visits)
        return Result(self.visits, survivors, queue_minutes / horizon, self.preemptions)

    def _queue(self, known: int) -> int:
        return int(np.count_nonzero(self.unfinished[:known])) - len(self.trips) + self.trips.count(None)

    def _assessments(self) -> dict[int, float]:
        """By worksite, when the team on it will have corrected its estimates."""
        return {trip.site: trip.start + ASSESSED_AFTER_MIN for trip in self.trips if trip and self.unsure[trip.site]}

    def _team_events(self, known: int) -> list[float]:
        events = [trip.end for trip in self.trips if trip] + list(self._assessments().values())
        if not self.divert and self.margin < math.inf and known:
            # A team that could not be reached on its way hears the news once it digs.
            unaware = (trip for trip in self.trips if trip and trip.depart < self.found[known - 1])
            events += [trip.start + _SETTLED_MIN for trip in unaware if trip.start + _SETTLED_MIN > self.now]
        return events

    def _situation(self, known: int) -> Situation:
        now, km = self.now, self.scenario.km
        unsure = self.unsure[:known]
        service = np.maximum(self.left[:known] + self.misjudged[:known] * unsure, 0)
        margin = np.full(len(self.trips), self.margin)
        distance = km[self.origin, :known] + self.strayed_km[:, None]
        own_leads = []
        for team, trip in enumerate(self.trips):
            if trip is None:
                continue
            if now >= trip.arrive:
                distance[team] = km[trip.site, :known]
                own_leads.append((team, trip.site, max(trip.start - now, 0)))
                service[trip.site] = max(service[trip.site] - max(now - trip.start, 0), 0)
            else:
                # Between two points, a team either turns back or drives on.
                gone = self._km_gone(trip)
                distance[team] = np.minimum(distance[team] + gone, km[trip.site, :known] + trip.km - gone)
            if trip.end - now < _SETTLED_MIN or (not self.divert and now < trip.start + _SETTLED_MIN):
                margin[team] = math.inf
        lead = distance * self.min_per_km[:, None] + self.setup[:known]
        for team, site, minutes in own_leads:
            lead[team, site] = minutes
        return Situation(
            horizon_min=self.scenario.horizon_min - now,
            unfinished=self.unfinished[:known],
            alive=(self.trapped[:known] + self.miscounted[:known] * unsure) * np.exp(-self.decay[:known] * now),
            decay=self.decay[:known],
            service_min=service,
            setup_min=self.setup[:known],
            fema_score=self.fema_score[:known],
            km=km[:known, :known],
            wait_min=np.maximum(self.available - now, 0),
            min_per_km=self.min_per_km,
            current=self.current,
            margin=margin,
            lead_min=lead,
        )

    def _km_gone(self, trip: _Trip) -> float:
        return trip.km * (self.now - trip.depart) / (trip.arrive - trip.depart)

    def _obey(self, chosen: list[int]) -> None:
        changed = [team for team, site in enumerate(self.current.tolist()) if site != chosen[team]]
        for team in changed:
            if trip := self.trips[team]:
                self.preemptions += 1
                self._leave(team, trip, chosen[team])
        for team in changed:
            if (site := chosen[team]) != NO_SITE:
                leg = self.origin[team], site
                km = float(self.scenario.km[leg] + self.strayed_km[team])
                arrive = self.now + float(km * self.min_per_km[team] * self.scenario.delays[leg])
                start = arrive + float(self.setup[site])
                self.trips[team] = _Trip(site, self.now, arrive, start, start + float(self.left[site]), km)
                self.current[team] = site

    def _leave(self, team: int, trip: _Trip, bound_for: int = NO_SITE) -> None:
        site, now = trip.site, self.now
        self.trips[team], self.current[team] = None, NO_SITE
        if now < trip.arrive:
            gone, km = self._km_gone(trip), self.scenario.km
            back = self.strayed_km[team] + gone
            if bound_for == NO_SITE or back + km[self.origin[team], bound_for] <= trip.km - gone + km[site, bound_for]:
                self.strayed_km[team] = back
            else:
                self.origin[team], self.strayed_km[team] = site, trip.km - gone
            return
        self.origin[team], self.strayed_km[team] = site, 0
        finished = now >= trip.end
        if finished or now > trip.start:
            self.left[site], self.unfinished[site] = trip.end - now, not finished
            saved = float(self.trapped[site] * math.exp(-self.decay[site] * now)) if finished else 0.0
            names = self.scenario.teams[team].id, self.scenario.worksites[site].id
            self.visits.append(Visit(*names, trip.depart, trip.start, now, finished, saved))
