"""What the planner chooses in cases whose right answer is plain."""

from collections import Counter
from dataclasses import replace

import pytest

from benchmarks.tours_cases import Size, relief_day
from hub.planning.allocation.scenario import Pin, Route
from hub.planning.geo import Point
from hub.planning.roads.detours import AroundFloods
from hub.planning.tours.modes import mode_of
from hub.planning.tours.planner import plan_tours
from hub.planning.tours.problem import Cargo, Item, Need, Site, SiteKey, Stock, Terrain, Vehicle
from hub.planning.travel import StraightLine
from tests.support.tour_checker import check_plan
from tests.support.tour_problems import KM, WATER, place, problem, vehicle, warehouse

SOAP = Item("soap", "Soap", 0.1)


def planned(day, **options):
    return plan_tours(day, effort=0.3, **options)


def delivered(plan, vehicle=None):
    units = Counter()
    for tour in plan.tours:
        for stop in tour.stops if vehicle in (None, tour.vehicle) else ():
            for goods in stop.goods:
                units[stop.site.id] += goods.quantity * (stop.kind == "unload" and goods.to == stop.site)
    return +units


def stops(tour):
    return [stop.site.id for stop in tour.stops]


def flood(west, east, routes=()):
    outline = tuple(Point(north * KM, x * KM) for x, north in ((west, -3), (east, -3), (east, 3), (west, 3)))
    return Terrain(AroundFloods(StraightLine(), [outline]), floods=[outline], routes=routes)


def test_one_trip_serves_several_places_and_loads_at_a_second_warehouse_on_its_way():
    needs = [Need("A", "water", 20), Need("B", "water", 20), Need("B", "soap", 500)]
    stock = [Stock("W", "water", 40), Stock("X", "soap", 500)]
    day = problem([place("A", 5, 2), warehouse("X", 10), place("B", 5, -2)], needs, stock=stock, items=[WATER, SOAP])
    plan = planned(day)
    assert stops(plan.tours[0]) == ["W", "A", "X", "B"] and check_plan(day, plan) == 1


def test_trucks_stay_out_of_a_flood_and_boats_off_the_roads():
    fleet = [vehicle("truck"), vehicle("boat", "boat")]
    sites = [place("wet", 3), place("dry", -3)]
    plan = planned(problem(sites, {"wet": 50, "dry": 50}, fleet, terrain=flood(0.2, 6)))
    assert (delivered(plan, "truck"), delivered(plan, "boat")) == ({"dry": 50}, {"wet": 50})
    boat_alone = planned(problem(sites, {"dry": 50}, fleet[1:], terrain=flood(0.2, 6)))
    assert not boat_alone.tours and "not known to be by the water" in boat_alone.left[0].reason


def test_a_boat_does_not_cross_dry_land_to_another_flood():
    both = [*flood(0.2, 6).floods, *flood(-12, -8).floods]
    terrain = Terrain(AroundFloods(StraightLine(), both), floods=both)
    day = problem(
        [place("near", 3), place("far", -10)], {"near": 50, "far": 50}, [vehicle(kind="boat")], terrain=terrain
    )
    assert delivered(planned(day)) == {"near": 50}


def test_a_route_entered_by_hand_is_questioned_once_a_flood_covers_it():
    plan = planned(problem([place("A", 3)], {"A": 50}, terrain=flood(1, 6, [Route("W", "A", True, 10)])))
    assert not plan.tours and "flooded area" in plan.left[0].reason
    assert any("end in a flood are not used: W to A" in note for note in plan.notes)


def test_a_truck_hands_its_load_to_a_boat():
    sites = [warehouse("Pier", 10), place("Island", 14, vehicle_kinds=("boat",)), place("Town", 9, 1)]
    day = problem(sites, {"Island": 80, "Town": 30}, [vehicle("truck", kg=2000), vehicle("boat", "boat", 500, "Pier")])
    plan = planned(day)
    assert check_plan(day, plan) == 1
    truck, boat = plan.tours
    assert stops(truck)[:2] == ["W", "Pier"] and stops(boat) == ["Pier", "Island"] * 2
    assert boat.stops[0].start_min >= truck.stops[1].leave_min


def test_opening_hours_set_the_order():
    sites = [place("near", 2, opens_min=200), place("far", 12, closes_min=90)]
    (tour,) = planned(problem(sites, {"near": 30, "far": 30})).tours
    assert stops(tour) == ["W", "far", "near"] and tour.stops[-1].start_min == 200


@pytest.mark.parametrize(("share", "small"), [(0, 0), (1, 50)])
def test_fair_share_evens_out_scarce_stock(share, small):
    sites = [place("large", 2, people=300), place("small", 3)]
    plan = planned(problem(sites, {"large": 100, "small": 100}, stock=[Stock("W", "water", 100)], share=share))
    assert delivered(plan) == +Counter(large=100 - small, small=small)


def test_fair_share_remembers_what_was_delivered():
    needs = [Need("A", "water", 50, covered=50), Need("B", "water", 100)]
    plan = planned(problem([place("A", 2, people=200), place("B", 3)], needs, stock=[Stock("W", "water", 50)], share=1))
    assert delivered(plan) == {"B": 50}


