"""Names typed without their accents, in forms, sheets and searches, on both databases."""

import pytest

from hub.core.errors import AidlineError, Conflict, NotFound
from hub.exchange.imports import Import, run_import
from hub.store.pagination import Browse
from hub.supply.coverage.overview import search_sites
from hub.supply.sites.edits import SavePlace, SaveWarehouse, add_place, add_warehouse
from hub.supply.sites.lookup import find_place, find_warehouse
from hub.supply.sites.records import list_warehouses
from hub.supply.stock.catalogue import SaveItem, find_item, save_item
from hub.supply.stock.lists import find_items


@pytest.fixture
def tx(store):
    with store.write() as tx:
        add_warehouse(tx, SaveWarehouse(name="Dépôt Sud"))
        for name in ("Sant Julià", "Hòa", "Hóa"):
            add_place(tx, SavePlace(name=name))
        save_item(tx, SaveItem(name="Bâche große"))
        yield tx


def test_a_form_finds_what_was_meant(tx):
    assert find_warehouse(tx, "depot  sud").id == "Dépôt Sud"
    assert find_place(tx, "sant julia").id == "Sant Julià"
    assert find_item(tx, "BACHE GROSSE").id == "Bâche große"


def test_other_accents_make_another_name_and_a_doubt_is_asked(tx):
    assert find_place(tx, "hòa").id == "Hòa"
    with pytest.raises(NotFound):
        find_place(tx, "Hỏa")
    with pytest.raises(AidlineError, match="Several places are called “hoa”"):
        find_place(tx, "hoa")


def test_a_twin_is_not_added_unless_it_is_given_an_id(tx):
    with pytest.raises(Conflict, match="“Dépôt Sud” already"):
        add_warehouse(tx, SaveWarehouse(name="Depot Sud"))
    with pytest.raises(Conflict, match="“Bâche große” already"):
        save_item(tx, SaveItem(name="bache grosse"))
    assert add_warehouse(tx, SaveWarehouse(id="S2", name="Depot Sud")).id == "S2"


def test_searches_ignore_accents(tx):
    assert [hit.title for hit in search_sites(tx, "sant julia", 5)] == ["Sant Julià"]
    assert [item.name for item in find_items(tx, Browse(q="bache GROSSE")).rows] == ["Bâche große"]


def test_a_sheet_adds_no_twin(store):
    with store.write() as tx:
        add_warehouse(tx, SaveWarehouse(name="Dépôt Sud"))
    run_import(store, Import("stock", "stock.csv", b"warehouse,item,quantity\nDepot Sud,rice,5\n"))
    with store.read() as tx:
        assert [site.id for site in list_warehouses(tx)] == ["Dépôt Sud"]


def test_a_phones_curly_apostrophe_finds_the_name_with_a_straight_one(tx):
    add_place(tx, SavePlace(name="Anse-d'Hainault"))
    assert find_place(tx, "anse–d’hainault").id == "Anse-d'Hainault"
