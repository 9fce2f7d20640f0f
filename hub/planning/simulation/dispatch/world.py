"""A scenario played out on SimPy: tasks come in, a policy decides, and responders travel and work.

The measures come from what the responders did, not from what the policy planned.
"""

import math
from collections.abc import Generator
from typing import NamedTuple

import simpy

from hub.planning.dispatch.dispatcher import Dispatcher
from hub.planning.dispatch.model import EPSILON, Policy, Responder, Task
from hub.planning.geo import km
from hub.planning.simulation.dispatch.scenarios import Scenario
from hub.planning.travel import StraightLine

Process = Generator[simpy.Event, object, None]


class Visit(NamedTuple):
    task: Task
    km: float
    start: float


class World:
    def __init__(self, scenario: Scenario, policy: Policy, seed: int) -> None:
        self._scenario, self._env = scenario, simpy.Environment()
        travel = StraightLine(detour=1)
        self._dispatcher = Dispatcher(scenario.responders, policy, travel, seed, scenario.area, explains=False)
        self._replanned = self._env.event()
        self._visits: list[Visit] = []

    def run(self) -> dict[str, float]:
        self._env.process(self._submit())
        for responder in self._scenario.responders:
            self._env.process(self._respond(responder))
        self._env.run()
        visits = self._visits
        in_time = {v.task.id for v in visits if v.start <= v.task.last_start + 100 * EPSILON}
        return {
            "accepted": 100 * len(in_time) / len(self._scenario.arrivals),
            "km": sum(visit.km for visit in visits) / len(in_time) if in_time else math.nan,
            "wait": sum(visit.start - visit.task.earliest for visit in visits) / len(visits) if visits else math.nan,
        }

    def _submit(self) -> Process:
        for arrival, task in self._scenario.arrivals:
            yield self._env.timeout(arrival - self._env.now)
            self._dispatcher.submit(arrival, task)
            if task.id in self._dispatcher.assignments:
                replanned, self._replanned = self._replanned, self._env.event()
                replanned.succeed()

    def _respond(self, responder: Responder) -> Process:
        env, point, done = self._env, responder.point, set()
        while True:
            day = self._dispatcher.board.days[responder.id]
            promise = next((promise for promise in day if promise.task.id not in done), None)
            if promise is None:
                yield self._replanned
                continue
            task, distance = promise.task, km(point, promise.task.point)
            leg = responder.minutes(distance, math.inf)
            if (idle := promise.start - leg - env.now) > EPSILON:
                yield env.timeout(idle) | self._replanned
                continue
            done.add(task.id)
            yield env.timeout(leg)
            self._visits.append(Visit(task, distance, env.now))
            yield env.timeout(task.duration)
            point = task.point
