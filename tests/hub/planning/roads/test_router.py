import math
import random
from itertools import pairwise, product

import numpy as np
import pytest
import shapely
from pytest import approx
from scipy.sparse.csgraph import dijkstra

from hub.incident.roads.extract import read_extract
from hub.planning.geo import km
from hub.planning.roads import table, trees
from hub.planning.roads.obstacles import Obstacles
from hub.planning.roads.router import RoadRouter
from hub.planning.travel import StraightLine
from tests.support.osm import Extract, at, box, valley


@pytest.fixture
def router(tmp_path):
    def build(extract, closures=(), floods=(), **options):
        network = read_extract(extract.write(tmp_path / "map.osm.pbf")).network
        return RoadRouter(network, "map", Obstacles(tuple(at(*spot) for spot in closures), tuple(floods)), **options)

    return build


def trip(router, start, end):
    """Kilometres, after checking that the table and the drawn route agree."""
    legs, route = router.legs([at(*start)], [at(*end)]), router.route(at(*start), at(*end))
    if route is None:
        assert legs.km[0, 0] == legs.minutes[0, 0] == math.inf
        return math.inf
    assert (route.km, route.minutes) == (legs.km[0, 0], legs.minutes[0, 0])
    assert (route.points[0], route.points[-1]) == (at(*start), at(*end))
    return approx(route.km, abs=0.02)


def test_the_quickest_way_wins_over_the_shortest(router):
    extract = Extract().road((0, 0), (10, 0), highway="track").road((0, 0), (0, 3), (10, 3), (10, 0))
    route = router(extract).route(at(0, 0), at(10, 0))
    assert (route.km, route.minutes) == approx((16, 16 / 50 * 60), abs=0.02)


def test_a_one_way_street_is_driven_one_way_also_within_a_stretch(router):
    roads = router(Extract().road((0, 0), (10, 0), oneway="yes").road((0, 0), (0, 3), (10, 3), (10, 0)))
    assert trip(roads, (2, 0), (7, 0)) == 5
    assert trip(roads, (7, 0), (2, 0)) == 3 + 16 + 2


def test_a_bridge_does_not_join_the_road_below(router):
    extract = Extract().road((0, 0), (10, 0)).road((5, -5), (5, 5), bridge="yes").road((10, 0), (5, 5))
    assert trip(router(extract), (4, 0), (5, -1)) == 6 + math.hypot(5, 5) + 6


@pytest.mark.parametrize(
    "tags", [{"barrier": "bollard"}, {"barrier": "log"}, {"ford": "yes"}, {"impassable": "yes"}, {"maxheight": "2"}]
)
def test_a_barrier_stops_trucks(router, tags):
    extract = valley()
    extract.node((5, 0), **tags)
    assert trip(router(extract), (4, 0), (6, 0)) == 4 + 16 + 4


def test_nobody_joins_a_tunnel_or_a_stray_piece_of_road(router):
    extract = valley().road((0, 0), (5, 2), (10, 0), tunnel="yes").road((4.9, 2.1), (5.1, 2.1), highway="service")
    assert trip(router(extract), (5, 2), (2, 3)) == 1 + 3


def test_an_island_is_reached_only_by_a_ferry_that_takes_vehicles(router):
    extract = Extract().road((0, 0), (10, 0)).road((20, 0), (30, 0))
    assert trip(router(extract), (0, 0), (30, 0)) == math.inf
    extract.way((10, 0), (20, 0), route="ferry", motor_vehicle="yes")
    assert trip(router(extract), (0, 0), (30, 0)) == 30


def test_the_gap_to_the_road_is_walked_and_pace_slows_only_the_road(router):
    route = router(valley(), pace=0.5).route(at(0, 0), at(5, 1))
    assert route.minutes == approx(5 / 25 * 60 + 1 / 5 * 60, abs=0.05)


def test_beyond_the_map_travel_is_by_straight_lines(router):
    roads, far, further = router(valley()), at(50, 0), at(50, 20)
    assert roads.route(far, further) == StraightLine().route(far, further)
    assert trip(roads, (0, 0), (24, 0)) == 14 + 10 * 1.3


