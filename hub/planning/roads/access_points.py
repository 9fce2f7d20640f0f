"""Where a site joins the roads."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from hub.planning.geo import Matrix, Point, as_array, km_between
from hub.planning.roads.network import Network
from hub.planning.roads.plane import Indexes, Mask

OFF_NETWORK_KM = 0.5
_STEP_KM = 0.02


class Joins(NamedTuple):
    """One entry for each site."""

    stretch: Indexes
    at: Matrix  # the fraction of the stretch's length from its tail
    gap_km: Matrix  # from the site to the road
    outside: Mask  # of the land that the map covers
    stranded: Mask  # in a flooded area, or parted by one from the roads near it

    def take(self, sites: Indexes) -> "Joins":
        return Joins._make(column[sites] for column in self)

    def followed_by(self, more: "Joins") -> "Joins":
        return Joins._make(np.concatenate(pair) for pair in zip(self, more, strict=True))


def join(network: Network, flooded: shapely.Geometry, sites: Sequence[Point]) -> Joins:
    lat_lon = as_array(sites)
    xy = network.plane.xy(lat_lon)
    spots, stretch = np.asarray(shapely.points(xy)), network.joinable.nearest(xy)
    paths = shapely.shortest_line(spots, network.lines[stretch])
    outside = ~shapely.dwithin(network.outline, spots, OFF_NETWORK_KM)
    stranded = shapely.intersects(flooded, paths)
    for site in np.flatnonzero(stranded & ~shapely.intersects(flooded, spots)):
        if dry := _dry_path(network, flooded, spots[site], paths[site].length + OFF_NETWORK_KM):
            (stretch[site], paths[site]), stranded[site] = dry, False
    on_road = shapely.get_point(paths, 1)
    at = shapely.line_locate_point(network.lines[stretch], on_road, normalized=True)
    gap_km = km_between(lat_lon, network.plane.lat_lon(shapely.get_coordinates(on_road)))
    # Outside the map there are no roads to check, so only a flood at the site itself blocks it.
    return Joins(stretch, at, gap_km, outside, np.where(outside, shapely.intersects(flooded, spots), stranded))


def _dry_path(
    network: Network, flooded: shapely.Geometry, spot: shapely.Point, reach_km: float
) -> tuple[int, shapely.Geometry] | None:
    """The stretch that is nearest over dry land, and the path to it."""
    near = network.joinable.within(spot, reach_km)
    xy, line = shapely.get_coordinates(shapely.segmentize(network.lines[near], _STEP_KM), return_index=True)
    lengths = np.linalg.norm(xy - spot.coords[0], axis=1)
    order = np.argsort(lengths)[: np.count_nonzero(lengths <= reach_km)]
    paths = np.asarray(shapely.shortest_line(spot, shapely.points(xy[order])))
    dry = np.flatnonzero(~shapely.intersects(flooded, paths))
    return (near[line[order[dry[0]]]], paths[dry[0]]) if dry.size else None
