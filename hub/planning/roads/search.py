"""Quickest ways between points on the roads, as packed costs."""

from functools import cached_property

import numpy as np
import shapely
from shapely.ops import substring

from hub.planning.geo import Matrix
from hub.planning.roads.access_points import Joins
from hub.planning.roads.costs import pack
from hub.planning.roads.graph import Weights
from hub.planning.roads.network import Network
from hub.planning.roads.obstacles import Cuts
from hub.planning.roads.plane import Indexes
from hub.planning.roads.trees import Root


class Search:
    """A `reverse` search finds the ways to a site; the other kind, the ways from it."""

    def __init__(self, network: Network, cuts: Cuts) -> None:
        self._network = network
        self._cuts = cuts

    @cached_property
    def _weights(self) -> list[Weights]:
        graph = self._network.graph
        closed = graph.closed_lanes(self._cuts.cut)
        return [graph.weights(closed, reverse) for reverse in (False, True)]

    def ends(self, stretch: Indexes, at: Matrix, arriving: bool) -> tuple[Indexes, Matrix]:
        """The vertices at the tail and head of each stretch, and the cost of arriving from, or leaving for, each."""
        graph, lanes = self._network.graph, np.stack([2 * stretch, 2 * stretch + 1])
        vertices = graph.entry[lanes] if arriving else graph.exit[lanes[::-1]]
        trips = [(np.full_like(at, end), at) for end in (0, 1)]
        return vertices, np.stack([self._along(stretch, *(trip if arriving else trip[::-1])) for trip in trips])

    def costs(self, stretch: int, at: float, reverse: bool, others: Joins, ends: tuple[Indexes, Matrix]) -> Matrix:
        """Between one point and many sites, whose `ends` are for arriving unless `reverse`."""
        vertices, last_legs = ends
        cost: Matrix = (self._tree(stretch, at, reverse)[vertices] + last_legs).min(axis=0)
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
        vertices, legs = self._ends_of(pair, far, arriving=not reverse)
        end = int((tree[vertices] + legs).argmin())
        pieces = [self._piece(pair.stretch[far], pair.at[far], end)]
        vertex = vertices[end]
        vertices, legs = self._ends_of(pair, root, arriving=reverse)
        graph, back = self._network.graph, self._weights[not reverse].matrix
        # Costs are whole numbers, so the arc that the search came by is the one that adds up exactly.
        while not (first := (vertices == vertex) & (legs == tree[vertex])).any():
            arcs = slice(back.indptr[vertex], back.indptr[vertex + 1])
            arc = arcs.start + (tree[back.indices[arcs]] + back.data[arcs]).argmin()
            if (lane := graph.arcs[not reverse].lane[arc]) < graph.lanes:
                xy = self._network.lines.points(lane // 2)
                pieces.append(xy[-2::-1] if lane % 2 == reverse else xy[1:])
            vertex = back.indices[arc]
        pieces.append(self._piece(pair.stretch[root], int(first.argmax()), pair.at[root]))
        return np.concatenate(pieces)[:: 1 if reverse else -1]

    def _ends_of(self, sites: Joins, site: int, arriving: bool) -> tuple[Indexes, Matrix]:
        vertices, legs = self.ends(sites.stretch, sites.at, arriving)
        return vertices[:, site], legs[:, site]

    def _piece(self, stretch: int, start: float, end: float) -> Matrix:
        line = shapely.LineString(self._network.lines.points(stretch))
        return shapely.get_coordinates(substring(line, start, end, normalized=True))

    def _along(self, stretch: Indexes, start: Matrix, end: Matrix) -> Matrix:
        """The cost of driving within stretches. A blocked one-way street may be left the way it was entered."""
        network = self._network
        allowed = np.where(end > start, network.forward[stretch], network.backward[stretch])
        allowed |= self._cuts.cut[stretch] | (np.abs(end - start) < 1e-9)
        cost = pack(network.km[stretch] * np.abs(end - start), network.kmh[stretch])
        return np.where(allowed & self._cuts.clear(stretch, start, end), cost, np.inf)

    def _tree(self, stretch: int, at: float, reverse: bool) -> Matrix:
        """The cost between a point and every vertex."""
        vertices, costs = self.ends(np.array([stretch]), np.array([at]), arriving=reverse)
        root = Root(tuple(vertices[:, 0].tolist()), tuple(costs[:, 0].tolist()))
        return self._network.trees[reverse].costs(root, self._weights[reverse], self._weights[not reverse])
