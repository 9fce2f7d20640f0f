"""A stretch of time, for queries."""

import math
from dataclasses import dataclass

from sqlalchemy import ColumnElement


@dataclass(frozen=True)
class Period:
    """Epoch seconds; `until` is left out."""

    since: float = 0
    until: float = math.inf

    def holds(self, at: ColumnElement[float]) -> list[ColumnElement[bool]]:
        return [at >= self.since] * (self.since > 0) + [at < self.until] * (self.until < math.inf)


ALWAYS = Period()
