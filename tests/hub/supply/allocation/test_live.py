"""The stored plan follows the facts."""

from datetime import date

import pytest

from hub.app.service.jobs import all_jobs
from hub.core.errors import AidlineError
from hub.planning.allocation.allocator import Allocator
from hub.store.tables.allocation import plan_parts, plans
from hub.supply.allocation import stored
from hub.supply.allocation.overrides import (
    PinKey,
    Reserve,
    SetPin,
    SetSharing,
    SetWeights,
    remove_pin,
    set_pin,
    set_reserve,
    set_sharing,
    set_weights,
)
from hub.supply.allocation.overview import plan_alerts
from hub.supply.allocation.queries import standing
from hub.supply.allocation.refresh import approve_current, replan
from hub.supply.needs.edits import AddNeed, NeedKey, RecordNeed, add_need, record_need, remove_need
from hub.supply.shipments.progress import Report, report
from hub.supply.shipments.states import Event
from hub.supply.sites.edits import SavePlace, SetRoute, change_place, set_route
from tests.support.supplies import do, planned, receive, sends, set_up

BY_URGENCY = SetSharing(fair_share=0, fair_share_reusable=0)


@pytest.fixture
def hub(sqlite_store):
    set_up(sqlite_store)
    return sqlite_store


def test_the_plan_is_stored_and_keeps_its_number_until_it_sends_something_else(store, clock):
    set_up(store)
    assert sends(store) == {"NA": 80, "SB": 20, "SC": 20}
    first, versions = replan(store), store.versions()
    assert store.versions() == versions
    clock.advance(600)
    assert replan(store) == first
    receive(store, ("N", "water", 10))
    assert replan(store) > first


@pytest.mark.parametrize(
    ("use_case", "request_", "expected"),
    [
        (set_sharing, BY_URGENCY, {"NA": 80, "SA": 20, "SB": 20}),
        (set_route, SetRoute(warehouse="S", place="C", reachable=False), {"NA": 60, "NC": 20, "SA": 20, "SB": 20}),
        (set_pin, SetPin(warehouse="North", place="cedar", item="Water", quantity=80), {"NC": 80, "SA": 20, "SB": 20}),
        (set_reserve, Reserve(warehouse="N", item="water", quantity=60), {"NA": 20, "SA": 20, "SB": 10, "SC": 10}),
        (add_need, AddNeed(place="C", item="water", quantity=300), {"NA": 70, "NB": 10, "SC": 40}),
        (change_place, SavePlace(id="C", name="Cedar", lat=21.11, lon=72.82, people=100, priority=10), {"NA": 20}),
    ],
)
def test_each_kind_of_change_wakes_the_job_and_moves_the_plan(hub, use_case, request_, expected):
    job = all_jobs()["plan"]
    before, versions = sends(hub), hub.versions()
    do(hub, use_case, request_)
    assert any(hub.versions().get(table.name) != versions.get(table.name) for table in job.follows)
    after = sends(hub)
    assert after != before
    assert {pair: after.get(pair, 0) for pair in expected} == expected


def test_planning_does_not_wake_itself(hub):
    job = all_jobs()["plan"]
    versions = hub.versions()
    job.run(hub)
    woken = {name for name, version in hub.versions().items() if version != versions.get(name)}
    assert woken
    assert woken.isdisjoint(table.name for table in job.follows)


def test_others_can_write_while_the_solver_runs(hub):
    class Interrupted(Allocator):
        def plan(self, scenario):
            receive(hub, ("N", "water", 180))
            return super().plan(scenario)

    replan(hub, Interrupted())
    assert sum(sends(hub).values()) == 300


def test_stock_leaves_the_plan_when_it_expires(hub, clock):
    receive(hub, ("N", "water", 30), expiry=date(2027, 1, 15))
    assert sum(sends(hub).values()) == 150
    clock.advance(86_400)
    assert sum(sends(hub).values()) == 120


def test_a_forbidden_shipment_lasts_until_it_is_undone(hub):
    do(hub, set_pin, SetPin(warehouse="N", place="A", item="water", quantity=0))
    assert "NA" not in sends(hub)
    do(hub, remove_pin, PinKey(warehouse="N", place="A", item="water"))
    assert sends(hub)["NA"] == 80


