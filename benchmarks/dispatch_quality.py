"""Tasks served as a share of hindsight, on generated days.

Hindsight is the best plan that PyVRP finds knowing every task at minute 0. It may choose which tasks to drop, while a
policy must answer each in turn. It is not a proven bound. "Told at once" is `best` given every task at minute 0, in the
same order: about the most that any forecast of later tasks could add. ± is a 95% confidence interval over the days.
"""

import argparse
import math
from collections.abc import Iterator
from random import Random

from pyvrp import Model
from pyvrp.stop import MaxIterations

from benchmarks.report import figure
from hub.planning.dispatch.best import Best
from hub.planning.dispatch.dispatcher import Dispatcher
from hub.planning.dispatch.model import Area, Policy, Responder, Task
from hub.planning.dispatch.policies import POLICIES
from hub.planning.geo import Point, km
from hub.planning.simulation.dispatch.scenarios import KM_PER_DEGREE, City, Scenario
from hub.planning.simulation.statistics import estimate
from hub.planning.travel import StraightLine

BASELINES: dict[str, Policy] = {
    "greedy": POLICIES["greedy"],
    "a plain replanner, 150 rounds for least travel": Best(150, 150, idle_credit=0),
}
HINDSIGHT_ITERATIONS = 5000
SKILLS, SIDE_KM, SPEED_KMH, TASKS = ("medic", "driver", "engineer"), 40, 30, 100
# Minutes of the day and of a task, and responders: short calls, short calls far apart in time, and long jobs.
DAYS = ((230, 10, 10), (960, 10, 3), (1230, 90, 8))


def backlog(seed: int) -> Scenario:
    """Half the tasks wait at the start. Some days have them in villages, and some have many with no set time."""
    rng, (day, duration, people) = Random(f"backlog {seed}"), DAYS[seed % len(DAYS)]
    side = SIDE_KM / KM_PER_DEGREE
    villages = [Point(rng.uniform(0, side), rng.uniform(0, side)) for _ in range(8 if seed % 2 else 1000)]

    def somewhere() -> Point:
        return Point(*(rng.gauss(degrees, 2.5 / KM_PER_DEGREE) for degrees in rng.choice(villages)))

    responders = [
        Responder(f"R{n}", somewhere(), frozenset(SKILLS) - {SKILLS[n % 3]}, SPEED_KMH) for n in range(people)
    ]
    any_time, slack = rng.choice((0, 0.25, 0.5)), rng.choice((0.05, 0.15, 0.3)) * day
    arrivals = []
    for n in range(TASKS):
        opens = rng.uniform(20, day - duration - slack)
        opens, last_start = (0, day - duration) if rng.random() < any_time else (opens, opens + slack)
        arrival = 0 if rng.random() < 0.5 else rng.uniform(0, max(0.8 * (last_start - 60), 0))
        skills = frozenset({rng.choice(SKILLS)})
        arrivals.append((arrival, Task(f"T{n}", somewhere(), opens, last_start + duration, duration, skills)))
    return Scenario(Area(0, 0, side, side), responders, sorted(arrivals, key=lambda arrival: arrival[0]))


def days(count: int) -> Iterator[Scenario]:
    """Every fourth is the simulator's city, where no task is known at the start."""
    return (City().generate(seed) if seed % 4 == 3 else backlog(seed) for seed in range(count))


def hindsight(scenario: Scenario) -> int:
    """In whole seconds, rounded in hindsight's favour. Each skill is a kind of load that only its holders can carry."""
    model, tasks = Model(), [task for _, task in scenario.arrivals]
    skills = sorted({skill for task in tasks for skill in task.skills})
    anywhere = model.add_location(0, 0)
    end = model.add_depot(anywhere)
    homes = [(model.add_location(*responder.point), responder.point) for responder in scenario.responders]
    sites = [(model.add_location(*task.point), task.point) for task in tasks]
    for responder, (home, _) in zip(scenario.responders, homes, strict=True):
        capacity = [len(tasks) * 1000 * (skill in responder.skills) for skill in skills]
        model.add_vehicle_type(capacity=capacity, start_depot=model.add_depot(home), end_depot=end)
    for task, (site, _) in zip(tasks, sites, strict=True):
        model.add_client(
            site,
            delivery=[1000 * (skill in task.skills) for skill in skills],
            service_duration=int(60 * task.duration),
            tw_early=int(60 * task.earliest),
            tw_late=math.ceil(60 * task.last_start),
            prize=20_000,
            required=False,
        )
    (speed,) = {responder.speed_kmh for responder in scenario.responders}
    for origin, here in homes + sites:
        model.add_edge(origin, anywhere, 0, 0)
        for site, there in sites:
            model.add_edge(origin, site, seconds := int(km(here, there) / speed * 3600), seconds)
    result = model.solve(MaxIterations(HINDSIGHT_ITERATIONS), collect_stats=False, display=False, missing_value=10**6)
    assert result.is_feasible()
    return result.best.num_clients()


def play(scenario: Scenario, policy: Policy, told_at_once: bool = False) -> Dispatcher:
    dispatcher = Dispatcher(scenario.responders, policy, StraightLine(detour=1), 0, scenario.area, explains=False)
    for minute, task in scenario.arrivals:
        dispatcher.submit(0 if told_at_once else minute, task)
    dispatcher.finish()
    return dispatcher


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=12)
    scenarios = list(days(parser.parse_args().days))
    policies = {"best": POLICIES["best"]} | BASELINES
    runs = {name: [play(day, policy) for day in scenarios] for name, policy in policies.items()}
    runs["best, told at once"] = [play(day, POLICIES["best"], told_at_once=True) for day in scenarios]
    served = {name: [len(run.assignments) for run in played] for name, played in runs.items()}
    # Any policy's plan is open to hindsight too.
    most = [max(hindsight(day), *counts) for day, *counts in zip(scenarios, *served.values(), strict=True)]
    figure(f"Served with hindsight, of {sum(len(day.arrivals) for day in scenarios):,} tasks", sum(most))
    for name, played in runs.items():
        share = estimate([100 * count / bound for count, bound in zip(served[name], most, strict=True)])
        figure(f"Share of hindsight: {name} ({share})", share.mean, "%", least=97.5 if name == "best" else None)
        figure(f"Travel for a task: {name}", sum(run.km for run in played) / sum(served[name]), "km")


if __name__ == "__main__":
    main()
