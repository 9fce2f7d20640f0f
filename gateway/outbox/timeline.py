"""When each boot began. An event's time is that plus its uptime, so setting the clock later corrects it."""

from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple


class Source(IntEnum):
    """Who said what time it is. A later member is trusted over an earlier one."""

    SYSTEM = 0
    GPS = 1
    HUB = 2


class Boot(NamedTuple):
    start: int
    uptime: int  # of its last event
    sure: bool


def ordered_starts(boots: Sequence[Boot]) -> list[int]:
    """Clamps the start of each boot with an unknown time between those of its neighbours."""
    starts = [boot.start for boot in boots]
    for index in range(1, len(boots)):
        if not boots[index].sure:
            starts[index] = max(starts[index], starts[index - 1] + boots[index - 1].uptime)
    for index in reversed(range(len(boots) - 1)):
        if not boots[index].sure:
            starts[index] = min(starts[index], starts[index + 1] - boots[index].uptime)
    return starts
