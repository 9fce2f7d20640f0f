"""What a gateway has to tell the hub."""

from enum import StrEnum

from msgspec import Struct


class Mode(StrEnum):
    """What a scan means."""

    RECEIVE = "receive"
    ISSUE = "issue"
    COUNT = "count"
    TRANSFER = "transfer"
    RETURN = "return"
    WRITE_OFF = "write_off"
    DELIVER = "deliver"


class Scan(Struct, frozen=True):
    """A tag was read. `tag` is its canonical id."""

    tag: str
    mode: Mode


class Fix(Struct, frozen=True):
    """A position. `time` is the receiver's, in epoch seconds, where it knows the date."""

    lat: float
    lon: float
    time: float | None = None
    speed_kmh: float | None = None
    heading: float | None = None
    second_of_day: float | None = None  # UTC; kept for a receiver that never says the date
    accuracy_m: float | None = None  # the radius of the circle that it lies in, where the source says


class Health(Struct, frozen=True):
    """How a gateway's hardware is doing. A part that the gateway lacks is None; one that works is "ok"."""

    reader: str | None = None
    gps: str | None = None
    fix_age_s: float | None = None
    dropped_lines: int = 0


Event = Scan | Fix
