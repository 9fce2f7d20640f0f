"""A whole operation, with what no policy may know in advance."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hub.planning.geo import Matrix, Point
from hub.planning.rescue.situation import Vector, decay_rate
from hub.planning.travel import StraightLine, Travel

HORIZON_MIN = 7200.0
ASSESSED_AFTER_MIN = 60.0
MAX_TEAMS = 200
MAX_WORKSITES = 2000  # the planner keeps the distance between every two


class Team(NamedTuple):
    id: str
    point: Point
    speed_kmh: float
    available_min: float = 0.0


class Worksite(NamedTuple):
    """`service_min` and `trapped` are true. Policies are told `first_estimate_min` and `first_trapped`, where given,
    until `revised_min` or until a team has dug there for `ASSESSED_AFTER_MIN`.
    """

    id: str
    point: Point
    found_min: float
    trapped: float
    setup_min: float
    service_min: float
    loss_per_day: float
    fema_score: float = 0.0
    first_estimate_min: float | None = None
    revised_min: float = 0.0
    first_trapped: float | None = None


@dataclass(frozen=True)
class Scenario:
    """Worksites are in order of discovery. The rows of `km` and `delays` are the worksites, then the teams' bases."""

    teams: Sequence[Team]
    worksites: Sequence[Worksite]
    horizon_min: float
    km: Matrix
    delays: Matrix  # how many times longer than expected each trip turns out

    def column(self, field: str) -> Vector:
        return np.array([getattr(site, field) for site in self.worksites], dtype=float)

    def decay(self) -> Vector:
        return decay_rate(self.column("loss_per_day"))

    def min_per_km(self) -> Vector:
        return np.array([60 / team.speed_kmh for team in self.teams])

    def available_min(self) -> Vector:
        return np.array([team.available_min for team in self.teams], dtype=float)


def make_scenario(
    teams: Sequence[Team], worksites: Sequence[Worksite], horizon_min: float = HORIZON_MIN, travel: Travel | None = None
) -> Scenario:
    """Without `travel`, teams go by the great circle."""
    in_order = sorted(worksites, key=lambda site: site.found_min)
    points = [site.point for site in in_order]
    km = (travel or StraightLine(detour=1)).legs(points + [team.point for team in teams], points).km
    return Scenario(teams, in_order, horizon_min, km, np.ones_like(km))
