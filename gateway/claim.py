"""One gateway for each data folder. The lock file also holds the gateway's health, for `doctor` to read."""

import os
import sys
from contextlib import suppress
from pathlib import Path

import msgspec

from edge.events import Health
from gateway.errors import GatewayError
from gateway.file_locks import lock_descriptor

_NAME = "running"


class AlreadyRunning(GatewayError):
    pass


class Claim:
    """A file lock on the gateway's folder, released when the process ends in any way."""

    def __init__(self, folder: Path) -> None:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        self._descriptor = os.open(folder / _NAME, os.O_RDWR | os.O_CREAT, 0o600)
        self._published: Health | None = None
        if not lock_descriptor(self._descriptor, wait=False):
            self.close()
            raise AlreadyRunning(f"Another gateway is already running on {folder}")
        os.ftruncate(self._descriptor, 0)  # the health of an earlier run
        if sys.platform != "win32":
            with suppress(OSError):  # or `sudo aidline-gateway doctor` would lock the service out
                os.fchown(self._descriptor, folder.stat().st_uid, -1)

    def publish(self, health: Health) -> None:
        """Written only on a change, to spare the SD card."""
        steady = Health(health.reader, health.gps, None if health.fix_age_s is None else 0)
        if steady != self._published:
            with suppress(OSError):  # a full disk
                os.lseek(self._descriptor, 0, os.SEEK_SET)
                os.ftruncate(self._descriptor, os.write(self._descriptor, msgspec.json.encode(steady)))
                self._published = steady

    def close(self) -> None:
        os.close(self._descriptor)


def published_health(folder: Path) -> Health | None:
    try:
        return msgspec.json.decode((folder / _NAME).read_bytes(), type=Health)
    except msgspec.DecodeError:
        return None
