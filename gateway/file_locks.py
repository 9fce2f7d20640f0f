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
        held = lock_descriptor(descriptor, shared=shared, wait=wait)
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
    _Overlapped = ctypes.c_uint64 * 4  # its third field is the offset
    _OFFSET = 2**30  # a locked byte cannot be read, so it lies far past the file's end
    _FAIL_IMMEDIATELY, _EXCLUSIVE, _ERROR_LOCK_VIOLATION = 1, 2, 33

    def lock_descriptor(descriptor: int, *, shared: bool = False, wait: bool = True) -> bool:
        flags = (0 if shared else _EXCLUSIVE) | (0 if wait else _FAIL_IMMEDIATELY)
        handle = ctypes.c_void_p(msvcrt.get_osfhandle(descriptor))
        if _kernel.LockFileEx(handle, flags, 0, 1, 0, _Overlapped(0, 0, _OFFSET)):
            return True
        if (error := ctypes.get_last_error()) != _ERROR_LOCK_VIOLATION:
            raise ctypes.WinError(error)
        return False

    def _unlock(descriptor: int) -> None:
        _kernel.UnlockFileEx(ctypes.c_void_p(msvcrt.get_osfhandle(descriptor)), 0, 1, 0, _Overlapped(0, 0, _OFFSET))

else:
    import fcntl

    def lock_descriptor(descriptor: int, *, shared: bool = False, wait: bool = True) -> bool:
        try:
            fcntl.flock(descriptor, (fcntl.LOCK_SH if shared else fcntl.LOCK_EX) | (0 if wait else fcntl.LOCK_NB))
        except BlockingIOError:
            return False
        return True

    def _unlock(descriptor: int) -> None:
        fcntl.flock(descriptor, fcntl.LOCK_UN)
