"""A serial port whose faults are told in words that say what to do."""

import errno
import os
import select
import sys
import time
from pathlib import Path

import serial

from hardware.protocols import HardwareError

HEADER_PORTS = ("/dev/serial0", "/dev/ttyAMA0")

_FAULTS: tuple[type[Exception], ...] = (OSError, ValueError)
if sys.platform != "win32":
    import termios

    _FAULTS += (termios.error,)


def on_header(path: str) -> str:
    """On a Pi 5, serial0 leads to the debug connector, where on every other Pi it is the header's port."""
    port = Path(path)
    return (
        str(port.with_name("ttyAMA0"))
        if (port.name, Path(os.path.realpath(port)).name) == ("serial0", "ttyAMA10")
        else path
    )


def cannot_open(path: str, code: int | None, group: str) -> HardwareError:
    if "://" in path:
        return HardwareError(f"nothing answers at {path}: check the address, and that the device is on")
    if code == errno.ENOENT and path in HEADER_PORTS:
        return HardwareError(f"{path} does not exist: run `sudo raspi-config nonint do_serial_hw 0` and reboot")
    if code == errno.ENOENT:
        return HardwareError(f"{path} does not exist: plug the device in, or correct its path")
    if code == errno.EACCES:
        return HardwareError(f"{path} is not open to this user: join the group {group}")
    if code in (errno.EAGAIN, errno.EBUSY):
        return HardwareError(f"{path} is in use by another program, such as gpsd or another gateway")
    return HardwareError(f"{path} cannot be opened as this kind of device: check its path")


class SerialPort:
    """`path` is a device, such as /dev/ttyUSB0 or COM3, or a pyserial URL, such as socket://HOST:PORT."""

    def __init__(self, path: str, baud: int) -> None:
        self.path = path = on_header(path)
        try:
            self._port = serial.serial_for_url(path, baud, timeout=0, write_timeout=1, exclusive=True)
        except _FAULTS as error:
            raise cannot_open(path, getattr(error, "errno", None), "dialout") from error

    def read(self, timeout: float) -> bytes:
        try:
            return self._port.read(4096) if self._readable(timeout) else b""
        except OSError as error:
            raise self._unplugged() from error

    def write(self, data: bytes) -> None:
        try:
            self._port.write(data)
        except OSError as error:
            raise self._unplugged() from error

    def set_baud(self, baud: int) -> None:
        try:
            self._port.baudrate = baud
            self._port.reset_input_buffer()
        except _FAULTS as error:
            raise self._unplugged() from error

    def close(self) -> None:
        self._port.close()

    def _readable(self, timeout: float) -> bool:
        if sys.platform != "win32" or self.path.startswith("socket://"):
            return bool(select.select([self._port], [], [], timeout)[0])
        deadline = time.monotonic() + timeout  # Windows cannot select on a COM port
        while not self._port.in_waiting and time.monotonic() < deadline:
            time.sleep(0.02)
        return bool(self._port.in_waiting)

    def _unplugged(self) -> HardwareError:
        return HardwareError(f"{self.path} was unplugged: check its cable")
