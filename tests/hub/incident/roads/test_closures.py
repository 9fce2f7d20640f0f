import math

import pytest
from pytest import approx
from sqlalchemy import insert

from hub.core.actor import Actor, Role
from hub.core.errors import AidlineError, Conflict, NotFound
from hub.incident.roads import closures, travel
from hub.incident.roads.closures import CloseRoad, Decide, Kind, MarkFlood, ReportClosure, State
from hub.incident.roads.flags import Problem, list_flags, update_flags
from hub.incident.roads.outlines import parse_outline
from hub.incident.roads.stored import remove_map
from hub.incident.roads.travel_times import Speeds, set_speeds
from hub.store.tables.sites import places, routes, warehouses
from tests.support.osm import at, box, load, typed

DRIVER = Actor("Driver 2", Role.RESPONDER, responder="R2")


def valley_km(store):
    with store.read() as tx:
        return approx(travel(tx).legs([at(0, 0)], [at(10, 0)]).km[0, 0], abs=0.02)


def do(store, use_case, request, *actor):
    with store.write(*actor) as tx:
        return use_case(tx, request)


def test_travel_follows_a_closure_and_its_reopening(store, valley_file):
    load(store, valley_file)
    assert valley_km(store) == 10
    closed = do(store, closures.close_road, CloseRoad(**at(3, 0.05)._asdict()))
    assert closed.message == "Closed: Valley Road near Westport. Routes now avoid it."
    assert valley_km(store) == 16
    do(store, closures.reopen, Decide(closure=closed.closure))
    assert valley_km(store) == 10


@pytest.mark.parametrize("kind", Kind)
def test_a_report_counts_only_once_confirmed(store, valley_file, kind):
    load(store, valley_file)
    report = do(store, closures.report_closure, ReportClosure(**at(3, 0)._asdict(), kind=kind), DRIVER)
    decision = Decide(closure=report.closure)
    assert valley_km(store) == 10
    with pytest.raises(Conflict, match="only reported so far"):
        do(store, closures.reopen, decision)
    do(store, closures.confirm, decision)
    assert valley_km(store) == 16
    with pytest.raises(Conflict, match="already closed by hub"):
        do(store, closures.dismiss, decision)


def test_a_report_far_from_any_road_is_kept_but_cannot_be_confirmed(sqlite_store, valley_file):
    load(sqlite_store, valley_file)
    report = do(sqlite_store, closures.report_closure, ReportClosure(**at(5, 1.5)._asdict()), DRIVER)
    with pytest.raises(AidlineError, match="no road for trucks within 150 m"):
        do(sqlite_store, closures.confirm, Decide(closure=report.closure))
    do(sqlite_store, closures.dismiss, Decide(closure=report.closure))
    with sqlite_store.read() as tx:
        assert [each.reported_by for each in closures.list_closures(tx, State.DISMISSED)] == ["Driver 2"]
    with pytest.raises(NotFound):
        do(sqlite_store, closures.confirm, Decide(closure=99))


def test_closures_outlast_the_map_and_floods_count_without_one(sqlite_store, valley_file):
    closed = do(sqlite_store, closures.close_road, CloseRoad(**at(3, 0)._asdict()))
    assert "changes no travel time until a road map is loaded" in closed.message
    assert valley_km(sqlite_store) == 13
    load(sqlite_store, valley_file)
    assert valley_km(sqlite_store) == 16
    with sqlite_store.write() as tx:
        remove_map(tx)
        closures.mark_flood(tx, MarkFlood(outline=typed(box(4, -3, 6, 8))))
        set_speeds(tx, Speeds(speed_kmh=10, detour=1))
        assert travel(tx).basis.startswith("straight-line distance × 1 at 10 km/h (no road map is loaded)")
    assert valley_km(sqlite_store) == 12


def test_waiting_reports_are_limited(sqlite_store, monkeypatch):
    monkeypatch.setattr(closures, "MAX_WAITING_REPORTS", 1)
    do(sqlite_store, closures.report_closure, ReportClosure(lat=1, lon=1), DRIVER)
    with pytest.raises(AidlineError, match="Too many reports"):
        do(sqlite_store, closures.report_closure, ReportClosure(lat=2, lon=2), DRIVER)


