import math
import random

import numpy as np
import pytest
from scipy import stats

from hub.planning.simulation.statistics import estimate, runs_needed, selection_constant, two_stage_mean
from hub.planning.simulation.study import Measure, Results, Sweep, run_study


def dice(setting, policies, seed):
    luck = random.Random(seed).random()
    return {policy: {"score": setting + luck + rank} for rank, policy in enumerate(policies)}


SWEEP = Sweep("size", "Size", {1: 10, 2: 20}, ["low", "high"], runs=4)


def test_every_setting_meets_the_same_luck_and_progress_reaches_the_total():
    seen = []
    (results,) = run_study(dice, [SWEEP], progress=lambda done, total: seen.append((done, total)))
    small, large = (np.array(results.sample(value, "low", "score")) for value in (1, 2))
    assert large - small == pytest.approx([10] * 4)
    assert len(set(small)) == 4
    assert seen[-1] == (8, 8)


def test_later_runs_continue_a_study_and_another_seed_shares_none():
    def sample(**options):
        return run_study(dice, [SWEEP], **options)[0].sample(1, "low", "score")

    assert sample(first_run=2)[:2] == sample()[2:]
    assert not set(sample(seed=1)) & set(sample())


def test_ties_share_a_win_and_an_undefined_run_loses():
    outcomes = [{"a": {"km": 1}, "b": {"km": 1}}, {"a": {"km": math.nan}, "b": {"km": 9}}]
    results = Results("x", "", ["a", "b"], {0: outcomes})
    assert results.wins(0, Measure("km", "km", higher_is_better=False)) == {"a": 0.25, "b": 0.75}


def test_the_interval_is_students():
    sample = [3.0, 5.0, 4.0, 9.0]
    low, high = stats.ttest_1samp(sample, 0).confidence_interval()
    assert estimate([*sample, math.nan]) == pytest.approx((5.25, (high - low) / 2, 4))
    assert str(estimate([-1e-9, 0])) == "0.00 ± 0.00"


def test_the_papers_table_5_row_for_heals_is_reproduced():
    """Its 1,062 runs and weight of 0.045 follow from a standard deviation of 101.29 and a ratio h/d of 0.3216."""
    first = np.random.default_rng(0).normal(size=40)
    first = (first - first.mean()) / first.std(ddof=1) * 101.29 + 599
    assert runs_needed(first, 3.2165, 10) == 1062
    assert two_stage_mean(first, [574] * 1022, 3.2165, 10) == pytest.approx(575, abs=0.2)


def test_two_stage_selection_picks_the_leader_as_often_as_it_promises():
    rng, h, right = np.random.default_rng(1), selection_constant(4, 10), 0
    for _ in range(1000):
        means = []
        for true_mean, spread in [(1, 2), (0, 1), (0, 3), (0, 2)]:
            first = rng.normal(true_mean, spread, 10)
            means.append(two_stage_mean(first, rng.normal(true_mean, spread, runs_needed(first, h, 1) - 10), h, 1))
        right += np.argmax(means) == 0
    assert right / 1000 == pytest.approx(0.95, abs=0.02)
