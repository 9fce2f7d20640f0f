"""A GPS receiver on a vehicle. All that it knows leaves as NMEA on a serial port."""

import math
import threading
import time
from collections import deque
from collections.abc import Iterable
from datetime import UTC, datetime
from functools import reduce
from operator import xor
from pathlib import Path

from hardware.emulators.cable import Cable
from hardware.emulators.serial_device import EmulatedSerialDevice

LatLon = tuple[float, float]
_KM_PER_DEGREE = 111.195


def sentence(body: str) -> bytes:
    return f"${body}*{reduce(xor, body.encode(), 0):02X}\r\n".encode()


def sentences(position: LatLon | None, when: float, speed_kmh: float = 0, heading: float = 0) -> bytes:
    """What a receiver says each second."""
    if position is None:
        return sentence("GPRMC,,V,,,,,,,,,,N") + sentence("GPGGA,,,,,,0,00,99.99,,,,,,")
    moment = datetime.fromtimestamp(when, UTC)
    clock = f"{moment:%H%M%S.%f}"[:9]
    place = f"{_angle(position[0], 2, 'NS')},{_angle(position[1], 3, 'EW')}"
    return sentence(f"GPRMC,{clock},A,{place},{speed_kmh / 1.852:.2f},{heading:.1f},{moment:%d%m%y},,,A") + sentence(
        f"GPGGA,{clock},{place},1,08,1.0,12.0,M,0.0,M,,"
    )


def _angle(degrees: float, width: int, signs: str) -> str:
    whole, minutes = divmod(round(abs(degrees) * 60, 5), 60)
    return f"{int(whole):0{width}d}{minutes:08.5f},{signs[degrees < 0]}"


class EmulatedGps:
    """It appears at a path, or on a cable that it is given. With `position` None it sees no sky."""

    def __init__(self, at: Path | Cable, position: LatLon | None, baud: int = 9600, interval_s: float = 1.0) -> None:
        self.port = EmulatedSerialDevice(at, baud) if isinstance(at, Path) else at
        self.position = position
        self._interval_s = interval_s
        self._route: deque[LatLon] = deque()
        self._speed_kmh = self._heading = 0.0
        self._lock = threading.Lock()
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._speak, name="emulated gps", daemon=True)
        self._thread.start()

    @property
    def driving(self) -> bool:
        return bool(self._route)

    def drive(self, route: Iterable[LatLon], speed_kmh: float) -> None:
        """Sets off from where it is, through each point in turn."""
        with self._lock:
            self._route, self._speed_kmh = deque(route), speed_kmh
            if self.position is None and self._route:
                self.position = self._route[0]

    def close(self) -> None:
        self._closing.set()
        self._thread.join()
        self.port.unplug()

    def _speak(self) -> None:
        while not self._closing.wait(self._interval_s):
            with self._lock:
                self._move(self._speed_kmh * self._interval_s / 3600)
                speed = self._speed_kmh if self._route else 0
                self.port.send(sentences(self.position, time.time(), speed, self._heading))

    def _move(self, km: float) -> None:
        while self._route and self.position:
            lat, lon = self.position
            north, east = self._route[0][0] - lat, (self._route[0][1] - lon + 180) % 360 - 180
            squeeze = math.cos(math.radians(lat))
            left = math.hypot(north, east * squeeze) * _KM_PER_DEGREE
            if left > km:
                self._heading = math.degrees(math.atan2(east * squeeze, north)) % 360
                self.position = (lat + north * km / left, (lon + east * km / left + 180) % 360 - 180)
                return
            km -= left
            self.position = self._route.popleft()
