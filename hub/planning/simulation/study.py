"""Runs policies on identical generated scenarios, many times over. The dispatch and rescue studies share it."""

import multiprocessing
import signal
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from hub.planning.simulation.statistics import Estimate, estimate

Setting = TypeVar("Setting")

Outcome = Mapping[str, Mapping[str, float]]
"""Policy, then measure, to its value in one run. NaN stands for "not defined in this run"."""

Trial = Callable[[Setting, Sequence[str], int], Outcome]
"""(setting, policies, seed): generates one scenario and runs each policy on it. Must be a module-level function."""

Progress = Callable[[float, float], None]


@dataclass(frozen=True)
class Measure:
    key: str
    label: str
    higher_is_better: bool = True


@dataclass(frozen=True)
class Sweep(Generic[Setting]):
    """One quantity varied over `settings`, keyed by its value. With a single setting it is a plain comparison."""

    name: str
    axis: str
    settings: Mapping[float, Setting] | Mapping[str, Setting]
    policies: Sequence[str]
    runs: int


@dataclass(frozen=True)
class Results:
    """What a sweep gave: at each value, one outcome for each run."""

    name: str
    axis: str
    policies: Sequence[str]
    outcomes: Mapping[float | str, Sequence[Outcome]]

    def sample(self, value: float | str, policy: str, measure: str) -> list[float]:
        return [outcome[policy][measure] for outcome in self.outcomes[value]]

    def measured(self, measures: Sequence[Measure]) -> list[Measure]:
        """Those of `measures` that this sweep's runs give."""
        given = {key for runs in self.outcomes.values() for values in runs[0].values() for key in values}
        return [measure for measure in measures if measure.key in given]

    def estimate(self, value: float | str, policy: str, measure: str) -> Estimate:
        return estimate(self.sample(value, policy, measure))

    def wins(self, value: float | str, measure: Measure, among: Sequence[str] | None = None) -> dict[str, float]:
        """The share of runs in which each policy did best. Policies that tie share the run."""
        policies = among or self.policies
        table = np.array([self.sample(value, policy, measure.key) for policy in policies])
        table = np.nan_to_num(table if measure.higher_is_better else -table, nan=-np.inf, neginf=-np.inf)
        leading = np.isclose(table, table.max(axis=0), rtol=1e-9, atol=1e-9)
        return dict(zip(policies, (leading / leading.sum(axis=0)).mean(axis=1).tolist(), strict=True))


def run_study(
    trial: Trial[Setting],
    sweeps: Sequence[Sweep[Setting]],
    *,
    seed: int = 0,
    jobs: int = 1,
    first_run: int = 0,
    progress: Progress | None = None,
) -> list[Results]:
    """Run `n` has the same seed at every setting, so differences are not luck. `jobs` does not change the results."""
    calls = [
        _Call(trial, setting, sweep.policies, run_seed(seed, first_run + run))
        for sweep in sweeps
        for setting in sweep.settings.values()
        for run in range(sweep.runs)
    ]
    outcomes = []
    for outcome in _perform(calls, jobs):
        outcomes.append(outcome)
        if progress:
            progress(len(outcomes), len(calls))
    in_order = iter(outcomes)
    return [
        Results(
            sweep.name,
            sweep.axis,
            sweep.policies,
            {value: [next(in_order) for _ in range(sweep.runs)] for value in sweep.settings},
        )
        for sweep in sweeps
    ]


def run_seed(seed: int, run: int) -> int:
    """Studies with neighbouring seeds share no scenario."""
    return int(np.random.SeedSequence([seed, run]).generate_state(1)[0])


@dataclass(frozen=True)
class _Call(Generic[Setting]):
    trial: Trial[Setting]
    setting: Setting
    policies: Sequence[str]
    seed: int

    def run(self) -> Outcome:
        return self.trial(self.setting, self.policies, self.seed)


def _perform(calls: Sequence[_Call[Setting]], jobs: int) -> Iterator[Outcome]:
    if jobs == 1 or len(calls) < 2:
        yield from map(_Call.run, calls)
        return
    # Workers ignore Ctrl-C: the parent takes it, and leaving the block ends them.
    context = multiprocessing.get_context("spawn")
    with context.Pool(min(jobs, len(calls)), signal.signal, (signal.SIGINT, signal.SIG_IGN)) as pool:
        yield from pool.imap(_Call.run, calls)
