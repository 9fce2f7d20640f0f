"""An extract's roads as flat columns. An object for each way would take several times the memory."""

from array import array

import numpy as np

from hub.planning.geo import Matrix
from hub.planning.roads.profile import Road


class RoadWays:
    """One entry for each line. A way that leaves the extract and returns has several."""

    def __init__(self) -> None:
        self.ids, self.point_counts, self.name = array("q"), array("q"), array("i")
        self.names = {"": 0}
        self._roads, self._lat_lon = array("d"), bytearray()

    def add(self, way_id: int, road: Road, name: str, lat_lon: Matrix) -> None:
        self.ids.append(way_id)
        self.point_counts.append(len(lat_lon))
        self.name.append(self.names.setdefault(name, len(self.names)))
        self._roads.extend(road)
        self._lat_lon += lat_lon.tobytes()

    @property
    def roads(self) -> Matrix:
        """One row for each field of `Road`."""
        return np.frombuffer(self._roads).reshape(-1, len(Road._fields)).T

    @property
    def lat_lon(self) -> Matrix:
        return np.frombuffer(self._lat_lon).reshape(-1, 2)
