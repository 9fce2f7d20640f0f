"""Fixes from the bytes of a GPS receiver, however they are cut and whatever lies between the sentences."""

import re
from dataclasses import dataclass
from datetime import UTC, datetime

import pynmea2

from edge.events import Fix

_DAY_S = 86_400
_ROLLOVER_S = 1024 * 7 * _DAY_S
# A date before this one is a GPS week rollover. The correction holds for 1,024 weeks, until 2044.
EARLIEST_LIVE = datetime(2025, 1, 1, tzinfo=UTC).timestamp()
_KMH_PER_KNOT = 1.852
_LONGEST_LINE = 4096
_SENTENCE = re.compile(rb"\$[ -#%-)+-~]{5,200}\*[0-9A-Fa-f]{2}")
_WANTED = (b"RMC,", b"GGA,", b"GNS,", b"GLL,", b"ZDA,")
_TIME = re.compile(r"([01]\d|2[0-3])([0-5]\d)((?:[0-5]\d|60)(?:\.\d*)?)")
_ANGLE = re.compile(r"(\d{1,3})([0-5]\d(?:\.\d*)?)")
_NUMBER = re.compile(r"\d{1,4}(\.\d*)?")


@dataclass
class _Epoch:
    """What the sentences of one instant have said so far."""

    second: float | None  # of the day
    position: tuple[float, float] | None = None
    midnight: float | None = None
    speed_kmh: float | None = None
    heading: float | None = None
    given: bool = False


class NmeaDecoder:
    """Gives one fix for each instant. With `live`, a date that is whole GPS week rollovers old is corrected."""

    def __init__(self, *, live: bool = False) -> None:
        self.sentences = 0
        self.dropped = 0
        self._live = live
        self._begun = b""
        self._epoch = _Epoch(None)
        self._known_time: float | None = None  # the last instant whose date is known
        self._given_times: list[float] = []

    def feed(self, data: bytes) -> list[Fix]:
        *lines, begun = (self._begun + data).replace(b"\r", b"\n").split(b"\n")
        if len(begun) > _LONGEST_LINE:  # no line ends: keep only what may be the start of a sentence
            cut = max(begun.rfind(b"$"), len(begun) - 256)
            lines.append(begun[:cut])
            begun = begun[cut:]
        self._begun = begun
        return [fix for line in lines if line.strip() for fix in self._line(line)]

    def finish(self) -> list[Fix]:
        """What is still held when the input ends."""
        return self.feed(b"\n") + self._give()

    def _line(self, line: bytes) -> list[Fix]:
        if line.startswith(b"#"):  # a comment in a log
            return []
        found = _SENTENCE.findall(line)
        self.dropped += max(line.count(b"$"), 1) - len(found)
        fixes = []
        for text in found:
            if pynmea2.NMEASentence.checksum(text[1:-3].decode()) != int(text[-2:], 16):
                self.dropped += 1
                continue
            self.sentences += 1
            if text[3:7] in _WANTED and text[1:2] != b"P":
                try:
                    fixes += self._sentence(pynmea2.parse(text.decode(), check=True))
                except pynmea2.ParseError:
                    self.dropped += 1
        return fixes

    def _sentence(self, sentence: pynmea2.TalkerSentence) -> list[Fix]:
        # pynmea2 names the fields. Its conversions let nonsense through and trip on leap seconds, so these are ours.
        fields = dict(zip((field[1] for field in sentence.fields), sentence.data, strict=False))
        kind = sentence.sentence_type
        second = _second_of_day(fields.get("timestamp", ""))
        if kind == "ZDA":  # often a second or two off the fixes, so it only tells the date
            midnight = _midnight(*(fields.get(name, "") for name in ("year", "month", "day")))
            if midnight is not None and second is not None:
                self._known_time = midnight + second
            return []
        position = _position(fields) if _claims_fix(kind, fields, sentence.data) else None
        if second is None and (position is None or (kind == "GLL" and self._epoch.second is not None)):
            return []
        fixes = []
        if second is None or second != self._epoch.second:
            fixes = self._give()
            self._epoch = _Epoch(second)
        epoch = self._epoch
        epoch.position = epoch.position or position
        if kind == "RMC":
            epoch.midnight = _rmc_midnight(fields.get("datestamp", ""))
            if position is not None:  # nothing more is needed, so do not wait for the next second
                knots, course = _number(fields.get("spd_over_grnd", "")), _number(fields.get("true_course", ""))
                epoch.speed_kmh = None if knots is None else round(knots * _KMH_PER_KNOT, 2)
                epoch.heading = None if course is None or course > 360 else course % 360
                fixes += self._give()
        return fixes

    def _give(self) -> list[Fix]:
        epoch = self._epoch
        if epoch.position is None or epoch.given:
            return []
        epoch.given = True
        time = self._time_of(epoch)
        if time is not None:
            if time in self._given_times:  # some receivers interleave the sentences of two instants
                return []
            self._given_times = [*self._given_times[-15:], time]
            while self._live and time < EARLIEST_LIVE:
                time += _ROLLOVER_S
        return [Fix(*epoch.position, time, epoch.speed_kmh, epoch.heading, epoch.second)]

    def _time_of(self, epoch: _Epoch) -> float | None:
        if epoch.second is None:
            return None
        if epoch.midnight is not None:
            self._known_time = epoch.midnight + epoch.second
        elif self._known_time is not None:  # the day that puts it nearest to the last known instant
            self._known_time = round((self._known_time - epoch.second) / _DAY_S) * _DAY_S + epoch.second
        return self._known_time


