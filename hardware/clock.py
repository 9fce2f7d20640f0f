"""A Pi has no battery clock, so its wall time can be days out. Time since boot is always right."""

import secrets
import sys
import time
from pathlib import Path
from typing import Protocol


class Clock(Protocol):
    @property
    def boot_id(self) -> str:
        """Names the run of the machine within which `monotonic` readings can be compared."""

    def now(self) -> float:
        """Wall time in epoch seconds. It may be wrong, and may jump."""

    def monotonic(self) -> float:
        """Seconds since a fixed moment of this boot. It never jumps."""


class SystemClock:
    def __init__(self) -> None:
        try:
            self.boot_id = Path("/proc/sys/kernel/random/boot_id").read_text("ascii").strip().replace("-", "")[:16]
        except OSError:
            self.boot_id = secrets.token_hex(8)  # not Linux: each process counts as a boot

    def now(self) -> float:
        return time.time()

    def monotonic(self) -> float:
        # Unlike time.monotonic(), this keeps counting while a laptop sleeps.
        if sys.platform == "linux":
            return time.clock_gettime(time.CLOCK_BOOTTIME)
        return time.monotonic()
