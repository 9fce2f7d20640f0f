"""Roads as stretches between junctions."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from numpy.typing import NDArray

from hub.planning.geo import Matrix
from hub.planning.roads.costs import pack
from hub.planning.roads.graph import Graph
from hub.planning.roads.lines import LineIndex, Lines
from hub.planning.roads.plane import Indexes, Mask, Plane
from hub.planning.roads.trees import Trees
from hub.planning.roads.turns import Turn

# Smaller disconnected components are car parks and mapping errors, not islands.
MIN_ISLAND_KM = 5.0


@dataclass(frozen=True, eq=False)
class Network:
    """Each array has one entry for each stretch, whose line runs from junction `tail` to junction `head`."""

    plane: Plane
    lines: Lines
    tail: Indexes
    head: Indexes
    km: Matrix
    kmh: Matrix
    forward: Mask
    backward: Mask
    enclosed: Mask
    road_class: NDArray[np.uint8]
    name: Indexes  # into `names`
    names: list[str]
    banned_turns: Sequence[Turn] = ()

    @cached_property
    def junctions(self) -> int:
        return int(max(self.tail.max(), self.head.max())) + 1

    @cached_property
    def drivable(self) -> Mask:
        return self.forward | self.backward

    @cached_property
    def index(self) -> LineIndex:
        return LineIndex(self.lines, np.arange(len(self.lines)))

    @cached_property
    def graph(self) -> Graph:
        open_ = np.stack([self.forward, self.backward], axis=1).ravel()
        cost = np.maximum(pack(self.km, np.maximum(self.kmh, 1)), 1)
        return Graph(self.tail, self.head, open_, cost, self.banned_turns)

    @cached_property
    def trees(self) -> list[Trees]:
        """Forward, and reversed. Every router on this network shares them."""
        return [Trees(arcs) for arcs in self.graph.arcs]

    @cached_property
    def joinable(self) -> LineIndex:
        """The stretches where a trip may start or end: those that a truck can both get to and leave."""
        component = self.graph.components() + 1
        length = np.bincount(component, weights=self.km * (component > 0))
        usable = (component > 0) & (length[component] >= min(MIN_ISLAND_KM, length.max())) & ~self.enclosed
        return LineIndex(self.lines, np.flatnonzero(usable if usable.any() else self.drivable))

    @cached_property
    def outline(self) -> shapely.Geometry:
        """The land that the map is taken to cover."""
        return LineIndex(self.lines, np.flatnonzero(self.drivable)).convex_hull()
