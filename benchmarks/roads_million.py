"""Memory and replanning on a generated city of a million junctions. Each step has a process of its own, as in the hub.

Memory is a process's peak resident size. The router's is taken after it has also searched to 30 sites, which fills its
cache in that direction too, and has drawn tiles. Times are processor time.
"""

import resource
import tempfile
from collections.abc import Callable
from multiprocessing import get_context
from pathlib import Path

from benchmarks.report import figure
from benchmarks.roads import cpu_s, drawing, routing, write_city
from benchmarks.routino import random_points
from hub.incident.roads.extract import read_extract
from hub.incident.roads.roadmap import from_bytes
from hub.incident.roads.stored import PackedMap
from hub.planning.roads.router import RoadRouter

SIDE = 1000


def peak_mb() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e6


def write(folder: Path) -> None:
    write_city(folder / "city.osm.pbf", SIDE)


def read(folder: Path) -> None:
    seconds = cpu_s(lambda: (folder / "map").write_bytes(PackedMap.of(read_extract(folder / "city.osm.pbf")).data))
    figure("Reading and packing the extract", seconds, "s")
    figure("Memory for that", peak_mb(), "MB", most=1500)


def route(folder: Path) -> None:
    city = from_bytes((folder / "map").read_bytes())
    figure("Junctions", city.network.junctions)
    figure("Banned turns", len(city.network.banned_turns))
    routing(city, 20, 200, target_s=3)
    sites = random_points(city.network, 70, seed=3)
    RoadRouter(city.network, "city").legs(sites[30:], sites[:30])
    drawing(city)
    figure("Memory for routing and drawing", peak_mb(), "MB", most=1500)


def main() -> None:
    steps: list[Callable[[Path], None]] = [write, read, route]
    with tempfile.TemporaryDirectory() as folder:
        for step in steps:
            with get_context("spawn").Pool(1) as pool:
                pool.apply(step, (Path(folder),))


if __name__ == "__main__":
    main()
