import pytest

from hub.core.errors import AidlineError, Conflict, NotFound
from hub.core.sheet_rows import NeedRow
from hub.supply.allocation.refresh import approve_current
from hub.supply.coverage.lists import BrowseRoutes, route_page
from hub.supply.coverage.needs import BrowseNeeds, need_page
from hub.supply.needs.bulk import upsert_needs
from hub.supply.needs.edits import AddNeed, NeedKey, RecordNeed, SetNeed, add_need, record_need, remove_need, set_need
from hub.supply.sites import edits
from hub.supply.sites.edits import RouteKey, SavePlace, SaveWarehouse, SetRoute, SiteKey
from hub.supply.sites.lookup import choices, find_place
from hub.supply.sites.records import get_place
from tests.support.supplies import do, set_up


@pytest.fixture
def hub(sqlite_store):
    set_up(sqlite_store)
    return sqlite_store


def needs_of(store, place):
    with store.read() as tx:
        return {row.item: row for row in need_page(tx, BrowseNeeds(place=place)).rows}


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"name": "  "}, "Give it a name"),
        ({"name": "alder"}, "There is a place “Alder” already"),
        ({"id": "a"}, "There is a place “A” already"),
        ({"lat": 1}, "both latitude and longitude"),
        ({"people": 10, "children": 6, "elderly": 5}, "add up to 11, more than the 10 people"),
        ({"optimistic_min": 90, "pessimistic_min": 30}, "must rise"),
    ],
)
def test_a_place_that_cannot_be_right_is_refused(hub, fields, words):
    with pytest.raises(AidlineError, match=words):
        do(hub, edits.add_place, SavePlace(**{"name": "New"} | fields))


def test_a_name_is_found_in_any_case_and_a_shared_one_asks_for_the_id(store):
    for key, name in ("1", "École Saint-Éloi"), ("2", "Camp"), ("3", "Camp"):
        do(store, edits.add_place, SavePlace(id=key, name=name))
    with store.read() as tx:
        assert find_place(tx, " ÉCOLE  saint-éloi").id == "1"
        with pytest.raises(AidlineError, match="Use an id: 2 and 3"):
            find_place(tx, "camp")
        assert sorted(find_place(tx, typed).id for typed, _ in choices(tx).places.typeable()) == ["1", "2", "3"]


def test_a_site_goes_with_its_needs_and_routes_unless_it_has_a_history(store):
    set_up(store)
    do(store, edits.set_route, SetRoute(warehouse="N", place="C", reachable=False))
    approve_current(store, places=["A"])
    do(store, edits.remove_place, SiteKey(id="C"))
    with store.read() as tx:
        assert route_page(tx, BrowseRoutes()).rows == []
    assert needs_of(store, "C") == {}
    for remove, key in (edits.remove_place, "A"), (edits.remove_warehouse, "S"):
        with pytest.raises(Conflict, match="cannot be removed"):
            do(store, remove, SiteKey(id=key))
    with pytest.raises(NotFound):
        do(store, edits.change_warehouse, SaveWarehouse(id="gone", name="Gone"))


def test_a_route_is_set_and_given_back_to_the_map(hub):
    do(hub, edits.set_route, SetRoute(warehouse="North", place="Birch", reachable=True, minutes=45))
    with hub.read() as tx:
        assert [(row.place_name, row.minutes) for row in route_page(tx, BrowseRoutes()).rows] == [("Birch", 45)]
    do(hub, edits.forget_route, RouteKey(warehouse="N", place="B"))
    with hub.read() as tx:
        assert route_page(tx, BrowseRoutes()).rows == []


def test_a_need_adds_up_and_waits_from_when_the_place_last_lacked_nothing(store, clock):
    set_up(store)
    first = clock.now
    approve_current(store, places=["A"])
    clock.advance(3600)
    assert do(store, add_need, AddNeed(place="A", item="water", quantity=5)).message == "Alder now needs 25 of Water."
    do(store, add_need, AddNeed(place="A", item="boat", quantity=1))
    rows = {item: (row.quantity, row.covered, row.since) for item, row in needs_of(store, "A").items()}
    assert rows == {"water": (105, 80, first), "boat": (2, 1, clock.now)}


def test_so_does_a_need_that_a_sheet_raises(hub, clock):
    first = clock.now
    approve_current(hub, places=["A"])
    clock.advance(3600)
    do(hub, upsert_needs, [NeedRow(place="A", item=item, quantity=200) for item in ("water", "boat")])
    rows = {item: (row.quantity, row.since) for item, row in needs_of(hub, "A").items()}
    assert rows == {"water": (200, first), "boat": (200, clock.now)}


def test_more_is_needed_even_after_the_need_was_lowered_below_what_was_sent(hub):
    approve_current(hub, places=["A"])
    do(hub, set_need, SetNeed(place="A", item="water", quantity=10))
    do(hub, add_need, AddNeed(place="A", item="water", quantity=7))
    assert needs_of(hub, "A")["water"].quantity == 87
    do(hub, remove_need, NeedKey(place="A", item="water"))
    assert list(needs_of(hub, "A")) == ["boat"]


def test_a_need_past_the_limit_is_refused(hub):
    with pytest.raises(AidlineError, match="at most 1,000,000,000"):
        do(hub, add_need, AddNeed(place="A", item="water", quantity=10**9))


def test_a_reported_need_goes_to_the_place_of_that_name_or_makes_it(hub):
    assert do(hub, record_need, RecordNeed(place="birch", item="WATER", quantity=1, people=5)).place == "B"
    added = do(hub, record_need, RecordNeed(place="Elm  school", item="Tent", quantity=4, lat=21, lon=72, people=30))
    assert "“Tent” is a new item" in added.message
    assert (needs_of(hub, "B")["water"].quantity, needs_of(hub, added.place)["Tent"].quantity) == (101, 4)
    with hub.read() as tx:
        assert [get_place(tx, key).people for key in ("B", "Elm school")] == [300, 30]
