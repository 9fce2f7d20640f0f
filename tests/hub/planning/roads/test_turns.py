import heapq
import math
import random
from itertools import pairwise, product

import pytest
from pytest import approx

from hub.incident.roads.extract import read_extract
from hub.incident.roads.roadmap import from_bytes, to_bytes
from hub.planning.geo import km
from hub.planning.roads.obstacles import Obstacles
from hub.planning.roads.router import RoadRouter
from tests.support.osm import Extract, at

WEST, NORTH, EAST = 1, 2, 3
DIRECT, BY_THE_EAST = 2, 8  # km from the west road to the north road, the latter with a U-turn at the dead end


def crossroads():
    return Extract().road((-3, 0), (0, 0)).road((0, 0), (0, 3)).road((0, 0), (3, 0))


@pytest.fixture
def network_of(tmp_path):
    return lambda extract: from_bytes(to_bytes(read_extract(extract.write(tmp_path / "map.osm.pbf")))).network


def driven(network, start, end, closures=()):
    route = RoadRouter(network, "map", Obstacles(tuple(at(*spot) for spot in closures))).route(at(*start), at(*end))
    assert sum(km(a, b) for a, b in pairwise(route.points)) == approx(route.km, abs=0.01)
    return approx(route.km, abs=0.02)


@pytest.mark.parametrize(
    ("to", "tags", "length"),
    [
        (NORTH, {"restriction": "no_left_turn"}, BY_THE_EAST),
        (EAST, {"restriction": "only_straight_on"}, BY_THE_EAST),
        (NORTH, {"restriction:hgv": "no_left_turn"}, BY_THE_EAST),
        (NORTH, {"restriction": "no_left_turn", "except": "psv;bicycle"}, BY_THE_EAST),
        (NORTH, {"restriction": "no_left_turn", "except": "psv; hgv"}, DIRECT),
        (NORTH, {"restriction:bicycle": "no_left_turn"}, DIRECT),
        (NORTH, {"restriction": "no_left_turn_on_red"}, DIRECT),
        (999, {"restriction": "only_straight_on"}, DIRECT),
    ],
)
def test_a_restriction_binds_only_the_turn_and_the_vehicles_that_it_names(network_of, to, tags, length):
    extract = crossroads()
    extract.restriction(WEST, (0, 0), to, **tags)
    network = network_of(extract)
    assert driven(network, (-1, 0), (0, 1)) == length
    assert driven(network, (0, 1), (-1, 0)) == DIRECT
    assert driven(network, (1, 0), (0, 1)) == DIRECT


def test_a_restriction_whose_node_is_outside_the_extract_is_left_out(network_of):
    extract = crossroads()
    extract.restriction(WEST, (9, 9), NORTH, restriction="no_left_turn")
    extract.left_out.add((9, 9))
    assert driven(network_of(extract), (-1, 0), (0, 1)) == DIRECT


def test_a_restriction_is_lifted_when_the_only_way_on_is_closed(network_of):
    extract = crossroads()
    extract.restriction(WEST, (0, 0), EAST, restriction="only_straight_on")
    network = network_of(extract)
    assert driven(network, (-1, 0), (0, 1)) == BY_THE_EAST
    assert driven(network, (-1, 0), (0, 1), closures=[(2, 0)]) == DIRECT
    assert driven(network, (-1, 0), (0, 1)) == BY_THE_EAST


def blocks_driven(streets, banned, start, end):
    """Dijkstra's search over the last four corners passed. A trip runs between the middles of two streets."""
    queue, seen = [(0, start), (0, start[::-1])], set()
    while queue:
        blocks, corners = heapq.heappop(queue)
        if set(corners[-2:]) == set(end):
            return blocks
        if corners not in seen:
            seen.add(corners)
            for longer in ((*corners, b) for a, b in streets if a == corners[-1]):
                if not any(longer[-len(turn) :] == turn for turn in banned):
                    heapq.heappush(queue, (blocks + 1, longer[-4:]))
    return math.inf


@pytest.mark.parametrize("seed", range(3))
def test_routes_match_a_search_over_whole_paths_in_a_town_full_of_restrictions(network_of, seed):
    rng, extract, ways, banned = random.Random(seed), Extract(), {}, set()
    for a, b in product(product(range(4), repeat=2), repeat=2):
        if a < b and math.dist(a, b) == 1:
            ways[a, b] = ways[b, a] = extract.way(*rng.sample([a, b], 2), highway="primary")
    for _ in range(90):
        path = list(rng.choice(list(ways)))
        for _ in range(rng.choice([1, 1, 2, 3])):
            path.append(rng.choice([b for a, b in ways if a == path[-1]]))
        if len(set(path)) == len(path):  # U-turns stay allowed, so no restriction has to be lifted
            first, *via, last = (ways[street] for street in pairwise(path))
            extract.restriction(first, via or path[1], last, restriction="no_left_turn")
            banned.add(tuple(path))
    network, streets = network_of(extract), [street for street in ways if street[0] < street[1]]
    # No site joins a street that the restrictions wall off.
    streets = [street for street in streets if blocks_driven(ways, banned, street, ((1, 1), (2, 1))) < math.inf]
    middles = [at((a[0] + b[0]) / 2, (a[1] + b[1]) / 2) for a, b in streets]
    expected = [[blocks_driven(ways, banned, start, end) for end in streets] for start in streets]
    assert expected != [[blocks_driven(ways, (), start, end) for end in streets] for start in streets]
    forward, backward = RoadRouter(network, "map"), RoadRouter(network, "map")
    for number, middle in enumerate(middles):
        assert forward.legs([middle], middles).km[0] == approx(expected[number], abs=0.01)
        assert backward.legs(middles, [middle]).km[:, 0] == approx([row[number] for row in expected], abs=0.01)
        for router in (forward, backward):
            route = router.route(middles[0], middle)
            assert sum(km(a, b) for a, b in pairwise(route.points)) == approx(route.km, abs=0.01)
