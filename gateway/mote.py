"""The gateway's side of the talk with an Arduino mote, which beeps only when it is told that a scan is stored."""

import time
from collections.abc import Callable

from edge import mote
from hardware.protocols import HardwareError, Signal
from hardware.serial_port import SerialPort

BAUD = 57600
_LETTERS = {Signal.STORED: "S", Signal.REPEATED: "R", Signal.FAILED: "F", Signal.MODE: "M"}
_SILENT_S = 8


class Mote:
    """`on_scan(uid, key)` stores a scan and gives its signal; without one the scan is left unanswered."""

    def __init__(
        self, path: str, on_scan: Callable[[str, str], Signal | None], on_nmea: Callable[[bytes], None]
    ) -> None:
        self._port = SerialPort(path, BAUD)
        self._on_scan = on_scan
        self._on_nmea = on_nmea
        self._decoder = mote.MoteDecoder()
        self._answered: tuple[mote.MoteScan, Signal] | None = None
        self._heard_at = time.monotonic()
        self.problem: str | None = None

    def listen(self, timeout: float) -> bool:
        """Whether the mote has said how it is."""
        beat = False
        for message in self._decoder.feed(self._port.read(timeout)):
            if isinstance(message, bytes):
                self._on_nmea(message)
            elif isinstance(message, mote.MoteScan):
                self._answer(message)
            else:
                beat, self._heard_at, self.problem = True, time.monotonic(), _problem(message)
        if time.monotonic() - self._heard_at > _SILENT_S:  # opening the port again resets an Uno
            raise HardwareError(f"no mote answers on {self._port.path}: check that its sketch is uploaded")
        return beat

    def close(self) -> None:
        self._port.close()

    def _answer(self, scan: mote.MoteScan) -> None:
        if self._answered is None or self._answered[0] != scan:  # otherwise this is a retry, which gets the same answer
            signal = self._on_scan(scan.uid, f"{self._port.path}/{scan.boot}/{scan.number}/{scan.uid}")
            if signal is None:
                return
            self._answered = scan, signal
        self._port.write(mote.answer(scan, _LETTERS[self._answered[1]]))


def _problem(beat: mote.Heartbeat) -> str | None:
    if beat.version != mote.VERSION:
        return f"the mote speaks version {beat.version} and this gateway {mote.VERSION}: upload the matching sketch"
    return None if beat.reader_works else "the mote's RC522 does not answer: check its wires"
