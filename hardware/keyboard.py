"""A USB reader that acts as a keyboard, read from Linux's evdev interface, so that it needs no screen or login."""

import errno
import os
import select
import struct
import sys
import time

from hardware.line_readers import DAMAGED
from hardware.protocols import HardwareError
from hardware.serial_port import cannot_open

EVENT = struct.Struct("llHHi")  # struct input_event: seconds, microseconds, type, code, value
EV_SYN, EV_KEY = 0, 1
SYN_DROPPED = 3
RELEASED, PRESSED = 0, 1
SHIFT, CTRL, ALT, CAPS_LOCK = 42, 29, 56, 58
_RIGHT_HAND = {54: SHIFT, 97: CTRL, 100: ALT}
_EVIOCGRAB = 0x40044590
_F8, _F12 = 66, 88

# The rows of a US keyboard by the code of their first key, plain and shifted. Scanners are sold set to this layout.
_ROWS = {
    2: ("1234567890-=", "!@#$%^&*()_+"),
    15: ("\nqwertyuiop[]\n", "\nQWERTYUIOP{}\n"),  # Tab ends a code as Enter does
    30: ("asdfghjkl;'`", 'ASDFGHJKL:"~'),
    43: ("\\zxcvbnm,./", "|ZXCVBNM<>?"),
    57: (" ", " "),
}
KEYS = {first + n: pair for first, row in _ROWS.items() for n, pair in enumerate(zip(*row, strict=True))}
_KEYPAD = dict(enumerate("789-456+1230.", start=71)) | {55: "*", 96: "\n", 98: "/"}


class Keyboard:
    def __init__(self, path: str) -> None:
        if sys.platform != "linux":
            raise HardwareError("the keyboard driver needs Linux: use the driver stdin or serial")
        import fcntl

        self._path = path
        self._held: set[int] = set()
        self._caps_lock = False
        self._alt_digits = ""
        try:
            self._descriptor = os.open(path, os.O_RDONLY | os.O_NONBLOCK)
        except OSError as error:
            raise cannot_open(path, error.errno, "input") from error
        try:
            fcntl.ioctl(self._descriptor, _EVIOCGRAB, 1)  # or every scan is also typed at the login prompt
        except OSError as error:
            if error.errno != errno.ENOTTY:
                self.close()
                raise cannot_open(path, error.errno, "input") from error

    def read(self, timeout: float) -> bytes:
        deadline = time.monotonic() + timeout
        typed = b""
        while not typed and select.select([self._descriptor], [], [], max(0, deadline - time.monotonic()))[0]:
            try:
                events = os.read(self._descriptor, EVENT.size * 256)
            except OSError:
                events = b""
            if not events:
                raise HardwareError(f"{self._path} was unplugged: check its cable")
            if len(events) % EVENT.size:
                raise HardwareError(f"{self._path} is not a keyboard: choose one from /dev/input/by-id")
            typed = b"".join(self._typed(*event[2:]) for event in EVENT.iter_unpack(events))
        return typed

    def close(self) -> None:
        os.close(self._descriptor)

    def _typed(self, kind: int, code: int, value: int) -> bytes:
        if (kind, code) == (EV_SYN, SYN_DROPPED):
            self._held.clear()
            return DAMAGED
        if kind != EV_KEY:
            return b""
        code = _RIGHT_HAND.get(code, code)
        if value == RELEASED:
            self._held.discard(code)
            if code == ALT and self._alt_digits:  # Alt with 0 2 9 on the keypad is one way to send GS
                number, self._alt_digits = int(self._alt_digits[-4:]), ""
                return bytes([number]) if number < 128 else DAMAGED
        elif value == PRESSED:
            self._held.add(code)
            return self._pressed(code).encode()
        return b""

    def _pressed(self, code: int) -> str:
        if code == CAPS_LOCK:
            self._caps_lock = not self._caps_lock
        if code in _KEYPAD:
            if ALT in self._held and _KEYPAD[code].isdigit():
                self._alt_digits += _KEYPAD[code]
                return ""
            return _KEYPAD[code]
        if code not in KEYS:
            return "\x1d" if code in (_F8, _F12) else ""  # what some scanners press for GS
        plain, shifted = KEYS[code]
        if CTRL in self._held:  # Ctrl-] is another
            return chr(ord(plain) & 0x1F)
        return shifted if (SHIFT in self._held) != (self._caps_lock and plain.isalpha()) else plain
