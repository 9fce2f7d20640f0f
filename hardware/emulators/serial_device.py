"""The far end of a serial cable, on a pseudo-terminal."""

import contextlib
import os
import select
import threading
import time
from pathlib import Path


class EmulatedSerialDevice:
    """Appears at `path` while it is plugged in. A port that is set to another baud rate receives noise.

    With `baud` None it is a USB device, which works at any rate.
    """

    def __init__(self, path: Path, baud: int | None = 9600) -> None:
        self.path = path
        self.baud = baud
        self._lock = threading.Lock()
        self._ends: tuple[int, int] | None = None
        self.plug_in()

    @property
    def port(self) -> str:
        return str(self.path)

    def plug_in(self) -> None:
        import tty  # not on Windows, where this module must still load

        with self._lock:
            self._ends = ours, theirs = os.openpty()
            tty.setraw(theirs)
            os.set_blocking(ours, False)
            self.path.unlink(missing_ok=True)
            self.path.symlink_to(os.ttyname(theirs))

    def unplug(self) -> None:
        with self._lock:
            self.path.unlink(missing_ok=True)
            for end in self._ends or ():
                os.close(end)
            self._ends = None

    def send(self, data: bytes) -> None:
        """What nobody reads in time is lost, as on a wire."""
        import termios

        with self._lock, contextlib.suppress(BlockingIOError):
            if self._ends is not None:
                if self.baud and termios.tcgetattr(self._ends[1])[4] != getattr(termios, f"B{self.baud}"):
                    data = bytes((byte * 37 + n) & 0xFF for n, byte in enumerate(data))
                os.write(self._ends[0], data)

    def received(self, timeout: float = 0) -> bytes:
        if (ends := self._ends) is None:
            time.sleep(timeout)
        elif timeout:
            with contextlib.suppress(OSError):  # unplugged meanwhile
                select.select([ends[0]], [], [], timeout)
        with self._lock, contextlib.suppress(BlockingIOError):
            if self._ends is not None:
                return os.read(self._ends[0], 4096)
        return b""
