import pytest

from hub.core.errors import NotFound
from hub.core.sheet_rows import NeedRow, PlaceRow, RouteRow, WarehouseRow
from hub.planning.allocation.scenario import Place, Route
from hub.supply.needs.bulk import upsert_needs
from hub.supply.sites.bulk import upsert_places, upsert_routes, upsert_warehouses
from hub.supply.sites.records import list_places, list_routes


def test_importing_again_changes_only_what_the_rows_give(store):
    with store.write() as tx:
        upsert_places(tx, [PlaceRow(id="a/1", name="Adajan", people=40, lat=1, lon=2), PlaceRow(id="b")])
        upsert_warehouses(tx, [WarehouseRow(id="W")])
        upsert_routes(tx, [RouteRow(warehouse="W", place="b", reachable=True, minutes=9)])
        upsert_places(tx, [PlaceRow(id="a/1", people=0)])
        upsert_routes(tx, [RouteRow(warehouse="W", place="b", reachable=False)])
        assert list_places(tx) == [Place("a/1", "Adajan", 1, 2, people=0), Place("b", "b")]
        assert list_routes(tx) == [Route("W", "b", False, 9)]


def test_a_need_of_an_unknown_place_is_refused_by_name(store):
    with pytest.raises(NotFound, match="no place “nowhere”"), store.write() as tx:
        upsert_needs(tx, [NeedRow(place="nowhere", item="water", quantity=1)])