def test_a_fixed_line_goes_before_worthier_needs():
    sites = [place("large", 2, people=9000), place("small", 30, people=1)]
    day = problem(sites, {"large": 10_000, "small": 9}, pins=[Pin("W", "small", "water", 1)])
    assert delivered(planned(day))["small"] == 1


def test_no_long_drive_for_a_token_load_unless_all_needs_are_light():
    sites, soap = [place("A", 2), place("B", 35)], Need("B", "soap", 22)
    plan = planned(problem(sites, [Need("A", "water", 90), soap], items=[WATER, SOAP]))
    assert delivered(plan) == {"A": 90} and "too little for 218 minutes of driving" in plan.left[0].reason
    assert delivered(planned(problem(sites, [soap], items=[SOAP]))) == {"B": 22}


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"stock": []}, "No warehouse has any"),
        ({"stock": [Stock("W", "water", 4)]}, "used up"),
        ({"stock": [Stock("W", "water", 99, "North")]}, "earmarked"),
        ({"reserves": {("W", "water"): 10_000}}, "held in reserve"),
        ({"pins": [Pin("W", "A", "water", 0)]}, "forbidden"),
        ({"items": [Item("water", "Water", 10, pack=12)], "stock": [Stock("W", "water", 11)]}, "less than a pack"),
        ({"needs": [Need("A", "water", 50, least=20)], "stock": [Stock("W", "water", 7)]}, "useful share of 20"),
        ({"vehicles": []}, "no vehicle"),
        ({"vehicles": [vehicle(kg=9)]}, "too heavy"),
        ({"vehicles": [vehicle(hours=(0, 50))]}, "too far"),
        ({"vehicles": [vehicle(kg=100, hours=(0, 100))]}, "no time or room"),
        ({"terrain": Terrain(routes=[Route("W", "A", False)])}, "open way"),
        ({"sites": [warehouse("W"), place("A", 10, vehicle_kinds=("mule",))]}, "only by mule"),
        ({"sites": [warehouse("W"), place("A", 10, closes_min=30)]}, "while it is open"),
    ],
)
def test_what_is_left_has_its_true_reason(change, reason):
    (left,) = planned(replace(problem([place("A", 10)], {"A": 50}), **change)).left
    assert reason in left.reason


def test_one_more_vehicle_is_worth_what_a_plan_with_it_gains():
    day = problem([place("A", 10)], {"A": 400}, [vehicle(hours=(0, 130))])
    plan = planned(day)
    (extra,) = plan.one_more
    with_it = planned(replace(day, vehicles=[*day.vehicles, vehicle("U", hours=(0, 130))]))
    assert (extra.weight_kg, extra.places) == (1000, 1) and extra.relief == pytest.approx(with_it.relief - plan.relief)


def test_cargo_aboard_is_delivered_from_where_the_vehicle_stands_or_goes_back():
    here = Site(SiteKey("position", "T"), "T", Point(0, 8 * KM))
    sites = [place("A", 10), place("cut off", 9, vehicle_kinds=("boat",)), here]
    cargo = [Cargo("water", 50, "T", site.key, "W", number) for number, site in enumerate(sites[:2])]
    day = problem(sites, {}, [vehicle(start=here.key, hours=(200, 600))], cargo=cargo)
    plan = planned(day)
    check_plan(day, plan)
    assert stops(plan.tours[0]) == ["A", "W"] and [each.reference for each in plan.stranded] == [1]


def test_reusable_items_are_collected_on_the_way_back():
    pumps = Cargo("water", 3, SiteKey("place", "B"), SiteKey("warehouse", "W"), "W", 7, can_wait=True)
    (tour,) = planned(problem([place("A", 10), place("B", 9, 1)], {"A": 100}, cargo=[pumps])).tours
    assert stops(tour) == ["W", "A", "B", "W"]


def test_a_locked_tour_stays_and_its_goods_are_not_planned_twice():
    sites = [place("A", 10), place("urgent", -10, priority=9)]
    first = planned(problem(sites, {"A": 60}, stock=[Stock("W", "water", 100)]))
    fleet = [vehicle(locked=True), vehicle("U")]
    plan = planned(problem(sites, {"A": 60, "urgent": 90}, fleet, [Stock("W", "water", 100)]), earlier=first.tours)
    assert plan.tours[0] == first.tours[0] and delivered(plan, "U") == {"urgent": 40}


def test_a_breakdown_leaves_most_other_tours_as_they_were():
    day = relief_day(1, Size(3, 60, 4, 9))
    before = plan_tours(day, effort=0.03).tours
    after = plan_tours(replace(day, vehicles=day.vehicles[1:]), effort=0.03, earlier=before).tours
    assert sum(stops(old) == stops(new) for old, new in zip(before[1:], after, strict=True)) >= 5


def test_missing_figures_are_assumed_and_stated():
    plan = planned(problem([place("A", 5)], {"A": 50}, [Vehicle("T", "Old truck")], items=[Item("water", "Water")]))
    assert plan.relief == 1 and plan.tours[0].stops[0].weight_kg == 50
    for words in ("1 kg a unit: Water", "take any weight", "10 hours", "starts and ends at W", "25 km/h"):
        assert any(words in note for note in plan.notes)


def test_the_mode_follows_from_the_kind():
    kinds = ["Rescue boats", "water truck", "Hélicoptère", "mule", "4x4", "something new"]
    assert [mode_of(kind) for kind in kinds] == ["water", "road", "air", "foot", "road", "road"]
