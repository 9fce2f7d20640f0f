import numpy as np
import pytest

from hub.planning.simulation.rescue.instances import Setting, Spread, generate
from hub.planning.simulation.selection import select_best
from hub.planning.simulation.study import Measure, Results


def test_instances_follow_section_5_of_the_paper():
    scenarios = [generate(Setting(), seed) for seed in range(10)]
    for scenario in scenarios:
        assert (len(scenario.worksites), (scenario.column("found_min") == 0).sum()) == (110, 58)
        assert ((scenario.available_min() == 0).sum(), (scenario.available_min() < 1440).sum()) == (5, 10)
        assert (scenario.delays.min(), scenario.delays.max()) == pytest.approx((0.5, 2), abs=0.01)
        assert abs(scenario.column("service_min") / scenario.column("first_estimate_min") - 1).max() <= 0.2
    assert np.mean([52 / (s.worksites[-1].found_min / 60) for s in scenarios]) == pytest.approx(0.83, rel=0.15)
    assert np.mean([s.column("service_min") for s in scenarios]) == pytest.approx(720, rel=0.05)


def test_a_sweep_changes_only_its_own_quantity():
    plain, swept = generate(Setting(), 1), generate(Setting(service_hours=Spread("N", 48, 7)), 1)
    for column in ("trapped", "found_min", "loss_per_day"):
        assert (plain.column(column) == swept.column(column)).all()
    assert swept.column("service_min").mean() == pytest.approx(48 * 60, rel=0.05)


def test_selection_widens_its_zone_when_the_runs_are_too_few_and_says_so():
    rng = np.random.default_rng(0)
    outcomes = [{"a": {"km": luck + 30}, "b": {"km": luck}} for luck in rng.normal(100, 20, 100)]
    results, km = Results("", "", ["a", "b"], {"": outcomes}), Measure("km", "Distance", higher_is_better=False)
    ample, scant = select_best(results, "", km, 10), select_best(results, "", km, 1)
    assert ([ranked.policy for ranked in ample.ranking], ample.indifference, ample.runs_wanted) == (
        ["b", "a"],
        10,
        None,
    )
    assert ample.ranking[1].behind.mean == pytest.approx(30)
    assert scant.indifference == pytest.approx((scant.runs_wanted / 100) ** 0.5, rel=0.01)
    assert f"needs {scant.runs_wanted} runs" in scant.in_words()


def test_errors_change_only_what_policies_are_told():
    plain, wrong = (generate(setting, 1) for setting in (Setting(), Setting(digging_error=0.5, count_error=0.5)))
    for truth, told in (("service_min", "first_estimate_min"), ("trapped", "first_trapped")):
        assert wrong.column(truth).tolist() == plain.column(truth).tolist()
        factors = wrong.column(told) / wrong.column(truth)
        assert 0.5 <= factors.min() < 0.55 and 1.45 < factors.max() <= 1.5
