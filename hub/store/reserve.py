"""Space held back in a file, so that a hub whose disk is full can still start, and people can sign in."""

import os
import shutil
from contextlib import suppress
from pathlib import Path

RESERVE_BYTES = 8 * 2**20
_SLICE_BYTES = 2**19
# Ordinary writes stop while this much is free. It is more than two slices, so they never get what is released.
_MARGIN_BYTES = 3 * _SLICE_BYTES


class Reserve:
    def __init__(self, folder: Path) -> None:
        self._path = folder / "reserved-space"

    def disk_is_full(self) -> bool:
        return self._free_bytes() < _MARGIN_BYTES

    def release_if_needed(self) -> None:
        if self._free_bytes() < _SLICE_BYTES:
            with suppress(OSError):
                os.truncate(self._path, max(0, self._held_bytes() - _SLICE_BYTES))

    def refill(self) -> None:
        if (missing := RESERVE_BYTES - self._held_bytes()) > 0 and self._free_bytes() > 2 * missing + _MARGIN_BYTES:
            with suppress(OSError), open(self._path, "ab", opener=lambda at, flags: os.open(at, flags, 0o600)) as file:
                file.write(os.urandom(missing))  # a file system that compresses would give zeroes no room

    def _held_bytes(self) -> int:
        try:
            return self._path.stat().st_size
        except FileNotFoundError:
            return 0

    def _free_bytes(self) -> float:
        usage = shutil.disk_usage(self._path.parent)
        return usage.free if usage.total else float("inf")  # some network file systems report no size
