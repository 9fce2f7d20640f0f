"""A thread for one device, which opens it again whenever it fails."""

import logging
import threading
import time
from collections.abc import Callable
from contextlib import closing
from typing import Generic, TypeVar

from hardware.protocols import Closable, HardwareError

log = logging.getLogger(__name__)

Device = TypeVar("Device", bound=Closable)
_STUCK_S = 30
_LONGEST_PAUSE_S = 2.0


class Worker(Generic[Device]):
    """A device's thread. `step` reads once, and calls `works` when the device has answered properly."""

    def __init__(
        self,
        name: str,
        open_device: Callable[[], Device],
        step: Callable[["Worker[Device]", Device], None],
        stopping: threading.Event,
    ) -> None:
        self.name = name
        self.problem: str | None = None
        self.tried = False  # the device has worked or failed at least once
        self._open_device = open_device
        self._step = step
        self._stopping = stopping
        self._stirred_at = time.monotonic()
        self._pause_s = 0.0
        self._thread = threading.Thread(target=self._run, name=name, daemon=True)
        self._thread.start()

    @property
    def alive(self) -> bool:
        """A device that fails is no reason to restart the process; a thread that hangs is."""
        return self._thread.is_alive() and time.monotonic() - self._stirred_at < _STUCK_S

    def works(self, but: str | None = None) -> None:
        self._pause_s = 0.0
        self._report(but)

    def join(self) -> None:
        self._thread.join(_STUCK_S)

    def _run(self) -> None:
        while not self._stopping.wait(self._pause_s):
            try:
                with closing(self._open_device()) as device:
                    while not self._stopping.is_set():
                        self._stirred_at = time.monotonic()
                        self._step(self, device)
            except (HardwareError, OSError) as error:
                self._report(str(error))
            except Exception as error:
                log.exception("%s failed, and will be opened again", self.name)
                self.problem = f"a fault in Aidline: {error!r}"
            self._stirred_at = time.monotonic()
            self._pause_s = min(_LONGEST_PAUSE_S, 0.05 + 2 * self._pause_s)

    def _report(self, problem: str | None) -> None:
        self.tried = True
        if problem != self.problem:
            self.problem = problem
            log.log(logging.WARNING if problem else logging.INFO, "%s: %s", self.name, problem or "works again")
