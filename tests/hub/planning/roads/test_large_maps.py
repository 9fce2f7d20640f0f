"""What keeps a large map small and quick gives the same answers as the plain way."""

import random
from dataclasses import replace

import numpy as np
import pytest
import shapely
from scipy.sparse.csgraph import dijkstra

from hub.incident.roads.extract import read_extract
from hub.planning.roads import trees
from hub.planning.roads.lines import LineIndex, Lines
from hub.planning.roads.obstacles import Obstacles
from hub.planning.roads.router import RoadRouter
from tests.support.osm import Extract, at, box

SIDE = 12


@pytest.fixture
def town(tmp_path):
    rng, extract = random.Random(0), Extract()
    for street in range(SIDE):
        for turn in (1, -1):
            spots = [(street, step)[::turn] for step in range(SIDE)]
            extract.road(*spots, maxspeed=rng.choice(["10", "20", "45"]), oneway=rng.choice(["no", "no", "yes", "-1"]))
    for _ in range(20):  # a way that is one-way has one lane into each junction and one out, as a restriction needs
        east, north = rng.randrange(SIDE), rng.randrange(SIDE)
        extract.restriction(2 * east + 1, (east, north), 2 * north + 2, restriction="only_left_turn")
    return read_extract(extract.write(tmp_path / "town.osm.pbf")).network


@pytest.mark.parametrize("seed", range(3))
def test_times_after_any_closing_and_reopening_equal_those_of_a_fresh_search(town, seed):
    rng, closures, floods = random.Random(seed), [], []
    sites = [at(rng.uniform(0, SIDE - 1), rng.uniform(0, SIDE - 1)) for _ in range(30)]
    for _ in range(25):
        for _ in range(rng.choice([1, 1, 3])):
            east, north = rng.randrange(SIDE - 1), rng.randrange(SIDE - 1)
            changed, new = rng.choice(
                [(closures, at(east + 0.5, north))] * 2 + [(floods, box(east, north, east + 1.5, north + 1.5))]
            )
            if changed and rng.random() < 0.45:
                changed.pop(rng.randrange(len(changed)))
            else:
                changed.append(new)
        kept, fresh = (RoadRouter(n, "town", Obstacles(tuple(closures), tuple(floods))) for n in (town, replace(town)))
        for trips in ((sites[:4], sites), (sites, sites[4:8])):
            assert np.array_equal(kept.legs(*trips), fresh.legs(*trips))


def test_a_closure_searches_again_only_what_lies_behind_it(town, monkeypatch):
    origin, sites, searched = [at(0.5, 0)], [at(SIDE - 1, SIDE - 1.5), at(5, 5.5)], []
    RoadRouter(town, "town").legs(origin, sites)
    monkeypatch.setattr(
        trees, "dijkstra", lambda arcs, **named: searched.append(arcs.shape[0]) or dijkstra(arcs, **named)
    )
    RoadRouter(town, "town", Obstacles(floods=(box(9.5, 9.5, 10.5, 10.5),))).legs(origin, sites)
    assert 0 < sum(searched) < town.junctions / 4


def test_the_index_agrees_with_shapely():
    rng = np.random.default_rng(0)
    steps = rng.normal(size=(2000, 3, 2)) * rng.choice([0.05, 0.3, 10], (2000, 1, 1), p=[0.6, 0.39, 0.01])
    xy = (rng.uniform(19_000, 19_050, (2000, 1, 2)) + steps.cumsum(axis=1)).reshape(-1, 2)
    lines, members = Lines.of(xy, np.full(2000, 3)), np.flatnonzero(rng.random(2000) < 0.7)
    index, spots = LineIndex(lines, members), rng.uniform(18_950, 19_100, (100, 2))
    distances = shapely.distance(lines[members], shapely.points(spots)[:, None])
    assert index.nearest(spots).tolist() == members[distances.argmin(axis=1)].tolist()
    for spot, row in zip(shapely.points(spots), distances, strict=True):
        assert index.within(spot, 4).tolist() == members[row <= 4].tolist()
    assert index.convex_hull().equals(shapely.multilinestrings(lines[members]).convex_hull)