def _claims_fix(kind: str, fields: dict[str, str], data: list[str]) -> bool:
    if kind == "GGA":
        return fields.get("gps_qual", "").strip("0") != ""
    if kind == "GNS":
        return fields.get("mode_indicator", "").strip("N") != ""
    if kind == "GLL":
        return fields.get("status", "A") == "A" and data[6:7] != ["N"]  # the oldest receivers give no status
    return fields.get("status") in ("A", "D") and data[11:12] != ["N"]  # some write D for a differential fix


def _position(fields: dict[str, str]) -> tuple[float, float] | None:
    lat = _degrees(fields.get("lat", ""), fields.get("lat_dir", ""), ("N", "S"), 90)
    lon = _degrees(fields.get("lon", ""), fields.get("lon_dir", ""), ("E", "W"), 180)
    if lat is None or lon is None or lat == lon == 0:
        return None
    return lat, lon


def _degrees(text: str, side: str, sides: tuple[str, str], limit: int) -> float | None:
    angle = _ANGLE.fullmatch(text)
    if angle is None or side not in sides:
        return None
    degrees = round(int(angle[1]) + float(angle[2]) / 60, 9)
    if degrees > limit:
        return None
    return degrees if side == sides[0] else 0 - degrees


def _second_of_day(text: str) -> float | None:
    time = _TIME.fullmatch(text)
    if time is None:
        return None
    # Epoch time has no leap second, so one is squeezed in just before the next minute.
    return round(int(time[1]) * 3600 + int(time[2]) * 60 + min(float(time[3]), 59.999), 3)


def _rmc_midnight(text: str) -> float | None:
    if len(text) != 6 or not text.isdigit():
        return None
    return _midnight(text[4:], text[2:4], text[:2])


def _midnight(year: str, month: str, day: str) -> float | None:
    if len(year) == 2:
        year = ("19" if year >= "80" else "20") + year
    try:
        date = datetime(int(year), int(month), int(day), tzinfo=UTC)
    except (ValueError, OverflowError):
        return None
    return date.timestamp() if 1980 < date.year < 2080 else None  # 1980 is where a cold receiver starts counting


def _number(text: str) -> float | None:
    return float(text) if _NUMBER.fullmatch(text) else None
