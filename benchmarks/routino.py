"""Routino, an independent router, on the same extract and between the same points."""

import subprocess
from pathlib import Path
from typing import NamedTuple

import numpy as np
import shapely

from hub.planning.geo import Point, km_between
from hub.planning.roads.network import Network
from hub.planning.roads.profile import RoadClass
from hub.planning.roads.router import RoadRouter


class Routino:
    """With its own `hgv` profile as Debian ships it."""

    def __init__(self, extract: Path, folder: Path) -> None:
        self._folder = f"--dir={folder}"
        command = ["planetsplitter", self._folder, "--tagging=/usr/share/routino/tagging.xml", str(extract)]
        subprocess.run(command, check=True, capture_output=True)

    def km(self, origin: Point, destination: Point) -> tuple[float, float]:
        """The length that it states, and the length of the line that it draws; `inf` where it finds no way."""
        command = ["routino-router", self._folder, "--profile=hgv", "--quickest", "--quiet"]
        command += ["--output-text-all", "--output-stdout", f"--lat1={origin.lat}", f"--lon1={origin.lon}"]
        command += [f"--lat2={destination.lat}", f"--lon2={destination.lon}"]
        result = subprocess.run(command, capture_output=True, text=True, check=False)
        if result.returncode:
            return np.inf, np.inf
        rows = [line.split("\t") for line in result.stdout.splitlines() if line.strip() and line[0] != "#"]
        line = np.array([row[:2] for row in rows], dtype=float)
        return float(rows[-1][6]), float(km_between(line[:-1], line[1:]).sum())


class Comparison(NamedTuple):
    differences: list[float]  # as shares of Routino's length, where both find a way
    from_its_line: list[float]
    only_aidline: int
    only_routino: int
    neither: int


def random_points(network: Network, count: int, seed: int) -> list[Point]:
    """Spread evenly along the roads that both routers let trucks use: Routino keeps them off tracks."""
    rng = np.random.default_rng(seed)
    weights = network.km * (network.drivable & (network.road_class != RoadClass.TRACK) & ~network.enclosed)
    lines = network.lines[rng.choice(len(weights), count, p=weights / weights.sum())]
    spots = shapely.line_interpolate_point(lines, rng.random(count), normalized=True)
    return network.plane.points(shapely.get_coordinates(spots))


def compare(network: Network, routino: Routino, pairs: int = 100, seed: int = 0) -> Comparison:
    router, points = RoadRouter(network, "extract"), random_points(network, 2 * pairs, seed)
    trips = list(zip(points[:pairs], points[pairs:], strict=True))
    ours = np.array([router.legs([start], [end]).km[0, 0] for start, end in trips])
    theirs, drawn = np.array([routino.km(start, end) for start, end in trips]).T
    we, they = np.isfinite(ours), np.isfinite(theirs)
    differences = (np.abs(ours[we & they] / km[we & they] - 1).tolist() for km in (theirs, drawn))
    return Comparison(*differences, int((we & ~they).sum()), int((~we & they).sum()), int((~we & ~they).sum()))
