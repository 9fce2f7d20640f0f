"""Shortest-path trees that outlive a change of closures: only the part that a change affects is searched again."""

import math
import threading
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, dijkstra

from hub.planning.geo import Matrix
from hub.planning.roads.graph import Arcs, Weights
from hub.planning.roads.lines import ranges
from hub.planning.roads.plane import Indexes

KEPT_BYTES = 200 * 2**20  # in each direction
_MOST_KEPT = 4096
_MOST_PASSES = 4


class Root(NamedTuple):
    """A point on a stretch, as the vertices at its two ends and the cost between the point and each."""

    vertices: tuple[int, ...]
    costs: tuple[float, ...]


class _Tree(NamedTuple):
    costs: Matrix  # by vertex; never changed, since other threads may be reading it
    closed: Indexes  # the arcs that were closed when it was made


class Trees:
    """A least-recently-used cache for one direction of one graph. Safe to share between threads."""

    def __init__(self, arcs: Arcs) -> None:
        self._arcs = arcs
        self._room = min(KEPT_BYTES // (8 * arcs.matrix.shape[0]), _MOST_KEPT)
        self._kept: dict[Root, _Tree] = {}
        self._lock = threading.Lock()

    def costs(self, root: Root, weights: Weights, reversed_weights: Weights) -> Matrix:
        """The cost from the root to every vertex."""
        with self._lock:
            old = self._kept.get(root)
        costs = None if old is None else self._updated(old, root, weights, reversed_weights)
        if costs is None:
            costs = search(weights.matrix, np.array(root.vertices), np.array(root.costs))
        with self._lock:
            self._kept.pop(root, None)
            self._kept[root] = _Tree(costs, weights.closed)
            if len(self._kept) > self._room:
                del self._kept[next(iter(self._kept))]
        return costs

    def _updated(self, old: _Tree, root: Root, weights: Weights, reversed_weights: Weights) -> Matrix | None:
        """None if it takes a whole search."""
        if old.closed is weights.closed:
            return old.costs
        closed = np.setdiff1d(weights.closed, old.closed, assume_unique=True)
        reopened = np.setdiff1d(old.closed, weights.closed, assume_unique=True)
        matrix = weights.matrix
        used = closed[self._gains(old.costs, closed, self._arcs.matrix) == 0]
        if not used.size and not (self._gains(old.costs, reopened, matrix) > 0).any():
            return old.costs
        part = _downstream(old.costs, matrix, matrix.indices[used]) if used.size else used
        if not reopened.size:
            return _search_again(old.costs, part, root, matrix, reversed_weights.matrix)
        stale = old.costs == np.inf
        stale[part] = stale[matrix.indices[reopened]] = True
        part = np.flatnonzero(stale)
        return self._spread(_search_again(old.costs, part, root, matrix, reversed_weights.matrix), part, matrix)

    def _gains(self, costs: Matrix, arcs: Indexes, matrix: csr_array) -> Matrix:
        """What each arc saves at its end: 0 if a quickest way uses it, and NaN if neither end is reached."""
        with np.errstate(invalid="ignore"):
            return np.asarray(costs[matrix.indices[arcs]] - costs[self._arcs.starts(arcs)] - matrix.data[arcs])

    def _spread(self, costs: Matrix, part: Indexes, matrix: csr_array) -> Matrix | None:
        """Passes on what `part` has gained. A search on reduced costs visits just the vertices that gain too."""
        outward = ranges(matrix.indptr[part], matrix.indptr[part + 1] - matrix.indptr[part])
        # A way that leaves the part, returns and leaves again gains twice, and takes another pass.
        for _ in range(_MOST_PASSES):
            gains = self._gains(costs, outward, matrix)
            if not (useful := gains > 0).any():
                return costs
            with np.errstate(invalid="ignore"):
                reduced = _arrivals(costs, matrix) - costs[matrix.indices]
            reduced[np.isnan(reduced)] = np.inf
            reduced[outward[useful]] = 0
            slack, most = csr_array((reduced, matrix.indices, matrix.indptr), shape=matrix.shape), gains[useful].max()
            lost = search(slack, matrix.indices[outward[useful]], most - gains[useful], limit=most)
            costs, outward = costs - np.maximum(most - lost, 0), outward[useful]
        return None


def search(matrix: csr_array, vertices: Indexes, costs: Matrix, limit: float = math.inf) -> Matrix:
    """Dijkstra's search from several vertices, each with a cost to begin with."""
    size = matrix.shape[0]
    rooted = _with_root(matrix.data, matrix.indices, matrix.indptr, vertices, costs)
    return np.asarray(dijkstra(rooted, indices=size, limit=limit)[:size])


def _with_root(data: Matrix, ends: Indexes, rows: Indexes, vertices: Indexes, costs: Matrix) -> csr_array:
    """The arcs, and one more vertex that leads to these."""
    ends = np.append(ends, vertices.astype(np.int32))
    return csr_array((np.append(data, costs), ends, np.append(rows, np.int32(len(ends)))), shape=(len(rows),) * 2)


def _arrivals(costs: Matrix, matrix: csr_array) -> Matrix:
    """By arc, the cost of getting to its end through it."""
    arrivals = np.repeat(costs, np.diff(matrix.indptr))
    arrivals += matrix.data
    return arrivals


def _downstream(costs: Matrix, matrix: csr_array, vertices: Indexes) -> Indexes:
    """These vertices, and all that have a quickest way through one of them."""
    root = matrix.shape[0]
    # Arcs on no quickest way are bent back to the root, which is cheaper than taking them out.
    ends = np.where(_arrivals(costs, matrix) == costs[matrix.indices], matrix.indices, np.int32(root))
    tree = _with_root(matrix.data, ends, matrix.indptr, vertices, np.ones(len(vertices)))
    return np.sort(breadth_first_order(tree, root, return_predecessors=False)[1:])


def _search_again(costs: Matrix, part: Indexes, root: Root, matrix: csr_array, reversed_matrix: csr_array) -> Matrix:
    """Searches within `part`, from the rest of the tree, whose costs still hold."""
    costs = costs.copy()
    costs[part] = np.inf
    np.minimum.at(costs, list(root.vertices), root.costs)
    first, inward = costs[part], reversed_matrix[part]
    np.minimum.at(first, np.repeat(np.arange(len(part)), np.diff(inward.indptr)), costs[inward.indices] + inward.data)
    number = np.full(len(costs), len(part), dtype=np.int32)  # arcs that leave the part are bent back to the root
    number[part] = np.arange(len(part))
    onward, rim = matrix[part], np.flatnonzero(np.isfinite(first))
    rooted = _with_root(onward.data, number[onward.indices], onward.indptr, rim, first[rim])
    costs[part] = dijkstra(rooted, indices=len(part))[:-1]
    return costs
