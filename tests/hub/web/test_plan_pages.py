"""The pages and the API of the plan and of sites, without a browser."""

import re
from html import unescape
from urllib.parse import quote

import pytest

from hub.supply.allocation.overview import needs_section, plan_alerts
from hub.supply.allocation.refresh import approve_current, replan
from hub.supply.allocation.studies import answer_studies
from hub.supply.coverage.overview import place_layer, search_sites
from hub.supply.needs.edits import RecordNeed, record_need
from tests.support.supplies import do, receive, sends, set_up

PAGES = [
    *("/plan", "/plan/changes", "/plan/waiting", "/plan/shortages", "/plan/charts", "/plan/compare"),
    *("/plan/steering", "/places", "/needs", "/warehouses"),
]


@pytest.fixture
def hub(sqlite_store):
    set_up(sqlite_store)
    replan(sqlite_store)
    return sqlite_store


def words(client, path):
    main = client.page(path).partition("<main")[2].partition("</main>")[0]
    return " ".join(unescape(re.sub(r"<[^>]*>", " ", main)).split())


def test_an_empty_hub_says_what_to_do_next(client, sqlite_store):
    assert "The first plan is being made" in words(client, "/plan")
    assert "no plan yet" in client.ask("/plan", expect=404)["error"]
    replan(sqlite_store)
    for path in [*PAGES, "/plan/what-if"]:
        assert 'class="empty"' in client.page(path), path
    assert "Record needs" in words(client, "/plan")


def test_each_place_says_what_it_gets_and_why(client, hub):
    shown = words(client, "/plan")
    assert "Boat: 0 of 1 · more at 09:18 Water: 20 of 100 from South Short: more urgent places came first." in shown
    assert "Water 120 of 300 Boat 2 of 3" in shown
    assert "It gets its fair share of 20. Stock ran out: it went to more urgent" in words(client, "/place?id=C")
    assert "Alder" not in words(client, "/plan?places_q=cedar")
    assert "number 1 of the 3 places that wait" in words(client, "/place?id=A")
    assert "Water 180 litre Have it sent to South" in words(client, "/plan/shortages")
    assert "Water 80 0 80" in words(client, "/warehouse?id=N")


def test_charts_keep_what_is_approved_and_give_bars_where_places_are_too_many_for_bands(client, hub):
    assert client.page("/plan/charts?item=boat").count("<figure") == 3
    approve_current(hub)
    replan(hub)
    assert "North to Alder: 80" in words(client, "/plan/charts?item=water")
    for number in range(50):
        do(hub, record_need, RecordNeed(place=f"Camp {number}", item="water", quantity=1))
    receive(hub, ("S", "water", 500))
    replan(hub)
    page = client.page("/plan/charts?item=water")
    assert "(40 of 53 places, evenly spread)" in page
    assert "South: 270; North: 80" in page


def test_tables_of_ids_filter_and_sort_by_name(client, hub):
    approve_current(hub)
    receive(hub, ("S", "water", 60))
    replan(hub)
    assert re.findall("Alder|Birch|Cedar", words(client, "/plan/changes?changes_sort=-place")) == [
        "Cedar",
        "Birch",
        "Alder",
    ]
    assert re.findall("Alder|Birch|Cedar", words(client, "/plan/changes?changes_q=WAT+bir")) == ["Birch"]


def test_a_viewer_sees_no_form_that_acts_and_cannot_approve(client_as, hub):
    viewer = client_as("viewer")
    for path in [*PAGES, "/place?id=A", "/warehouse?id=N"]:
        assert "<button" not in re.sub(
            r'<button type="button" data-print', "", viewer.page(path).partition("<main")[2].partition("</main>")[0]
        ), path
    viewer.act("/plan/approve", expect=403, plan=1)


def test_a_program_reads_the_plan_steers_it_and_approves_it(client, hub):
    client.act("/plan/weights", expect=400, **dict.fromkeys(client.ask("/plan/steering")["steering"]["weights"], 0))
    client.act("/plan/weights", people=0, children=0, elderly=0, unmet=1, waited=0, travel=0, work=0)
    client.act("/plan/defaults", people=50, work_min=30)
    replan(hub)
    current = client.ask("/plan")
    assert [rank["place"] for rank in current["plan"]["ranking"]] == ["C", "B", "A"]
    assert any("30 minutes" in note for note in current["plan"]["notes"])
    assert len(client.act("/plan/approve", plan=current["number"])["shipments"]) == 4
    assert {row["covered"] for row in client.ask("/needs", place="A")["rows"]} == {80, 1}


