"""Locks between threads and processes, which the system frees when their holder dies.

The `filelock` package has no shared file locks, and it waits by polling, so a busy writer would starve the others.
"""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def file_lock(path: Path, *, shared: bool = False, wait: bool = True) -> Iterator[bool]:
    """Yields whether the lock is held, which it always is with `wait`."""
    descriptor = os.open(path, os.O_RDWR | os.O_CREAT, 0o600)
    try:
        held = _lock(descriptor, shared, wait)
        try:
            yield held
        finally:
            if held:
                _unlock(descriptor)
    finally:
        os.close(descriptor)


if sys.platform == "win32":
    import ctypes
    import msvcrt

    _kernel = ctypes.WinDLL("kernel32", use_last_error=True)
    _Overlapped = ctypes.c_uint64 * 4  # zeroes: the locked byte is the file's first
    _FAIL_IMMEDIATELY, _EXCLUSIVE, _ERROR_LOCK_VIOLATION = 1, 2, 33

    def _lock(descriptor: int, shared: bool, wait: bool) -> bool:
        flags = (0 if shared else _EXCLUSIVE) | (0 if wait else _FAIL_IMMEDIATELY)
        if _kernel.LockFileEx(ctypes.c_void_p(msvcrt.get_osfhandle(descriptor)), flags, 0, 1, 0, _Overlapped()):
            return True
        if (error := ctypes.get_last_error()) != _ERROR_LOCK_VIOLATION:
            raise ctypes.WinError(error)
        return False

    def _unlock(descriptor: int) -> None:
        _kernel.UnlockFileEx(ctypes.c_void_p(msvcrt.get_osfhandle(descriptor)), 0, 1, 0, _Overlapped())

else:
    import fcntl

    def _lock(descriptor: int, shared: bool, wait: bool) -> bool:
        try:
            fcntl.flock(descriptor, (fcntl.LOCK_SH if shared else fcntl.LOCK_EX) | (0 if wait else fcntl.LOCK_NB))
        except BlockingIOError:
            return False
        return True

    def _unlock(descriptor: int) -> None:
        fcntl.flock(descriptor, fcntl.LOCK_UN)
