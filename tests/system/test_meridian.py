"""An incident on Taveuni, which the 180th meridian crosses."""

import numpy as np

from hub.incident.roads import travel
from hub.incident.roads.outlines import circle, middle, parse_outline
from hub.planning.geo import Point, km
from hub.supply.sites.edits import SavePlace, add_place
from tests.support.supplies import do

WEST, EAST = Point(-16.8, 179.95), Point(-16.8, -179.95)
FLOOD = "-16.79, 179.99; -16.79, -179.99; -16.81, -179.99; -16.81, 179.99"


def test_an_area_can_lie_across_it():
    assert km(middle(parse_outline(FLOOD)), Point(-16.8, 180)) < 1
    assert all(abs(corner.lon) <= 180 for corner in circle(Point(-16.8, 179.999), 500))


def test_a_flood_across_it_lengthens_the_way_and_covers_nothing_else(client, sqlite_store):
    far = [Point(-16.8, 170), Point(-16.8, 170.1)]
    with sqlite_store.read() as tx:
        before = np.diag(travel(tx).legs([WEST, far[0]], [EAST, far[1]]).km)
    client.act("/closures/flood", outline=FLOOD)
    with sqlite_store.read() as tx:
        after = np.diag(travel(tx).legs([WEST, far[0]], [EAST, far[1]]).km)
    assert before[0] < after[0] < 2 * before[0]
    assert after[1] == before[1]


def test_the_map_shows_both_sides_together(site):
    for name, point in (("West", WEST), ("East", EAST)):
        do(site.store, add_place, SavePlace(name=name, lat=point.lat, lon=point.lon))
    page = site.open("/map", "viewer")
    west, east = (page.get_by_role("button", name=f"{name}: No need").bounding_box()["x"] for name in ("West", "East"))
    assert west + 200 < east
