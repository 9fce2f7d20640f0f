"""Generated responders and tasks. Times are minutes."""

import math
from dataclasses import dataclass
from random import Random
from typing import NamedTuple

from hub.planning.dispatch.model import Area, Responder, Task
from hub.planning.geo import EARTH_RADIUS_KM, Point

KM_PER_DEGREE = math.radians(EARTH_RADIUS_KM)
_HOUR = 60


class Scenario(NamedTuple):
    area: Area
    responders: list[Responder]
    arrivals: list[tuple[float, Task]]  # in order


@dataclass(frozen=True)
class Globe:
    """The setting of Dottin's thesis (2009): a week of tasks anywhere on Earth, each known a day ahead.

    Its speed of 1/3600 has no unit. Positions are in degrees and times in seconds, so it is read as a degree an hour.
    """

    skills: int = 2
    interval_h: float = 1
    slack: float = 0.8  # the share of its window that a task takes
    responders: int = 2
    degrees_per_h: float = 1

    def generate(self, seed: int) -> Scenario:
        area, (people, work) = Area(-90, -180, 90, 180), _streams(seed)
        responders = [
            Responder(f"R{n}", _within(area, people), _skill(self.skills, people), self.degrees_per_h * KM_PER_DEGREE)
            for n in range(1, self.responders + 1)
        ]
        arrivals = []
        for n in range(1, int(7 * 24 / self.interval_h) + 1):
            arrival = n * self.interval_h * _HOUR
            opens, window = work.gauss(arrival + 24 * _HOUR, _HOUR), 0.0
            while window <= 0:
                window = work.gauss(4 * _HOUR, _HOUR)
            point, skill = _within(area, work), _skill(self.skills, work)
            arrivals.append((arrival, Task(f"T{n}", point, opens, opens + window, window * self.slack, skill)))
        return Scenario(area, responders, arrivals)


@dataclass(frozen=True)
class City:
    """A day's work in a square city. Each responder has two of the skills, and each task needs one."""

    side_km: float = 20
    responders: int = 10
    skills: int = 4
    speed_kmh: float = 25
    hours: float = 12
    interval_min: float = 4

    def generate(self, seed: int) -> Scenario:
        half = self.side_km / 2 / KM_PER_DEGREE
        area, (people, work) = Area(-half, 30 - half, half, 30 + half), _streams(seed)
        responders = []
        for n in range(self.responders):
            held = {n % self.skills, (n + people.randrange(1, self.skills)) % self.skills}
            skills = frozenset(f"skill {skill}" for skill in held)
            responders.append(Responder(f"R{n + 1}", _within(area, people), skills, self.speed_kmh))
        arrivals: list[tuple[float, Task]] = []
        arrival = 0.0
        while (arrival := arrival + work.expovariate(1 / self.interval_min)) < self.hours * _HOUR:
            opens, duration = arrival + work.uniform(0, _HOUR), work.uniform(15, 45)
            closes = opens + duration + work.uniform(30, 2 * _HOUR)
            point, skill = _within(area, work), _skill(self.skills, work)
            arrivals.append((arrival, Task(f"T{len(arrivals) + 1}", point, opens, closes, duration, skill)))
        return Scenario(area, responders, arrivals)


def _streams(seed: int) -> tuple[Random, Random]:
    """Separate random streams, so that a sweep over the responders leaves the tasks unchanged."""
    return Random(f"responders {seed}"), Random(f"tasks {seed}")


def _within(area: Area, rng: Random) -> Point:
    return Point(rng.uniform(area.south, area.north), rng.uniform(area.west, area.east))


def _skill(skills: int, rng: Random) -> frozenset[str]:
    return frozenset({f"skill {int(rng.random() * skills)}"})
