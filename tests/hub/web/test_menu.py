"""The menu stays as short as a screen, and leads to every listed page."""

import re

import pytest

from hub.supply.sites.edits import SaveWarehouse, add_warehouse
from hub.web.areas import AREAS

LONGEST = 21
LISTED = {route.path: route for area in AREAS for route in area.routes if route.nav}


def menu_of(page):
    return re.findall(r'href="([^"]+)"', re.search(r'(?s)<nav aria-label="Menu">.*?</nav>', page)[0])


@pytest.mark.parametrize("role", ["administrator", "viewer", "warehouse"])
def test_every_page_is_two_clicks_away_and_no_menu_is_long(client_as, sqlite_store, role):
    with sqlite_store.write() as tx:
        add_warehouse(tx, SaveWarehouse(id="W", name="W"))
    client = client_as(role, warehouses=["W"])
    menus = {path: menu_of(client.page(path)) for path in menu_of(client.page("/account"))}
    assert {path: len(links) for path, links in menus.items() if len(links) > LONGEST} == {}
    reached = {link for links in menus.values() for link in links}
    assert reached == {path for path, route in LISTED.items() if role in route.roles & route.nav.roles}


def test_an_entry_stays_open_on_the_pages_under_it(client):
    assert "/vehicles" not in menu_of(client.page("/stock"))
    assert "/vehicles" in menu_of(client.page("/vehicles"))


def test_pages_are_listed_under_entries_at_the_top():
    parents = {route.nav.under for route in LISTED.values()} - {""}
    assert [path for path in parents if LISTED[path].nav.under] == []