def test_closures_in_force_are_limited_also_by_way_of_a_report(sqlite_store, monkeypatch):
    monkeypatch.setattr(closures, "MAX_CLOSED_ROADS", 1)
    monkeypatch.setattr(closures, "MAX_FLOOD_CORNERS", 19)
    do(sqlite_store, closures.close_road, CloseRoad(lat=1, lon=1))
    do(sqlite_store, closures.mark_flood, MarkFlood(outline=typed(box(0, 0, 1, 1))))
    for kind, limit in ((Kind.ROAD, "At most 1 roads"), (Kind.FLOOD, "may have 19 corners")):
        report = do(sqlite_store, closures.report_closure, ReportClosure(lat=2, lon=2, kind=kind), DRIVER)
        with pytest.raises(AidlineError, match=limit):
            do(sqlite_store, closures.confirm, Decide(closure=report.closure))


def test_reopening_names_a_second_closure_of_the_same_spot(sqlite_store, valley_file):
    load(sqlite_store, valley_file)
    first, second = (do(sqlite_store, closures.close_road, CloseRoad(**at(east, 0)._asdict())) for east in (3, 3.1))
    assert (
        "Still closed close by: Valley Road" in do(sqlite_store, closures.reopen, Decide(closure=first.closure)).message
    )
    assert "Still" not in do(sqlite_store, closures.reopen, Decide(closure=second.closure)).message


def test_each_site_is_flagged_with_its_worst_problem(store, valley_file):
    load(store, valley_file)
    spots = {"fine": (2, 0), "wet": (5, 3), "behind": (14, 0), "hill": (5, 1.5), "far": (-30, 0)}
    with store.write() as tx:
        tx.execute(insert(warehouses).values(id="W", name="Depot", **at(0, 0)._asdict()))
        tx.add_all(places, [{"id": name, "name": name, **at(*spot)._asdict()} for name, spot in spots.items()])
        tx.add(places, id="nowhere", name="No position")
        closed = closures.close_road(tx, CloseRoad(**at(12, 0)._asdict()))
        closures.mark_flood(tx, MarkFlood(outline=typed(box(4, 2, 6, 4))))
    expected = {"wet": Problem.FLOODED, "hill": Problem.OFF_NETWORK, "far": Problem.OUTSIDE}
    update_flags(store)
    with store.read() as tx:
        assert {flag.site: flag.problem for flag in list_flags(tx)} == expected | {"behind": Problem.CUT_OFF}
        assert travel(tx).legs([at(0, 0)], [at(14, 0)]).minutes[0, 0] == math.inf
    do(store, closures.reopen, Decide(closure=closed.closure))
    update_flags(store)
    before = store.versions()
    update_flags(store)
    assert store.versions() == before
    with store.read() as tx:
        assert {flag.site: flag.problem for flag in list_flags(tx)} == expected


def test_flags_agree_with_listed_routes(sqlite_store):
    with sqlite_store.write() as tx:
        tx.add(warehouses, id="W", name="Depot", **at(0, 0)._asdict())
        for name, spot, reachable in (("barred", (2, 0), False), ("by boat", (5, 0), True), ("open", (1, 0), True)):
            tx.add(places, id=name, name=name, **at(*spot)._asdict())
            tx.add(routes, warehouse="W", place=name, reachable=reachable)
        closures.mark_flood(tx, MarkFlood(outline=typed(box(4, -1, 6, 1))))
    update_flags(sqlite_store)
    with sqlite_store.read() as tx:
        barred, by_boat = list_flags(tx)
    assert barred.reason == "No open road leads to it from any warehouse."
    assert by_boat.reason.endswith("listed as open: is that still true? It stays in the plan, but gets no truck.")


def test_an_outline_may_be_closed_and_loosely_typed():
    assert parse_outline(" 1,1\r\n\r\n1 2; 2.5,\t2 ;2.5, 2\n+1, 1.0") == ((1, 1), (1, 2), (2.5, 2))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "needs 3 to 200 corners, and this one has 0"),
        ("1,1;1,2;1,1", "this one has 2"),
        ("1,1;north;2,2", "Corner 2, “north”"),
        ("1,1;91,2;2,2", "Corner 2"),
        ("1,1;nan,2;2,2", "Corner 2"),
        ("1,1;2,2;1,2;2,1", "crosses itself"),
        ("1,1;1,2;1,3", "encloses nothing"),
        ("21,72;21.1,72;72,21", "at most 3 degrees"),
    ],
)
def test_a_bad_outline_is_refused_with_its_cause(text, cause):
    with pytest.raises(AidlineError, match=cause):
        parse_outline(text)
