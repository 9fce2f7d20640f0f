"""Quickest ways between points on the roads, as packed costs."""

from functools import lru_cache

import numpy as np
import shapely
from scipy.sparse.csgraph import dijkstra
from shapely.ops import substring

from hub.planning.geo import Matrix
from hub.planning.roads.access_points import Joins
from hub.planning.roads.network import Graph, Network, pack
from hub.planning.roads.obstacles import Cuts
from hub.planning.roads.plane import Indexes

_KEPT_TREES_BYTES = 96 * 2**20


class Search:
    """A `reverse` search finds the ways to a site; the other kind, the ways from it."""

    def __init__(self, network: Network, cuts: Cuts) -> None:
        self._network = network
        self._cuts = cuts
        self._graphs = [Graph.of(network, ~cuts.cut, reverse) for reverse in (False, True)]
        self._tree = lru_cache(min(_KEPT_TREES_BYTES // (8 * network.junctions), 4096))(self._grow_tree)

    def ends(self, sites: Joins, arriving: bool) -> tuple[Indexes, Matrix]:
        """The two junctions of each site's stretch, and the cost of arriving from, or leaving for, each."""
        junctions = np.stack([self._network.tail[sites.stretch], self._network.head[sites.stretch]])
        trips = [(np.full_like(sites.at, end), sites.at) for end in (0, 1)]
        return junctions, np.stack([self._along(sites.stretch, *(trip if arriving else trip[::-1])) for trip in trips])

    def costs(self, stretch: int, at: float, reverse: bool, others: Joins, ends: tuple[Indexes, Matrix]) -> Matrix:
        """Between one point and many sites, whose `ends` are for arriving unless `reverse`."""
        junctions, last_legs = ends
        cost: Matrix = (self._tree(stretch, at, reverse)[junctions] + last_legs).min(axis=0)
        same = np.flatnonzero(others.stretch == stretch)
        if same.size:
            trip = (np.full(same.size, at), others.at[same])
            cost[same] = np.minimum(cost[same], self._along(others.stretch[same], *(trip[::-1] if reverse else trip)))
        return cost

    def line(self, pair: Joins, cost: float, reverse: bool) -> Matrix:
        """The way from the first site to the second, which is known to cost `cost`, on the network's plane."""
        if self._along(pair.stretch[:1], pair.at[:1], pair.at[1:])[0] == cost and pair.stretch[0] == pair.stretch[1]:
            return self._piece(pair.stretch[0], *pair.at)
        root, far = (1, 0) if reverse else (0, 1)
        tree = self._tree(int(pair.stretch[root]), float(pair.at[root]), reverse)
        junctions, legs = self._ends_of(pair, far, arriving=not reverse)
        end = int((tree[junctions] + legs).argmin())
        pieces = [self._piece(pair.stretch[far], pair.at[far], end)]
        junction = junctions[end]
        junctions, legs = self._ends_of(pair, root, arriving=reverse)
        back = self._graphs[not reverse]
        # Costs are whole numbers, so the arc that the search came by is the one that adds up exactly.
        while not (first := (junctions == junction) & (legs == tree[junction])).any():
            arcs = slice(back.arcs.indptr[junction], back.arcs.indptr[junction + 1])
            arc = arcs.start + (tree[back.arcs.indices[arcs]] + back.arcs.data[arcs]).argmin()
            xy = shapely.get_coordinates(self._network.lines[back.stretch[arc]])
            pieces.append(xy[1:] if self._network.tail[back.stretch[arc]] == junction else xy[-2::-1])
            junction = back.arcs.indices[arc]
        pieces.append(self._piece(pair.stretch[root], int(first.argmax()), pair.at[root]))
        return np.concatenate(pieces)[:: 1 if reverse else -1]

    def _ends_of(self, sites: Joins, site: int, arriving: bool) -> tuple[Indexes, Matrix]:
        junctions, legs = self.ends(sites, arriving)
        return junctions[:, site], legs[:, site]

    def _piece(self, stretch: int, start: float, end: float) -> Matrix:
        return shapely.get_coordinates(substring(self._network.lines[stretch], start, end, normalized=True))

    def _along(self, stretch: Indexes, start: Matrix, end: Matrix) -> Matrix:
        """The cost of driving within stretches. A blocked one-way street may be left the way it was entered."""
        network = self._network
        allowed = np.where(end > start, network.forward[stretch], network.backward[stretch])
        allowed |= self._cuts.cut[stretch] | (np.abs(end - start) < 1e-9)
        cost = pack(network.km[stretch] * np.abs(end - start), network.kmh[stretch])
        return np.where(allowed & self._cuts.clear(stretch, start, end), cost, np.inf)

    def _grow_tree(self, stretch: int, at: float, reverse: bool) -> Matrix:
        """The cost between a point and every junction."""
        trip = (np.full(2, at), np.array([0.0, 1.0]))
        to_tail, to_head = self._along(np.full(2, stretch), *(trip[::-1] if reverse else trip))
        junctions = (self._network.tail[stretch], self._network.head[stretch])
        arcs = self._graphs[reverse].entered_at(junctions, (to_tail, to_head))
        return np.asarray(dijkstra(arcs, indices=self._network.junctions))
