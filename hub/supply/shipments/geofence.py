"""When a track left a warehouse and reached a place. Pure: no database and no clock."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from hub.incident.positions import Position
from hub.planning.geo import Point, km

# A vehicle is at a site once it is inside the inner circle, and until it is outside the outer one.
INNER_KM = 0.2
OUTER_KM = 0.4
DWELL_S = 30
CRAWL_KMH = 8
STANDSTILL_KMH = 2


class Passage(NamedTuple):
    departed_at: float | None = None
    arrived_at: float | None = None
    at_home: bool = False


def passage(track: Sequence[Position], home: Point | None, goal: Point | None, left_at: float = math.inf) -> Passage:
    """The departure that counts is the last before the arrival, so a run to the fuel pump is withdrawn.

    From `left_at` on, the goods are known to be aboard, and can arrive without having been seen to leave.
    """
    at_home, departed_at, near_since = False, None, None
    # A vehicle that stands at the place from the start is there for an earlier shipment.
    been_away = not track or track[0].at >= left_at
    for before, fix in pairwise((*track[:1], *track)):
        from_home = km(fix.point, home) if home else math.inf
        to_go = km(fix.point, goal) if goal else math.inf
        if from_home <= min(INNER_KM, to_go):
            at_home, departed_at = True, None
        elif at_home and (from_home > OUTER_KM or to_go < min(INNER_KM, from_home)):
            at_home, departed_at = False, fix.at
        been_away |= at_home or to_go > OUTER_KM
        if at_home or to_go > OUTER_KM or not (departed_at or (been_away and fix.at >= left_at)):
            near_since = None
        elif to_go <= INNER_KM:
            near_since = near_since or fix.at
            if _has_stopped(before, fix, near_since):
                return Passage(departed_at, near_since)
    return Passage(departed_at, at_home=at_home)


def _has_stopped(before: Position, fix: Position, near_since: float) -> bool:
    if fix.speed_kmh is not None and fix.speed_kmh < STANDSTILL_KMH:
        return True
    return fix.at - near_since >= DWELL_S and km(before.point, fix.point) * 3600 < CRAWL_KMH * (fix.at - before.at)
