"""The five sweeps of Dottin's thesis (2009), a city, and how the policies compare run by run."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from hub.planning.dispatch.policies import POLICIES
from hub.planning.simulation.dispatch.scenarios import City, Globe
from hub.planning.simulation.dispatch.world import World
from hub.planning.simulation.statistics import estimate
from hub.planning.simulation.study import Measure, Outcome, Results, Sweep

RUNS = 15
BASELINE = "greedy"

MEASURES = (
    Measure("accepted", "Tasks accepted (%)"),
    Measure("km", "Km a task", higher_is_better=False),
    Measure("wait", "Wait once open (min)", higher_is_better=False),
)
NOTES = (
    "In each run, all policies get the same responders and the same tasks.",
    "The five sweeps follow Dottin's thesis (2009). Unless it is the one varied: 2 responders with one of 2 skills "
    "each, moving 1 degree (111 km) an hour; for 7 days a task every hour, anywhere on Earth, with a window of about "
    "4 hours that opens about a day later; the work takes 0.8 of the window.",
    "There, two responders can seldom reach the same task, so the policies have little to choose and their lines lie "
    "on top of one another. The city tells them apart.",
    "The city is 20 km square, with 10 responders at 25 km/h who have two of 4 skills each. For 12 hours a task comes "
    "every 4 minutes on average. It opens within an hour, takes 15 to 45 minutes, and may wait 30 to 120.",
)


def _sweep(name: str, axis: str, field: str, values: Iterable[Any]) -> Sweep[Globe | City]:
    return Sweep(name, axis, {value: replace(Globe(), **{field: value}) for value in values}, list(POLICIES), RUNS)


STUDIES: dict[str, Sweep[Globe | City]] = {
    "skills": _sweep("Skills", "Skills in all", "skills", [1, *range(2, 21, 2)]),
    "interval": _sweep("Arrival interval", "Hours between tasks", "interval_h", range(1, 11)),
    "slack": _sweep("Slack", "Share of the window worked", "slack", [tenths / 10 for tenths in range(1, 11)]),
    "responders": _sweep("Responders", "Responders", "responders", range(1, 11)),
    "speed": _sweep("Speed", "Degrees an hour", "degrees_per_h", range(1, 6)),
    "city": Sweep("City", "", {"": City()}, list(POLICIES), RUNS),
}


def trial(setting: Globe | City, policies: Sequence[str], seed: int) -> Outcome:
    scenario = setting.generate(seed)
    return {policy: World(scenario, POLICIES[policy], seed).run() for policy in policies}


def against_greedy(results: Sequence[Results]) -> tuple[list[str], list[list[str]]]:
    """Paired differences, averaged over a sweep's values within each run, since those share their seed."""
    rows = [
        [sweep.name, policy, *(str(estimate(_differences(sweep, policy, measure.key))) for measure in MEASURES)]
        for sweep in results
        for policy in sweep.policies
        if BASELINE in sweep.policies and policy != BASELINE
    ]
    return ["Study", "Policy", *(measure.label for measure in MEASURES)], rows


def _differences(sweep: Results, policy: str, measure: str) -> list[float]:
    own, baseline = (np.array([sweep.sample(v, name, measure) for v in sweep.outcomes]) for name in (policy, BASELINE))
    means: list[float] = np.ma.masked_invalid(own - baseline).mean(axis=0).filled(np.nan).tolist()
    return means
