"""A serial cable over TCP on loopback. Unlike a pseudo-terminal, it works on Windows too."""

import contextlib
import select
import socket
import threading
import time
from typing import Protocol


class Cable(Protocol):
    """An emulator's end of a cable. A driver opens `port`."""

    @property
    def port(self) -> str: ...

    def plug_in(self) -> None: ...

    def unplug(self) -> None: ...

    def send(self, data: bytes) -> None: ...

    def received(self, timeout: float = 0) -> bytes: ...


class SocketCable:
    """Serves one driver at a time: a new connection replaces the last."""

    def __init__(self) -> None:
        self._lock = threading.RLock()
        self._listener: socket.socket | None = None
        self._driver: socket.socket | None = None
        self._number = 0
        self.plug_in()

    @property
    def port(self) -> str:
        return f"socket://127.0.0.1:{self._number}"

    def plug_in(self) -> None:
        with self._lock:
            self._listener = socket.create_server(("127.0.0.1", self._number))
            self._listener.setblocking(False)
            self._number = self._listener.getsockname()[1]

    def unplug(self) -> None:
        with self._lock:
            self._hang_up()
            if self._listener is not None:
                # Closing alone would leave the port taken until a waiting `select` returns.
                with contextlib.suppress(OSError):
                    self._listener.shutdown(socket.SHUT_RDWR)
                self._listener.close()
            self._listener = None

    def send(self, data: bytes) -> None:
        """What nobody reads in time is lost, as on a wire."""
        with self._lock, contextlib.suppress(OSError):
            self._accept()
            if self._driver is not None:
                self._driver.sendall(data)

    def received(self, timeout: float = 0) -> bytes:
        if not (ends := [end for end in (self._listener, self._driver) if end is not None]):
            time.sleep(timeout)
            return b""
        with contextlib.suppress(OSError, ValueError):  # unplugged meanwhile
            select.select(ends, [], [], timeout)
        with self._lock:
            self._accept()
            try:
                if self._driver is not None and (data := self._driver.recv(4096)):
                    return data
            except BlockingIOError:
                return b""
            except OSError:
                pass
            self._hang_up()
        return b""

    def _accept(self) -> None:
        with contextlib.suppress(OSError):
            if self._listener is not None:
                driver, _ = self._listener.accept()
                driver.setblocking(False)
                driver.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                self._hang_up()
                self._driver = driver

    def _hang_up(self) -> None:
        if self._driver is not None:
            with contextlib.suppress(OSError):
                self._driver.shutdown(socket.SHUT_RDWR)
            self._driver.close()
        self._driver = None
