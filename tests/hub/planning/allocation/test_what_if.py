import pytest

from hub.planning.allocation.allocator import make_plan
from hub.planning.allocation.changes import Change, changes
from hub.planning.allocation.scenario import Transfer
from hub.planning.allocation.what_if import Supposition, suppose
from tests.support.scenarios import got, scenario


@pytest.mark.parametrize(
    ("supposed", "expected"),
    [
        ({"kind": "stock", "warehouse": "W0", "item": "water", "quantity": 5}, [10, 5]),
        ({"kind": "stock", "warehouse": "W0", "item": "water", "quantity": -50}, [0, 0]),
        ({"kind": "need", "place": "P0", "item": "water", "quantity": -4}, [6, 4]),
        ({"kind": "priority", "place": "P1", "priority": 3}, [0, 10]),
        ({"kind": "route", "place": "P0"}, [0, 10]),
        ({"kind": "route", "warehouse": "W0"}, [0, 0]),
        ({"kind": "fair_share", "share": 1}, [5, 5]),
        ({"kind": "need", "place": "removed", "item": "water", "quantity": 4}, [10, 0]),
    ],
)
def test_a_supposition_changes_its_own_plan_and_not_the_scenario(supposed, expected):
    case = scenario([10], [10, 10], people=[200, 100])
    assert got(make_plan(suppose(case, [Supposition(**supposed)]))) == expected
    assert got(make_plan(case)) == [10, 0]


def test_a_change_of_warehouse_alone_is_a_change():
    before, after = make_plan(scenario([5, 0], [5, 0])), make_plan(scenario([0, 5], [5, 0]))
    assert changes(before, after) == [Change("P0", "water", 5, 5, {"W0": 5}, {"W1": 5})]
    assert changes(before, before) == []


def test_what_was_approved_is_no_change():
    before, after = make_plan(scenario([15], [10, 10], people=[2, 1])), make_plan(scenario([5], [0, 10]))
    assert changes(before, after, [Transfer("W0", "P0", "water", 10)]) == []
