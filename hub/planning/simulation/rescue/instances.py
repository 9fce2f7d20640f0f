"""Generated operations, as in section 5 of the paper. What it does not publish is assumed here."""

import math
from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np
from msgspec import Struct

from hub.planning.geo import EARTH_RADIUS_KM, Point
from hub.planning.rescue.scenario import Scenario, Team, Worksite, make_scenario
from hub.planning.rescue.situation import DEFAULT_MARGIN, Vector
from hub.planning.rescue.triage import Risk, Use, Voids, fema_points

# From the paper
WORKSITES, KNOWN_AT_START, FOUND_PER_HOUR = 110, 58, 0.83
TEAMS_AT_START, LATER_TEAMS = 5, 5
DELAY = (0.5, 2.0)
REVISION = 0.2

# Assumed
SIDE_KM, SPEED_KMH, SETUP_MIN, MOST_TRAPPED = 8.0, 15.0, 30.0, 40
_CONFIRMED_SHARE = 0.05
_REVISED_WITHIN_MIN = 720
_USES: tuple[Use, ...] = ("school", "hospital", "government", "home", "home", "home", "home", "other", "other", "other")
_VOIDS: tuple[Voids, ...] = ("compact", "layers", "partial")
_RISKS: tuple[Risk, ...] = ("low", "medium", "high")


class Spread(NamedTuple):
    """Uniform from `a` to `b`, or normal with mean `a` and standard deviation `b`."""

    kind: Literal["U", "N"]
    a: float
    b: float

    def __str__(self) -> str:
        return f"U[{self.a:g}, {self.b:g}]" if self.kind == "U" else f"N({self.a:g}, {self.b:g})"

    def draw(self, rng: np.random.Generator, shape: int | tuple[int, int]) -> Vector:
        return rng.uniform(self.a, self.b, shape) if self.kind == "U" else rng.normal(self.a, self.b, shape)


class Setting(Struct, frozen=True):
    """With `travel_hours`, each trip takes a known time drawn from it, whatever the distance.

    With an error, each estimate is the true figure times a factor drawn evenly within 1 ± that error.
    """

    horizon_hours: float = 120
    service_hours: Spread = Spread("U", 0, 24)
    loss_per_day: Spread = Spread("U", 0.2, 0.9)
    travel_hours: Spread | None = None
    margin: float = DEFAULT_MARGIN
    hindsight: bool = False
    digging_error: float | None = None  # None: the paper's revision
    count_error: float = 0
    revised_on_site: bool = False  # an estimate stands until a team has dug there


def generate(setting: Setting, seed: int) -> Scenario:
    # A stream for each quantity, so that a sweep changes that quantity and nothing else.
    rng, services, losses, trips, errors = np.random.default_rng(seed).spawn(5)
    side = math.degrees(SIDE_KM / EARTH_RADIUS_KM)
    base = Point(side, side / 2)
    arrivals = [0.0] * TEAMS_AT_START + np.sort(rng.uniform(0, 1440, LATER_TEAMS)).tolist()
    teams = [Team(f"U{number}", base, SPEED_KMH, minute) for number, minute in enumerate(arrivals, 1)]
    found = [0.0] * KNOWN_AT_START + rng.exponential(60 / FOUND_PER_HOUR, WORKSITES - KNOWN_AT_START).cumsum().tolist()
    service = np.maximum(setting.service_hours.draw(services, WORKSITES) * 60, 1).tolist()
    loss = setting.loss_per_day.draw(losses, WORKSITES).tolist()
    worksites = [_worksite(f"S{n + 1}", side, found[n], service[n], loss[n], rng) for n in range(WORKSITES)]
    worksites = [_misjudged(site, setting, errors) for site in worksites]
    scenario = make_scenario(teams, worksites, setting.horizon_hours * 60)
    if setting.travel_hours is None:
        return replace(scenario, delays=trips.uniform(*DELAY, scenario.km.shape))
    km = np.maximum(setting.travel_hours.draw(trips, (WORKSITES + len(teams), WORKSITES)), 0) * SPEED_KMH
    one_way = np.triu(km[:WORKSITES], 1)
    km[:WORKSITES], km[WORKSITES:] = one_way + one_way.T, km[WORKSITES]
    return replace(scenario, km=km)


def _misjudged(site: Worksite, setting: Setting, rng: np.random.Generator) -> Worksite:
    digging, count = rng.uniform(-1, 1, 2).tolist()
    if setting.digging_error is not None:
        site = site._replace(first_estimate_min=site.service_min * (1 + digging * setting.digging_error))
    return site._replace(
        first_trapped=site.trapped * (1 + count * setting.count_error),
        revised_min=math.inf if setting.revised_on_site else site.revised_min,
    )


def _worksite(
    name: str, side: float, found_min: float, service_min: float, loss_per_day: float, rng: np.random.Generator
) -> Worksite:
    point = Point(rng.uniform(0, side), rng.uniform(0, side))
    trapped = int(rng.integers(1, MOST_TRAPPED + 1))
    confirmed = rng.binomial(trapped, _CONFIRMED_SHARE)
    estimate = service_min / (1 + rng.uniform(-REVISION, REVISION))
    building = _USES[rng.integers(len(_USES))], _VOIDS[rng.integers(len(_VOIDS))], _RISKS[rng.integers(len(_RISKS))]
    score = sum(fema_points(confirmed, trapped - confirmed, estimate, *building))
    revised_min = found_min + rng.uniform(0, _REVISED_WITHIN_MIN)
    return Worksite(name, point, found_min, trapped, SETUP_MIN, service_min, loss_per_day, score, estimate, revised_min)
