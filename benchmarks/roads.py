"""Roads at the size of a large city, beside the bare libraries and Routino's own reader.

With an extract as its argument, it also compares route lengths on that extract with Routino's.
`benchmarks/roads_million.py` has the largest maps.
"""

import argparse
import random
import resource
import tempfile
import time
from collections import deque
from collections.abc import Callable, Iterator
from itertools import product
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np
import osmium
from scipy.sparse.csgraph import dijkstra

from benchmarks.report import figure, percentile
from benchmarks.routino import Routino, compare, random_points
from hub.incident.roads.basemap import tile_json
from hub.incident.roads.extract import read_extract
from hub.incident.roads.names import find_names
from hub.incident.roads.outlines import circle
from hub.incident.roads.roadmap import RoadMap, from_bytes, to_bytes
from hub.planning.geo import Point
from hub.planning.roads.obstacles import Obstacles
from hub.planning.roads.router import RoadRouter

BLOCK_DEGREES = 0.001
CORNER = Point(21.0, 72.7)
BLOCKS_A_WAY = 4


def write_city(path: Path, side: int) -> Path:
    """A grid of bent streets, every tenth a main road and some one-way, with a banned turn every 12 blocks."""
    rng, steps = random.Random(0), 3 * side

    def node(row: int, column: int) -> str:
        return f"n{row * (steps + 1) + column + 1}"

    def lines() -> Iterator[str]:
        for row, column in product(range(steps + 1), repeat=2):
            if row % 3 == 0 or column % 3 == 0:
                lat = CORNER.lat + (row + rng.random() / 2) * BLOCK_DEGREES / 3
                lon = CORNER.lon + (column + rng.random() / 2) * BLOCK_DEGREES / 3
                yield f"{node(row, column)} x{lon:.7f} y{lat:.7f}\n"
        starts = range(0, steps, 3 * BLOCKS_A_WAY)
        ways = {way: number for number, way in enumerate(product(range(side + 1), starts, (1, -1)), 1)}
        for (street, start, turn), number in ways.items():
            nodes = ",".join(
                node(*(3 * street, step)[::turn]) for step in range(start, min(start + 3 * BLOCKS_A_WAY, steps) + 1)
            )
            highway = "primary" if street % 30 == 0 else "tertiary" if street % 10 == 0 else "residential"
            oneway = rng.choice(["no"] * 8 + ["yes", "-1"]) if highway == "residential" else "no"
            yield f"w{number} Thighway={highway},oneway={oneway},name=Street%20%{number // 3} N{nodes}\n"
        for number, (row, column) in enumerate(product(starts[::3], repeat=2), 1):
            members = f"w{ways[row // 3, column, 1]}@from,{node(row, column)}@via,w{ways[column // 3, row, -1]}@to"
            yield f"r{number} Ttype=restriction,restriction=no_right_turn M{members}\n"

    with (text := path.with_suffix(".opl")).open("w") as file:
        file.writelines(lines())
    with osmium.SimpleWriter(path) as writer:
        osmium.apply(text, writer)
    text.unlink()
    return path


def cpu_s(work: Callable[[], object]) -> float:
    """Of this process and of those that it waited for."""

    def used() -> float:
        return time.process_time() + sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])

    before = used()
    work()
    return used() - before


def reading(extract: Path) -> RoadMap:
    stored: list[bytes] = []
    ours = cpu_s(lambda: stored.append(to_bytes(read_extract(extract))))
    figure("Reading and packing the extract", ours, "s")
    figure("The same, over Routino's planetsplitter", ours / cpu_s(lambda: Routino(extract, extract.parent)), "×")
    figure("Unpacking the stored map", cpu_s(lambda: from_bytes(stored[0])), "s")
    return from_bytes(stored[0])


def routing(city: RoadMap, warehouses: int, places: int, target_s: float | None = None) -> None:
    """Each router is new, as in the hub after any change to the closures."""
    network, size = city.network, f"{warehouses} × {places:,}"
    sites = random_points(network, warehouses + places, seed=warehouses)
    origins, destinations = sites[:warehouses], sites[warehouses:]
    spots = random_points(network, 55, seed=2)
    closures, floods = tuple(spots[5:]), tuple(circle(centre, 500) for centre in spots[:5])
    routers: deque[RoadRouter] = deque(maxlen=2)  # as many as the hub keeps

    def replan(*obstacles: Any) -> float:
        def work() -> None:
            routers.append(RoadRouter(network, "city", Obstacles(*obstacles)))
            routers[-1].legs(origins, destinations)

        return cpu_s(work)

    figure(f"All {size} travel times, the first time", replan(), "s")
    roots = network.tail[:: len(network.tail) // warehouses][:warehouses]
    bare = cpu_s(lambda: [dijkstra(network.graph.arcs[0].matrix, indices=root).size for root in roots])
    # The middle of the longest route: a main road, which many other routes use too.
    longest = routers[-1].route(origins[0], destinations[routers[-1].legs(origins[:1], destinations).km.argmax()])
    main_road = longest.points[len(longest.points) // 2]
    figure("After a main road is closed", replan((main_road,)), "s", most=target_s)
    figure("After it is reopened", replan(), "s", most=target_s)
    figure("After 50 closures and 5 floods at once", ours := replan(closures, floods), "s", most=target_s)
    figure("The same, over SciPy's bare searches", ours / bare, "×")
    figure("After one of the floods has gone", replan(closures, floods[1:]), "s", most=target_s)
    figure("The same times asked again", 1000 * cpu_s(lambda: routers[-1].legs(origins, destinations)), "ms")
    figure("Drawing one route", 50 * cpu_s(lambda: [routers[-1].route(origins[0], to) for to in sites[-20:]]), "ms")


def drawing(city: RoadMap) -> None:
    lat, lon = np.mean(city.corners, axis=0)
    x, y = (lon + 180) / 360, (1 - np.arcsinh(np.tan(np.radians(lat))) / np.pi) / 2
    times = [cpu_s(lambda z=z: tile_json(city, z, int(x * 2**z), int(y * 2**z))) for z in range(8, 19)]
    figure("A tile not drawn before, median over zooms 8 to 18", 1000 * median(times), "ms")
    figure("The slowest of them", 1000 * max(times), "ms")
    find_names(city, "first")
    figure("Searching a name", 1000 * cpu_s(lambda: find_names(city, "street 12")), "ms")


def lengths(extract: Path, folder: Path) -> None:
    differences, from_its_line, *unpaired = compare(read_extract(extract).network, Routino(extract, folder))
    figure(f"Length against Routino, median of {len(differences)} routes", 100 * median(differences), "%", most=5)
    figure("The same, 90th percentile", 100 * percentile(differences, 0.9), "%")
    figure("The same, largest", 100 * max(differences), "%")
    figure("Against the line that Routino draws, median", 100 * median(from_its_line), "%")
    figure("Pairs that either router could not join", sum(unpaired))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("extract", nargs="?", type=Path)
    parser.add_argument("--side", type=int, default=300, help="blocks along each side of the generated city")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        if arguments.extract:
            lengths(arguments.extract, Path(folder))
        city = reading(write_city(Path(folder, "city.osm.pbf"), arguments.side))
    figure("Junctions in the generated city", city.network.junctions)
    routing(city, 20, 200)
    routing(city, 100, 2000)
    drawing(city)


if __name__ == "__main__":
    main()
