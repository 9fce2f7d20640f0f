"""Being told to stop."""

import math
import os
import signal
import sys
import time


class StopSignal:
    """Ctrl-C or SIGTERM. A second one ends the process at once, which is safe for what is stored."""

    def __init__(self) -> None:
        self._came = False
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, self._handle)
        if sys.platform == "win32":
            signal.signal(signal.SIGBREAK, self._handle)

    def wait(self, seconds: float | None = None) -> None:
        # By sleeping, since on Windows no signal ends a wait for a lock.
        deadline = math.inf if seconds is None else time.monotonic() + seconds
        while not self._came and time.monotonic() < deadline:
            time.sleep(0.1)

    def _handle(self, *_: object) -> None:
        if self._came:
            os._exit(1)
        self._came = True