def test_what_is_approved_stays_and_changes_show_only_what_is_new(store):
    set_up(store)
    approve_current(store)
    live = planned(store)
    assert (live.plan.lines, live.changes) == ([], [])
    assert "approved for other places" in live.decisions("C")["water"].reason
    do(store, change_place, SavePlace(id="C", name="Cedar", people=10**6))
    assert planned(store).changes == []
    receive(store, ("S", "water", 3))
    assert [(change.place, change.before, change.after) for change in planned(store).changes] == [("C", 0, 3)]


def test_a_shortfall_on_delivery_is_planned_again(hub):
    receive(hub, ("N", "water", 200))
    *_, water = approve_current(hub, places=["A"]).shipments
    assert "NA" not in sends(hub)
    do(hub, report, Report(shipment=water, event=Event.DELIVER, amounts={"water": 85}))
    assert sends(hub)["NA"] == 15


def test_a_cancelled_shipment_is_proposed_again(hub):
    before = sends(hub)
    for shipment in approve_current(hub).shipments:
        do(hub, report, Report(shipment=shipment, event=Event.CANCEL))
    assert sends(hub) == before


def test_a_boat_that_is_out_is_scheduled_for_the_next_place_and_proposed_once_back(hub):
    shipments = approve_current(hub, places=["A", "B"]).shipments
    live = planned(hub)
    assert [(trip.place, trip.quantity) for trip in live.plan.schedule] == [("C", 1)]
    assert live.decisions("C")["boat"].next_at > live.start
    do(hub, report, Report(shipment=shipments[-1], event=Event.DELIVER))
    do(hub, report, Report(shipment=shipments[-1], event=Event.RETURN))
    assert sends(hub, "boat") == {"SC": 1}


def wait_for_water(store):
    """All three are left short, and by these weights the smallest is first in the waiting order."""
    do(store, set_sharing, BY_URGENCY)
    do(store, set_weights, SetWeights(people=0, children=1, elderly=0, unmet=0, waited=0, travel=0, work=0))
    do(store, change_place, SavePlace(id="C", name="Cedar", lat=21.11, lon=72.82, people=100, children=90))
    do(store, add_need, AddNeed(place="A", item="water", quantity=100))
    approve_current(store)
    assert planned(store).plan.ranking[0].place == "C"
    receive(store, ("S", "water", 30))


def test_stock_that_arrives_after_an_approval_goes_in_the_waiting_order(store):
    set_up(store)
    wait_for_water(store)
    assert sends(store) == {"SC": 30}
    assert "ahead of it in the waiting order" in planned(store).decisions("A")["water"].reason
    do(store, remove_need, NeedKey(place="C", item="water"))
    assert sends(store) == {"SA": 30}


@pytest.mark.parametrize(
    ("use_case", "request_", "expected"),
    [
        (set_sharing, SetSharing(fair_share=0, fair_share_reusable=0, aim="strict"), "SA"),
        (change_place, SavePlace(id="B", name="Birch", people=300, priority=4), "SB"),
        (record_need, RecordNeed(place="D", item="water", quantity=50, people=901), "SD"),
        (record_need, RecordNeed(place="D", item="water", quantity=50, people=899), "SC"),
    ],
)
def test_a_raised_priority_or_a_more_urgent_new_need_goes_ahead_of_those_who_wait(hub, use_case, request_, expected):
    wait_for_water(hub)
    do(hub, use_case, request_)
    assert sends(hub) == {expected: 30}


def test_a_plan_that_cannot_be_made_says_why_until_it_can(hub):
    class Failing(Allocator):
        def plan(self, scenario):
            raise AidlineError("Too many units.")

    replan(hub)
    with pytest.raises(AidlineError):
        replan(hub, Failing())
    with hub.read() as tx:
        assert plan_alerts(tx)[0].detail == "Too many units."
    replan(hub)
    with hub.read() as tx:
        assert not standing(tx).problem


def test_old_plans_are_dropped_but_for_the_one_last_approved(hub, monkeypatch):
    monkeypatch.setattr(stored, "_KEPT_PLANS", 2)
    approve_current(hub, places=["A"])
    for _ in range(5):
        receive(hub, ("S", "water", 1))
        live = planned(hub)
    with hub.read() as tx:
        assert len(tx.rows(plans.select())) == 3
    assert sum(change.after - change.before for change in live.changes) == 5


def test_a_plan_stored_by_another_release_is_made_again(hub):
    replan(hub)
    with hub.write() as tx:
        tx.execute(plan_parts.update().values(packed=b"\xffother"))
        tx.execute(plans.update().values(lines_digest="other", body_digest="other"))
    with hub.read() as tx:
        assert stored.live_plan(tx) is None
    assert sends(hub)["NA"] == 80
