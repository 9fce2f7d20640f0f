"""The costs between all the sites asked about so far, filled in by as few searches as possible."""

from collections.abc import Sequence

import numpy as np
import shapely

from hub.planning.geo import Matrix, Point
from hub.planning.roads.access_points import Joins, join
from hub.planning.roads.network import Network
from hub.planning.roads.plane import Indexes
from hub.planning.roads.search import Search

_MAX_SITES = 20_000
_MAX_COSTS = 8_000_000


class CostTable:
    """One search answers for every known site, so a new site costs at most two: one from it and one to it."""

    def __init__(self, network: Network, flooded: shapely.Geometry, search: Search) -> None:
        self._network, self._flooded, self._search = network, flooded, search
        self._numbers: dict[Point, int] = {}
        self.sites: Joins = join(network, flooded, [])
        self._ends: dict[bool, tuple[Indexes, Matrix]] = {}
        self._found: tuple[dict[int, Matrix], dict[int, Matrix]] = ({}, {})  # from a site, and to it
        self._size = 0

    @property
    def full(self) -> bool:
        """Whether to reset this cache, which moving vehicles would otherwise grow without bound."""
        return len(self._numbers) > _MAX_SITES or self._size > _MAX_COSTS

    def number(self, points: Sequence[Point]) -> Indexes:
        new = [point for point in dict.fromkeys(points) if point not in self._numbers]
        if new:
            self.sites = self.sites.followed_by(join(self._network, self._flooded, new))
            self._numbers.update({point: number for number, point in enumerate(new, len(self._numbers))})
            self._ends.clear()
        return np.array([self._numbers[point] for point in points], dtype=np.intp)

    def costs(self, origins: Indexes, destinations: Indexes) -> Matrix:
        cost = np.full((len(origins), len(destinations)), np.nan)
        sides = ((cost, origins, destinations), (cost.T, destinations, origins))
        for found, (view, sites, others) in zip(self._found, sides, strict=True):
            for row, site in enumerate(sites.tolist()):
                if site in found:
                    known = others < len(found[site])
                    view[row, known] = found[site][others[known]]
        gaps = [np.isnan(view).sum(axis=1) for view, _, _ in sides]
        while gaps[0].any():
            # In a tie the older site is searched from: a vehicle moves on, but its destination is asked about again.
            worst = [(gap.max(), -sites[gap.argmax()]) for gap, (_, sites, _) in zip(gaps, sides, strict=True)]
            reverse = bool(worst[1] > worst[0])
            view, sites, others = sides[reverse]
            row = gaps[reverse].argmax()
            gaps[not reverse] -= np.isnan(view[row])
            gaps[reverse][row] = 0
            view[row] = self._search_from(int(sites[row]), reverse)[others]
        return cost

    def searched_to(self, site: int) -> bool:
        return site in self._found[True]

    def _search_from(self, site: int, reverse: bool) -> Matrix:
        if reverse not in self._ends:
            self._ends[reverse] = self._search.ends(self.sites.stretch, self.sites.at, arriving=not reverse)
        stretch, at = int(self.sites.stretch[site]), float(self.sites.at[site])
        cost = self._search.costs(stretch, at, reverse, self.sites, self._ends[reverse])
        self._size += len(cost) - len(self._found[reverse].get(site, ()))
        self._found[reverse][site] = cost
        return cost
