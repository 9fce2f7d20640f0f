from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pymcdm.methods import TOPSIS
from pymcdm.normalizations import vector_normalization

from hub.planning.allocation.allocator import make_plan
from hub.planning.allocation.scenario import Place, Steering, Weights
from hub.planning.allocation.topsis import topsis
from tests.support.scenarios import CLOSED, scenario


@pytest.mark.filterwarnings("ignore:Alternatives with indices")
@given(st.integers(0, 2**32), st.integers(2, 30), st.integers(1, 7))
def test_topsis_agrees_with_pymcdm(seed, places, criteria):
    random = np.random.default_rng(seed)
    values = random.random((places, criteria)) * 10.0 ** random.integers(-2, 6, criteria)
    weights, benefit = random.random(criteria) + 0.01, random.random(criteria) < 0.6
    expected = TOPSIS(vector_normalization)(values, weights / weights.sum(), np.where(benefit, 1, -1), validation=False)
    indexes, parts = topsis(values, weights, benefit)
    assert indexes == pytest.approx(expected, abs=1e-9)
    assert parts.sum(axis=1) == pytest.approx(indexes, abs=1e-9)


@pytest.mark.parametrize("values", [[[3, 0]], [[3, 0], [3, 0]]], ids=["one place", "equal places"])
def test_places_that_nothing_tells_apart_are_half_way(values):
    indexes, parts = topsis(np.array(values, dtype=float), np.ones(2), np.array([True, False]))
    assert set(indexes) == set(parts.sum(axis=1)) == {0.5}


def test_the_weights_decide_between_many_people_and_many_children():
    places = [Place("P0", "P0", people=900, children=10), Place("P1", "P1", people=100, children=90)]
    case = replace(scenario([0], [5, 5]), places=places)

    def first(**weights):
        return make_plan(replace(case, steering=Steering(weights=Weights(**weights)))).ranking[0].place

    assert (first(people=3), first(children=3)) == ("P0", "P1")


def test_a_place_that_is_cut_off_is_ranked_as_the_farthest():
    plan = make_plan(scenario([0], [5, 5, 5], [[10, 40, CLOSED]]))
    assert {rank.place: rank.values[5] for rank in plan.ranking} == {"P0": 10, "P1": 40, "P2": 40}


def test_places_are_supplied_in_full_in_part_or_not_at_all():
    plan = make_plan(scenario([15], [10, 10, 10], people=[3, 2, 1]))
    assert [(place.supply, place.share) for place in plan.supplies] == [("full", 1), ("part", 0.5), ("none", 0)]
