from concurrent.futures import ThreadPoolExecutor

import pytest

from hub.core.errors import AidlineError, Conflict
from hub.supply.allocation.approval import Approve, approve
from hub.supply.allocation.overrides import Reserve, SetPin, list_pins, set_pin, set_reserve
from hub.supply.allocation.refresh import replan
from hub.supply.needs.edits import SetNeed, set_need
from hub.supply.shipments.commitments import commitments
from hub.supply.shipments.creation import Line, create_shipments
from hub.supply.sites.edits import SetRoute, set_route
from tests.support.supplies import do, receive, sends, set_up


@pytest.fixture
def hub(sqlite_store):
    set_up(sqlite_store)
    return sqlite_store


def shipped(store, item="water"):
    with store.read() as tx:
        return sorted((line.warehouse + line.place, line.quantity) for line in commitments(tx) if line.item == item)


def test_two_coordinators_approving_at_once_send_each_unit_once(store):
    set_up(store)
    receive(store, ("N", "water", 1000), ("S", "water", 1000), ("S", "boat", 10))
    request = Approve(plan=replan(store))
    with ThreadPoolExecutor(2) as pool:
        tries = [pool.submit(do, store, approve, request) for _ in range(2)]
    [refusal] = [one.exception() for one in tries if one.exception()]
    assert "approved already" in str(refusal)
    assert shipped(store) == [("NA", 100), ("SB", 100), ("SC", 100)]


@pytest.mark.parametrize(
    ("part", "water", "boats"),
    [
        ({"places": ["B"]}, [("SB", 20)], [("SB", 1)]),
        ({"warehouse": "N"}, [("NA", 80)], []),
        ({"item": "boat"}, [], [("SA", 1), ("SB", 1)]),
    ],
)
def test_a_part_can_be_approved_and_the_rest_stays_as_it_was(hub, part, water, boats):
    before = sends(hub)
    do(hub, approve, Approve(plan=replan(hub), **part))
    assert (shipped(hub), shipped(hub, "boat")) == (water, boats)
    assert sends(hub) | dict(water) == before


def test_approving_all_after_a_part_leaves_that_part_out(hub):
    plan = replan(hub)
    do(hub, approve, Approve(plan=plan, places=["A"]))
    replan(hub)
    assert "Left out 2 lines approved already" in do(hub, approve, Approve(plan=plan)).message
    assert shipped(hub) == [("NA", 80), ("SB", 20), ("SC", 20)]


def test_only_what_was_seen_is_sent_when_more_has_arrived_since(hub):
    seen = replan(hub)
    receive(hub, ("N", "water", 15))
    replan(hub)
    do(hub, approve, Approve(plan=seen, places=["A"]))
    assert shipped(hub) == [("NA", 80)]


def elsewhere(tx, request):
    return create_shipments(tx, [Line("N", "B", "water", 50)])


@pytest.mark.parametrize("planner_has_run", [False, True])
@pytest.mark.parametrize(
    ("use_case", "request_", "words"),
    [
        (set_route, SetRoute(warehouse="N", place="A", reachable=False), "the plan is being made again"),
        (set_reserve, Reserve(warehouse="N", item="water", quantity=50), "the plan is being made again"),
        (set_need, SetNeed(place="A", item="water", quantity=5), "Alder no longer needs that much of Water"),
        (elsewhere, None, "has 30 of water free, not 80"),
    ],
)
def test_a_plan_that_the_facts_have_overtaken_is_refused_whole(hub, use_case, request_, words, planner_has_run):
    seen = replan(hub)
    do(hub, use_case, request_)
    before = shipped(hub)
    if planner_has_run:
        replan(hub)
    with pytest.raises(Conflict, match="moved on: .* of Water from North to Alder" if planner_has_run else words):
        do(hub, approve, Approve(plan=seen))
    assert (shipped(hub), shipped(hub, "boat")) == (before, [])


def test_stock_that_has_gone_meanwhile_is_not_made_up_from_the_reserve(hub):
    do(hub, set_reserve, Reserve(warehouse="N", item="water", quantity=60))
    seen = replan(hub)
    do(hub, elsewhere, None)
    with pytest.raises(Conflict, match="North would now have to use its reserve of Water"):
        do(hub, approve, Approve(plan=seen))


def test_a_fixed_quantity_is_sent_once_and_a_ban_stays(hub):
    do(hub, set_pin, SetPin(warehouse="S", place="A", item="water", quantity=55))
    do(hub, set_pin, SetPin(warehouse="N", place="A", item="water", quantity=0))
    do(hub, approve, Approve(plan=replan(hub)))
    receive(hub, ("S", "water", 500))
    assert sends(hub)["SA"] == 15
    do(hub, approve, Approve(plan=replan(hub)))
    with hub.read() as tx:
        assert [(pin.warehouse, pin.quantity) for pin in list_pins(tx)] == [("N", 0)]


def test_an_unknown_plan_and_an_empty_choice_are_refused(hub):
    with pytest.raises(Conflict, match="Plan 99 is not a recent plan"):
        do(hub, approve, Approve(plan=99))
    with pytest.raises(AidlineError, match="nothing that fits"):
        do(hub, approve, Approve(plan=replan(hub), places=["nowhere"]))
