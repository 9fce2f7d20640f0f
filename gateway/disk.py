"""Getting what was written onto the disk itself, so that a power cut or a pulled stick does not lose it."""

import os
import sys
from contextlib import suppress
from pathlib import Path
from typing import IO, Any


def flush_file(file: IO[Any]) -> None:
    file.flush()
    os.fsync(file.fileno())
    if sys.platform == "darwin":
        import fcntl

        with suppress(OSError):  # some file systems do not offer it
            fcntl.fcntl(file.fileno(), fcntl.F_FULLFSYNC)  # there, fsync leaves it in the drive's own cache


def flush_folder(path: Path) -> None:
    """Makes a rename last. Windows cannot open a folder for this, and neither can some network file systems."""
    if sys.platform != "win32":
        with suppress(OSError):
            folder = os.open(path, os.O_RDONLY)
            try:
                os.fsync(folder)
            finally:
                os.close(folder)
