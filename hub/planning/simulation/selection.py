"""Which policy is best, by Dudewicz and Dalal's two-stage procedure on the runs of a study."""

import math
from typing import NamedTuple

import numpy as np

from hub.core.words import listed
from hub.planning.simulation.statistics import (
    CONFIDENCE,
    Estimate,
    estimate,
    runs_needed,
    selection_constant,
    two_stage_mean,
)
from hub.planning.simulation.study import Measure, Results

FIRST_STAGE = 40
LEAST_RUNS = 6


class Ranked(NamedTuple):
    policy: str
    runs: int
    mean: float
    behind: Estimate  # the leader, run by run; far sharper, since all policies meet the same runs


class Selection(NamedTuple):
    """Best first. `indifference` is wider than was asked for if the study had fewer than `runs_wanted` runs."""

    measure: Measure
    ranking: list[Ranked]
    indifference: float
    runs_wanted: int | None

    def in_words(self) -> str:
        leader, *others = self.ranking
        close = [other.policy for other in others if abs(other.mean - leader.mean) <= self.indifference]
        sentences = [
            f"{self.measure.label}: two-stage selection picks {leader.policy}. "
            f"With {CONFIDENCE:.0%} confidence no policy is better by more than {self.indifference:.3g}."
        ]
        if close:
            sentences.append(f"Within that zone: {listed(close, most=len(close))}.")
        if self.runs_wanted:
            sentences.append(f"The zone asked for needs {self.runs_wanted} runs.")
        return " ".join(sentences)

    def table(self) -> tuple[list[str], list[list[str]]]:
        headers = ["Rank", "Policy", "Runs used", "Weighted mean", "Behind the leader, run by run"]
        rows = enumerate(self.ranking, 1)
        return headers, [[str(rank), r.policy, str(r.runs), f"{r.mean:.2f}", str(r.behind)] for rank, r in rows]


def select_best(results: Results, value: float | str, measure: Measure, indifference: float) -> Selection | None:
    """None without two policies and LEAST_RUNS runs."""
    runs = len(results.outcomes[value])
    if runs < LEAST_RUNS or len(results.policies) < 2:
        return None
    first = min(FIRST_STAGE, runs // 2)
    samples = {policy: results.sample(value, policy, measure.key) for policy in results.policies}
    h = selection_constant(len(samples), first)
    wanted = max(runs_needed(sample[:first], h, indifference) for sample in samples.values())
    if wanted > runs:
        indifference = h * max(float(np.std(sample[:first], ddof=1)) for sample in samples.values()) / math.sqrt(runs)
    used = {policy: min(runs_needed(sample[:first], h, indifference), runs) for policy, sample in samples.items()}
    means = {p: two_stage_mean(s[:first], s[first : used[p]], h, indifference) for p, s in samples.items()}
    sign = 1 if measure.higher_is_better else -1
    order = sorted(means, key=lambda policy: -sign * means[policy])
    gaps = {policy: (sign * np.subtract(samples[order[0]], samples[policy]) + 0.0).tolist() for policy in order}
    ranking = [Ranked(policy, used[policy], means[policy], estimate(gaps[policy])) for policy in order]
    return Selection(measure, ranking, indifference, wanted if wanted > runs else None)
