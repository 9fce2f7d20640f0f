"""Readers of a SQLite hub take turns, which is quicker for all of them than running side by side.

Python's sqlite3 gives up the interpreter's lock at each row. Threads that read at once then spend more time handing
that lock over than working.
"""

import threading
import time
from collections.abc import Callable
from typing import Any

Wsgi = Callable[..., Any]


class ReaderLock:
    """WSGI middleware that runs readers one at a time. The lock is taken from a request that has run `longest_s`."""

    def __init__(self, app: Wsgi, longest_s: float = 0.15) -> None:
        self._app, self._longest_s = app, longest_s
        self._lock = threading.Lock()
        self._began = 0.0

    def __call__(self, environ: dict[str, Any], reply: Wsgi) -> Any:
        if environ["REQUEST_METHOD"] != "GET" or not self._wait():
            return self._app(environ, reply)
        try:
            self._began = time.monotonic()
            return self._app(environ, reply)
        finally:
            self._lock.release()

    def _wait(self) -> bool:
        while not self._lock.acquire(timeout=max(0, self._began + self._longest_s - time.monotonic())):
            if time.monotonic() >= self._began + self._longest_s:
                return False
        return True
