"""The files in a hub's folder beside its database, and writing those that hold secrets."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from gateway.disk import flush_file, flush_folder

TLS_FOLDER = "tls"
MBTILES_FILE = "basemap.mbtiles"


@contextmanager
def private_file(path: Path, check: Callable[[Path], None] = lambda draft: None) -> Iterator[IO[bytes]]:
    """Only its owner can read it. It replaces `path` whole or not at all, even if the power fails or `check` does."""
    draft = path.with_name(f".{path.name}.draft")
    try:
        with open(draft, "wb", opener=lambda name, flags: os.open(name, flags, 0o600)) as file:
            yield file
            flush_file(file)
        check(draft)
        draft.replace(path)
        flush_folder(path.parent)
    finally:
        draft.unlink(missing_ok=True)
