"""A team's daily working hours."""

import math
from collections.abc import Iterator
from datetime import datetime, time, timedelta
from itertools import count, takewhile
from typing import NamedTuple
from zoneinfo import ZoneInfo


class Shift(NamedTuple):
    start_at: float
    end_at: float


class Rota(NamedTuple):
    """`hours` of work from `start` on each day. Without a start, round the clock.

    `earlier` holds the rotas that it replaced, oldest first, each with the time until which it held.
    """

    start: time | None
    hours: float
    zone: ZoneInfo
    earlier: tuple[tuple[float, "Rota"], ...] = ()

    def shift(self, at: float) -> Shift:
        """The one under way at `at`, or else the next."""
        return next(self._shifts(at))

    def worked_min(self, since: float, until: float) -> float:
        worked_s = 0.0
        for held_until, rota in (*self.earlier, (math.inf, self)):
            if since < (last := min(until, held_until)):
                worked_s += rota._worked_s(since, last)
                since = last
        return worked_s / 60

    def _worked_s(self, since: float, until: float) -> float:
        begun = takewhile(lambda shift: shift.start_at < until, self._shifts(since))
        return sum(max(min(end, until) - max(start, since), 0) for start, end in begun)

    def _shifts(self, at: float) -> Iterator[Shift]:
        if self.start is None or self.hours >= 24:
            yield Shift(-math.inf, math.inf)
            return
        today = datetime.fromtimestamp(at, self.zone).date()
        for days in count(-1):
            start = datetime.combine(today + timedelta(days), self.start, self.zone).timestamp()
            if start + self.hours * 3600 > at:
                yield Shift(start, start + self.hours * 3600)
