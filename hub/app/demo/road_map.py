"""The demo's schematic road map: a grid of streets, bent to pass each site, and a river with three bridges."""

import math
from collections.abc import Iterator
from functools import partial
from itertools import pairwise

import numpy as np
import shapely
from scipy.interpolate import CubicSpline

from hub.app.demo import surat
from hub.incident.roads.extract.features import Features
from hub.incident.roads.extract.stretches import build_network
from hub.incident.roads.extract.waters import build_waters
from hub.incident.roads.roadmap import Landmark, RoadMap
from hub.planning.geo import Point, km
from hub.planning.roads.profile import read_road

# Lengths are in degrees: 0.001 is about 110 m.
_SOUTH_WEST = Point(21.101, 72.679)
_ROWS, _COLUMNS, _BLOCK = 27, 40, 0.007
_HALF_RIVER, _BANK = 0.0016, 0.0005
_MAIN_EVERY = 4

Grid = dict[tuple[int, int], Point]
Street = tuple[str, str, list[Point]]  # OpenStreetMap's class, name and line


def schematic_map() -> RoadMap:
    course = CubicSpline(range(len(surat.RIVER)), surat.RIVER)(np.arange(0, len(surat.RIVER) - 1, 0.1))
    river, grid = shapely.LineString(course), _grid()
    streets = list(_streets(grid, river.buffer(_HALF_RIVER + _BANK)))
    junctions = sorted({point for _, _, line in streets for point in line})
    features = Features(
        lakes=[[shapely.get_coordinates(river.buffer(_HALF_RIVER))]],
        landmarks=[Landmark(place.name, "neighbourhood", *place.point) for place in surat.PLACES.values()],
    )
    for number, (kind, name, line) in enumerate([*streets, *_bridges(river, junctions)], start=1):
        road = read_road({"highway": kind})
        assert road is not None
        features.ways.add(number, road, name, np.array(line))
    network = build_network(features)
    return RoadMap(network, *build_waters(features, network), features.landmarks)


def _grid() -> Grid:
    """Slightly wavy, so that it reads as a town. The junction nearest to a site moves onto it."""
    grid = {
        (row, column): Point(
            _SOUTH_WEST.lat + _BLOCK * (row + 0.22 * math.sin(column / 2.3)),
            _SOUTH_WEST.lon + _BLOCK * (column + 0.22 * math.sin(row / 1.9)),
        )
        for row in range(_ROWS)
        for column in range(_COLUMNS)
    }
    for site in (*(one.point for one in surat.WAREHOUSES.values()), *(one.point for one in surat.PLACES.values())):
        grid[min(grid, key=lambda key: math.dist(grid[key], site))] = site
    return grid


def _streets(grid: Grid, wet: shapely.Geometry) -> Iterator[Street]:
    shapely.prepare(wet)
    rows = [[grid[row, column] for column in range(_COLUMNS)] for row in range(_ROWS)]
    for lines in (rows, list(zip(*rows, strict=True))):
        for number, line in enumerate(lines):
            kind = "secondary" if number % _MAIN_EVERY == 1 else "residential"
            for block in pairwise(line):
                if not shapely.intersects(wet, shapely.LineString(block)):
                    yield kind, "", list(block)


def _bridges(river: shapely.LineString, junctions: list[Point]) -> Iterator[Street]:
    """Each crosses the river squarely, and leads on to the nearest junction of each bank."""
    for name, middle in surat.BRIDGES.items():
        along = river.project(shapely.Point(middle))
        up, down = (np.array(river.interpolate(along + step).coords[0]) for step in (-_BANK, _BANK))
        across = (down - up)[::-1] * (1, -1) / np.linalg.norm(down - up) * (_HALF_RIVER + 2 * _BANK)
        ends = [Point(*(np.array(middle) + side * across).tolist()) for side in (-1, 1)]
        yield "primary", name, ends
        for end in ends:
            near = sorted(junctions, key=partial(km, end))
            dry = next(point for point in near if not river.intersects(shapely.LineString([end, point])))
            yield "primary", "", [end, dry]
