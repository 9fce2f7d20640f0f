"""A cost is one whole number: hundredths of a second in the high bits, decimetres in the low ones.

Doubles add such numbers exactly, so a single search gives the quickest way's time and its length.
"""

import numpy as np

from hub.planning.geo import Matrix

_TIME_UNIT = 2.0**26
_TICKS_PER_HOUR = 360_000
_STEPS_PER_KM = 10_000


def pack(km: Matrix, kmh: Matrix) -> Matrix:
    return np.asarray(np.rint(km / kmh * _TICKS_PER_HOUR) * _TIME_UNIT + np.rint(km * _STEPS_PER_KM))


def unpack(cost: Matrix) -> tuple[Matrix, Matrix]:
    """Kilometres and minutes."""
    open_ = np.isfinite(cost)
    ticks, steps = np.divmod(np.where(open_, cost, 0), _TIME_UNIT)
    return np.where(open_, steps / _STEPS_PER_KM, np.inf), np.where(open_, ticks * 60 / _TICKS_PER_HOUR, np.inf)
