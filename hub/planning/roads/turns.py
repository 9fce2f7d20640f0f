"""Turn restrictions as extra vertices, so that a plain shortest-path search obeys them.

A truck that may be partway through a banned sequence of lanes arrives at a copy of the junction, which has arcs only
for the lanes that it may take next. Junctions without a restriction cost nothing.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hub.planning.roads.plane import Indexes, Mask

Turn = tuple[int, ...]
"""Lanes in the order of driving. Lane 2s runs along stretch s, and lane 2s + 1 against it."""


class Copies(NamedTuple):
    """Vertices are numbered on from the junctions: the copies, then the entries."""

    junction: list[int]  # that each copy stands for
    exits: dict[int, int]  # by lane, the copy at which it ends
    entries: dict[int, int]  # by lane, a dead-end vertex that is reached from wherever the lane may be entered
    arcs: list[tuple[int, int, int]]  # from a copy, to a vertex, by a lane
    entry_arcs: list[tuple[int, int]]


def copy_junctions(start: Indexes, end: Indexes, open_: Mask, junctions: int, banned: Sequence[Turn]) -> Copies:
    """`start`, `end` and `open_` are by lane."""
    forbidden = set(banned)
    prefixes = sorted({turn[:length] for turn in banned for length in range(1, len(turn))})
    vertex = {prefix: junctions + number for number, prefix in enumerate(prefixes)}
    junction = [int(end[prefix[-1]]) for prefix in prefixes]
    lanes = np.flatnonzero(np.isin(start, junction)).tolist()
    entries = {lane: junctions + len(prefixes) + number for number, lane in enumerate(lanes)}
    leaving = defaultdict(list)
    for lane in lanes:
        leaving[int(start[lane])].append(lane)
    arcs, entry_arcs = [], [(int(start[lane]), entry) for lane, entry in entries.items()]
    for prefix, at in zip(prefixes, junction, strict=True):
        for lane in leaving[at]:
            suffixes = [(*prefix[skipped:], lane) for skipped in range(len(prefix) + 1)]
            if forbidden.isdisjoint(suffixes):
                entry_arcs.append((vertex[prefix], entries[lane]))
                if open_[lane]:
                    target = next((vertex[suffix] for suffix in suffixes if suffix in vertex), int(end[lane]))
                    arcs.append((vertex[prefix], target, lane))
    exits = {prefix[0]: vertex[prefix] for prefix in prefixes if len(prefix) == 1}
    return Copies(junction, exits, entries, arcs, entry_arcs)
