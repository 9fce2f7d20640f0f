"""Confidence intervals, and Dudewicz and Dalal's (1975) two-stage selection of the best of several policies."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import optimize, special

CONFIDENCE = 0.95


class Estimate(NamedTuple):
    """The mean lies within `mean ± margin` with 95% confidence. One run gives a margin of 0; none gives NaN."""

    mean: float
    margin: float
    runs: int

    def __str__(self) -> str:
        if not self.runs:
            return "–"
        return f"{self.mean:z.2f} ± {self.margin:.2f}" if self.runs > 1 else f"{self.mean:z.2f}"


def estimate(sample: Sequence[float]) -> Estimate:
    """Student's interval. Runs in which the measure is NaN are left out."""
    values = np.array([value for value in sample if not math.isnan(value)])
    runs = len(values)
    if runs < 2:
        return Estimate(float(values[0]) if runs else math.nan, 0.0, runs)
    quantile = special.stdtrit(runs - 1, (1 + CONFIDENCE) / 2)
    return Estimate(float(values.mean()), float(quantile * values.std(ddof=1) / math.sqrt(runs)), runs)


def selection_constant(policies: int, first_runs: int, confidence: float = CONFIDENCE) -> float:
    """The h for which the integral of F(t + h)^(policies − 1) dF(t) is `confidence`; F is Student's distribution."""
    freedom, steps = first_runs - 1, 4000
    quantiles = special.stdtrit(freedom, (np.arange(steps) + 0.5) / steps)

    def shortfall(h: float) -> float:
        return float(np.mean(special.stdtr(freedom, quantiles + h) ** (policies - 1))) - confidence

    return float(optimize.brentq(shortfall, 0, 1e4))


def runs_needed(first_stage: Sequence[float], h: float, indifference: float) -> int:
    """Both stages together, so that a policy which leads by `indifference` is picked with the confidence of `h`."""
    return max(len(first_stage) + 1, math.ceil(h**2 * float(np.var(first_stage, ddof=1)) / indifference**2))


def two_stage_mean(first_stage: Sequence[float], second_stage: Sequence[float], h: float, indifference: float) -> float:
    """The weighted mean by which policies are ranked. The stages together must hold `runs_needed` runs."""
    first, total = len(first_stage), len(first_stage) + len(second_stage)
    variance = float(np.var(first_stage, ddof=1))
    weight = first / total
    if variance > 0:
        spare = 1 - total / first * (1 - (total - first) * indifference**2 / (h**2 * variance))
        weight *= 1 + math.sqrt(max(spare, 0.0))
    return float(weight * np.mean(first_stage) + (1 - weight) * np.mean(second_stage))
