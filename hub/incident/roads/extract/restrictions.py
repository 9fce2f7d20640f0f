"""From OpenStreetMap's turn restrictions, which name ways, to the sequences of lanes that they ban."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from hub.planning.geo import Point, as_array
from hub.planning.roads.network import Network
from hub.planning.roads.plane import Indexes
from hub.planning.roads.turns import Turn

_SAME_SPOT_KM = 0.001
_LONGEST = 64  # lanes in one restriction


class Restriction(NamedTuple):
    only: bool  # every other way on is banned, and not this one
    from_ways: list[int]
    via: Point | list[int]  # a node, or ways in the order of driving
    to_ways: list[int]


def banned_turns(network: Network, way_ids: Indexes, restrictions: Sequence[Restriction]) -> list[Turn]:
    """`way_ids` is by stretch. A restriction that no truck could follow, or that is ambiguous, is left out."""
    lanes = _Lanes(network, way_ids)
    banned: set[Turn] = set()
    allowed: defaultdict[Turn, set[int]] = defaultdict(set)
    for restriction in restrictions:
        for turn in lanes.turns(restriction):
            if restriction.only:
                for step in range(1, len(turn)):
                    allowed[turn[:step]].add(turn[step])
            else:
                banned.add(turn)
    leaving = lanes.leaving([lanes.end(so_far[-1]) for so_far in allowed])
    for so_far, onward in allowed.items():
        banned.update((*so_far, lane) for lane in leaving[lanes.end(so_far[-1])] if lane not in onward)
    return sorted(banned)


class _Lanes:
    def __init__(self, network: Network, way_ids: Indexes) -> None:
        self._network = network
        self._by_way = np.argsort(way_ids, kind="stable")
        self._way_ids = way_ids[self._by_way]

    def end(self, lane: int) -> int:
        return int((self._network.tail if lane % 2 else self._network.head)[lane // 2])

    def leaving(self, junctions: list[int]) -> dict[int, list[int]]:
        found = defaultdict(list)
        for against, starts in enumerate((self._network.tail, self._network.head)):
            for stretch in np.flatnonzero(np.isin(starts, junctions)).tolist():
                found[int(starts[stretch])].append(2 * stretch + against)
        return found

    def turns(self, restriction: Restriction) -> Iterator[Turn]:
        via = restriction.via
        for from_way, to_way in product(restriction.from_ways, restriction.to_ways):
            turns = self._single_lanes(from_way)
            if isinstance(via, Point):
                turns = [turn for turn in turns if self._ends_at(turn[0], via)]
            else:
                for way in via:
                    turns = self._followed_by(turns, self._whole(way))
            turns = self._followed_by(turns, self._single_lanes(to_way))
            if len(turns) == 1 and len(turns[0]) <= _LONGEST:
                yield turns[0]

    def _whole(self, way: int) -> list[Turn]:
        """The way from end to end, in each direction that is open."""
        first, last = self._way_ids.searchsorted((way, way + 1))
        stretches = self._by_way[first:last]
        along, against = tuple((2 * stretches).tolist()), tuple((2 * stretches[::-1] + 1).tolist())
        directions = ((along, self._network.forward), (against, self._network.backward))
        return [lanes for lanes, open_ in directions if open_[stretches].any()]

    def _single_lanes(self, way: int) -> list[Turn]:
        return [(lane,) for lanes in self._whole(way) for lane in lanes]

    def _followed_by(self, turns: list[Turn], onward: list[Turn]) -> list[Turn]:
        # A lane starts where its opposite ends.
        joined = [turn + more for turn in turns for more in onward if self.end(turn[-1]) == self.end(more[0] ^ 1)]
        return joined[:_LONGEST]

    def _ends_at(self, lane: int, point: Point) -> bool:
        end = self._network.lines.points(lane // 2)[0 if lane % 2 else -1]
        return bool(np.abs(end - self._network.plane.xy(as_array([point]))).max() < _SAME_SPOT_KM)
