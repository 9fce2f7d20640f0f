"""Rate limits, counted in this process."""

import math
import threading
import time
from collections.abc import Callable, Hashable

from hub.core.errors import Throttled
from hub.core.language import _
from hub.core.words import duration

_MOST_KEYS = 50_000


class Throttle:
    """Allows each key `burst` tries at once, and one more every `every_s` seconds."""

    def __init__(self, burst: int, every_s: float, clock: Callable[[], float] = time.monotonic) -> None:
        self._burst = burst
        self._every_s = every_s
        self._clock = clock
        self._rested_at: dict[Hashable, float] = {}
        self._lock = threading.Lock()

    def take(self, key: Hashable) -> None:
        with self._lock:
            now = self._clock()
            rested_at = max(self._rested_at.get(key, now), now) + self._every_s
            if (wait := rested_at - now - self._burst * self._every_s) > 1e-6:
                raise Throttled(_("Too many tries. Wait %(time)s.", time=duration(math.ceil(wait))))
            self._rested_at.pop(key, None)
            self._rested_at[key] = rested_at
            if len(self._rested_at) > _MOST_KEYS:
                del self._rested_at[next(iter(self._rested_at))]

    def give_back(self, key: Hashable) -> None:
        """For a try that should not count, such as a right password."""
        with self._lock:
            if key in self._rested_at:
                self._rested_at[key] -= self._every_s