def test_a_closure_sends_trucks_round_and_leaves_both_sides_served(router):
    roads = router(valley(), closures=[(5, 0.05)])
    assert trip(roads, (0, 0), (10, 0)) == 16
    assert trip(roads, (0, 0), (4.5, 0)) == 4.5
    assert trip(roads, (4.5, 0), (5.5, 0)) == 4.5 + 16 + 4.5


def test_closing_a_dead_end_cuts_off_what_lies_behind(router):
    roads = router(valley(), closures=[(12, 0)])
    assert trip(roads, (0, 0), (14, 0)) == math.inf
    assert trip(roads, (13, 0), (14, 0)) == 1
    assert trip(roads, (14, 0), (14, 0)) == 0


def test_one_closure_shuts_both_carriageways(router):
    extract = Extract().road((0, 0), (0, 3), (10, 3), (10, 0))
    extract.road((0, 0), (10, 0), oneway="yes").road((10, 0), (9, 0.02), (1, 0.02), (0, 0), oneway="yes")
    roads = router(extract, closures=[(5, 0)])
    assert trip(roads, (0, 0), (10, 0)) == 16
    assert trip(roads, (10, 0), (0, 0)) == 16


def test_a_flood_blocks_roads_and_strands_the_sites_in_it(router):
    roads = router(valley(), floods=[box(4, -1, 6, 1)])
    assert trip(roads, (0, 0), (10, 0)) == 16
    assert trip(roads, (0, 0), (3.9, 0)) == 3.9
    assert trip(roads, (0, 0), (5, 0.2)) == math.inf


def test_a_dry_site_whose_nearest_road_is_flooded_uses_a_dry_one_nearby(router):
    assert trip(router(valley(), floods=[box(4, -1, 6, 0.05)]), (0, 0), (4.02, 0.3)) == 4.29


def test_a_moving_vehicle_does_not_cost_a_search_for_each_position(router, monkeypatch):
    searches, roads = [], router(valley())
    monkeypatch.setattr(trees, "dijkstra", lambda *given, **named: searches.append(1) or dijkstra(*given, **named))
    for east in range(9):
        assert trip(roads, (east, 0), (14, 0)) == 14 - east
    assert len(searches) == 2


def test_no_sites_give_an_empty_table(router):
    assert router(valley()).legs([], [at(0, 0)]).km.shape == (0, 1)
    assert router(valley()).legs([at(0, 0)], []).km.shape == (1, 0)


@pytest.mark.parametrize("seed", range(4))
def test_times_match_floyd_warshall_on_a_random_town(router, seed, monkeypatch):
    """Asked in random batches, with a table so small that it is started afresh on the way."""
    monkeypatch.setattr(table, "_MAX_COSTS", 300)
    rng, extract = random.Random(seed), Extract()
    spots = list(product(range(6), repeat=2))
    minutes = np.where(np.eye(len(spots)), 0, np.inf)
    closures = []
    for (i, a), (j, b) in product(enumerate(spots), repeat=2):
        if i < j and math.dist(a, b) == 1:
            rim = any(a[axis] == b[axis] in (0, 5) for axis in (0, 1))
            kmh, oneway = rng.choice([10, 20, 30, 45]), not rim and a[0] == b[0] and rng.random() < 0.6
            extract.road(a, b, maxspeed=str(kmh), oneway="yes" if oneway else "no")
            if not rim and a[0] == b[0] and rng.random() < 0.2:
                closures.append(((a[0] + b[0]) / 2, (a[1] + b[1]) / 2))
                continue
            minutes[i, j] = km(at(*a), at(*b)) / kmh * 60
            minutes[j, i] = np.inf if oneway else minutes[i, j]
    for via in range(len(spots)):
        minutes = np.minimum(minutes, minutes[:, via, None] + minutes[via])
    roads = router(extract, closures)
    for _ in range(12):
        rows, columns = (rng.choices(range(len(spots)), k=rng.randint(1, 9)) for _ in range(2))
        found = roads.legs([at(*spots[row]) for row in rows], [at(*spots[column]) for column in columns])
        assert found.minutes == approx(minutes[np.ix_(rows, columns)], abs=0.01)
        route = roads.route(at(*spots[rows[0]]), at(*spots[columns[0]]))
        assert sum(km(a, b) for a, b in pairwise(route.points)) == approx(route.km, abs=0.01)
        assert all(shapely.LineString(route.points).distance(shapely.Point(at(*spot))) > 1e-3 for spot in closures)
