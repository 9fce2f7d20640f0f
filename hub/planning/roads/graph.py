"""The directed graph that searches run on. It is built once for a map; a closure only changes weights."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from hub.planning.geo import Matrix
from hub.planning.roads.plane import Indexes, Mask
from hub.planning.roads.turns import Turn, copy_junctions


class Arcs(NamedTuple):
    """Rows are the vertices that arcs leave. Two roads between the same junctions stay two arcs."""

    matrix: csr_array
    lane: Indexes  # of each arc; from `Graph.lanes` up for one that only joins two vertices of a junction

    def starts(self, arcs: Indexes) -> Indexes:
        return np.asarray(np.searchsorted(self.matrix.indptr, arcs.astype(np.int32), "right") - 1)


class Weights(NamedTuple):
    matrix: csr_array  # `inf` where closed
    closed: Indexes  # those arcs


class Graph:
    def __init__(self, tail: Indexes, head: Indexes, open_: Mask, cost: Matrix, banned: Sequence[Turn]) -> None:
        """`open_` is by lane, and the other arrays are by stretch."""
        start, end = (np.stack(pair, axis=1).astype(np.int32).ravel() for pair in ((tail, head), (head, tail)))
        self.lanes, self._junctions = len(start), int(start.max()) + 1
        copies = copy_junctions(start, end, open_, self._junctions, banned)
        self._copies = len(copies.junction)
        self.size = self._junctions + self._copies + len(copies.entries)
        end[list(copies.exits)] = list(copies.exits.values())
        self._turns = np.array(copies.arcs, dtype=np.int32).reshape(-1, 3).T
        # Each copy has an escape to its junction, which `closed_lanes` opens when there is no other way on.
        free = [(self._junctions + copy, at, self.lanes + 1 + copy) for copy, at in enumerate(copies.junction)]
        free += [(*arc, self.lanes) for arc in copies.entry_arcs]
        plain = np.flatnonzero(open_).astype(np.int32)
        parts = [np.stack([start[plain], end[plain], plain]), self._turns, np.array(free, np.int32).reshape(-1, 3).T]
        starts, ends, lane = np.concatenate(parts, axis=1)
        del parts, plain
        self.arcs = tuple(self._by_start(*pair, lane, cost) for pair in ((starts, ends), (ends, starts)))
        """Forward, and reversed."""
        start[list(copies.entries)] = list(copies.entries.values())
        self.entry, self.exit = start, end
        """By lane: the vertex from which it is entered, and the one at which it ends."""

    def _by_start(self, starts: Indexes, ends: Indexes, lane: Indexes, cost: Matrix) -> Arcs:
        order = np.argsort(starts, kind="stable")
        rows = np.concatenate([[0], np.bincount(starts, minlength=self.size).cumsum()]).astype(np.int32)
        lane = lane[order]
        weights = np.append(cost, 0).take(lane // 2, mode="clip")
        return Arcs(csr_array((weights, ends[order], rows), shape=(self.size, self.size)), lane)

    def closed_lanes(self, cut: Mask) -> Mask:
        """Indexed by `Arcs.lane`. A restriction is lifted where every way on that it allows is cut."""
        copy, _, lane = self._turns
        has_way_on = np.zeros(self._copies, dtype=bool)
        has_way_on[copy[~cut[lane // 2]] - self._junctions] = True
        return np.concatenate([np.repeat(cut, 2), [False], has_way_on])

    def weights(self, closed_lanes: Mask, reverse: bool) -> Weights:
        matrix, lane = self.arcs[reverse]
        closed = np.flatnonzero(closed_lanes[lane])
        if closed.size:
            matrix = csr_array((matrix.data.copy(), matrix.indices, matrix.indptr), shape=matrix.shape)
            matrix.data[closed] = np.inf
        return Weights(matrix, closed)

    def components(self) -> Indexes:
        """By stretch, the strongly connected component that it lies within, or -1."""
        matrix, lane = self.arcs[0]
        open_ = ~self.closed_lanes(np.zeros(self.lanes // 2, dtype=bool))[lane]
        simple = csr_array((open_, matrix.indices, matrix.indptr), shape=matrix.shape, copy=True)
        simple.sum_duplicates()
        simple.eliminate_zeros()
        of_vertex = connected_components(simple, connection="strong")[1]
        of_arc = of_vertex[matrix.indices]
        within = (lane < self.lanes) & (of_arc == np.repeat(of_vertex, np.diff(matrix.indptr)))
        of_stretch = np.full(self.lanes // 2, -1)
        of_stretch[lane[within] // 2] = of_arc[within]
        return of_stretch