def test_a_what_if_is_ones_own_and_leaves_the_live_plan_alone(client, client_as, hub):
    before = sends(hub)
    client.act("/plan/what-if/add", kind="stock", warehouse="North", item="water", quantity=180)
    client.act("/plan/what-if/add", kind="route", place="Cedar")
    assert "Working it out" in words(client, "/plan/what-if")
    answer_studies(hub)
    changes = client.ask("/plan/what-if")["answer"]["changes"]
    assert {change["place"]: sum(change["sources_after"].values()) for change in changes} == {
        "A": 100,
        "B": 100,
        "C": 0,
    }
    assert "Cedar Water 100 20 → 0" in words(client, "/plan/what-if")
    assert client_as("coordinator").ask("/plan/what-if")["suppositions"] == []
    assert sends(hub) == before
    client.act("/plan/what-if/remove", words="The way from any warehouse to Cedar is closed")
    answer_studies(hub)
    assert client.ask("/plan/what-if")["answer"]["supposed"]["allocated"] == 302


@pytest.mark.parametrize(
    ("supposed", "cause"),
    [
        ({"kind": "stock", "item": "water"}, "Give the warehouse and the quantity."),
        ({"kind": "route"}, "Give a warehouse, a place or both."),
        ({"kind": "priority", "place": "Oak", "priority": 2}, "There is no place “Oak”."),
    ],
)
def test_a_what_if_that_makes_no_sense_is_refused(client, hub, supposed, cause):
    assert client.act("/plan/what-if/add", expect=404 if "Oak" in cause else 400, **supposed)["error"] == cause


def test_choosing_a_trade_off_gives_the_figures_that_it_showed(client, hub):
    client.act("/plan/compare")
    answer_studies(hub)
    assert "Equal shares" in words(client, "/plan/compare")
    for option in client.ask("/plan/comparison")["answer"]["options"]:
        client.act(
            "/plan/sharing", **{key: option["steering"][key] for key in ("fair_share", "fair_share_reusable", "aim")}
        )
        replan(hub)
        plan = client.ask("/plan")["plan"]
        assert all(plan[name] == option["figures"][name] for name in ("urgency_served", "worst_share", "finish_min"))


def test_the_first_page_the_map_and_the_search_show_a_place_with_no_supply(client, hub):
    for warehouse in "NS":
        client.act("/routes/set", warehouse=warehouse, place="B", reachable=False)
    client.act("/places/add", name="Damson", lat=21.2, lon=72.9)
    client.act("/needs/set", place="A", item="water", quantity=10)
    client.act("/needs/set", place="C", item="water", quantity=500)
    replan(hub)
    with hub.read() as tx:
        looks = {marker.label: marker.look for marker in place_layer(tx).markers}
        assert looks == {"Alder": "full", "Birch": "none", "Cedar": "part", "Damson": "no need"}
        assert ("1 place gets no supply", "Birch.") in [(alert.title, alert.detail) for alert in plan_alerts(tx)]
        assert needs_section(tx).figures[0].value == "1 of 3"
        assert [(hit.url, hit.detail[:9]) for hit in search_sites(tx, "bir", 5)] == [("/place?id=B", "No supply")]


def test_names_stay_text_on_every_page(client, hub):
    odd = '<i>"a&b" 100% /?#\''
    for kind in "places", "warehouses":
        client.act(f"/{kind}/add", name=odd, lat=21.2, lon=72.8)
    client.act("/needs/add", place=odd, item=odd, quantity=9)
    receive(hub, (odd, odd, 5))
    approve_current(hub, places=["A"])
    client.act("/plan/pins", warehouse=odd, place=odd, item=odd, quantity=3)
    client.act("/plan/reserves", warehouse=odd, item=odd, quantity=1)
    client.act("/routes/set", warehouse=odd, place=odd, reachable=True, minutes=5)
    client.act("/plan/what-if/add", kind="route", place=odd)
    replan(hub)
    answer_studies(hub)
    for path in (
        *PAGES,
        "/plan/what-if",
        *(f"{start}={quote(odd)}" for start in ("/place?id", "/warehouse?id", "/plan/charts?item")),
    ):
        assert "<i>" not in client.page(path), path
        assert odd in words(client, path) or path == "/plan/compare", path
