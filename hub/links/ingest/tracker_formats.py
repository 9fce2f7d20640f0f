"""What Traccar Client, OsmAnd and OwnTracks send, and what a Traccar server forwards."""

import math
import re
from collections.abc import Mapping
from datetime import UTC, datetime

import msgspec
from msgspec import Struct, structs

from edge.events import Fix

_KMH_A_KNOT = 1.852
_KMH_A_METRE_A_SECOND = 3.6

# Traccar's names. Its other alarms, such as a low battery or speeding, are no call for help.
_ALARMS = {"sos": "SOS", "panic": "SOS", "general": "Alarm", "falldown": "A fall", "accident": "An accident"}

Fields = Mapping[str, object]


class Report(Struct):
    """With neither `fix` nor `fault` it is a heartbeat."""

    fix: Fix | None = None
    battery: float | None = None  # percent
    fault: str | None = None
    alarm: str | None = None  # a call for help, in words


def json_fields(body: bytes) -> Fields | None:
    try:
        return msgspec.json.decode(body, type=dict[str, object])
    except (msgspec.DecodeError, UnicodeDecodeError, RecursionError):
        return None


def alarm_in(*places: Fields) -> str | None:
    """Apps put it in different places, and one report may name several alarms."""
    said = (word for fields in places for word in re.findall("[a-z]+", str(fields.get("alarm", "")).lower()))
    return next((_ALARMS[word] for word in said if word in _ALARMS), None)


def read_osmand(fields: Fields) -> Report:
    """A query string or a form."""
    lat, lon = fields.get("lat"), fields.get("lon")
    if location := fields.get("location"):
        lat, _, lon = str(location).partition(",")
    if str(fields.get("valid")).lower() in ("false", "0"):
        lat = lon = None
    speed, heading = _number(fields.get("speed"), _KMH_A_KNOT), fields.get("bearing", fields.get("heading"))
    if "speed_mps" in fields:
        speed = _number(fields["speed_mps"], _KMH_A_METRE_A_SECOND)
    report = _report(lat, lon, fields.get("timestamp"), speed, heading, _number(fields.get("batt")))
    return _with(report, fields.get("accuracy"), alarm_in(fields))


def read_traccar_json(fields: Fields) -> Report:
    location = _inner(fields, "location")
    coords = _inner(location, "coords")
    report = _report(
        coords.get("latitude"),
        coords.get("longitude"),
        location.get("timestamp"),
        _number(coords.get("speed"), _KMH_A_METRE_A_SECOND),
        coords.get("heading"),
        _number(_inner(location, "battery").get("level"), 100),
    )
    return _with(report, coords.get("accuracy"), alarm_in(fields, location, _inner(location, "extras")))


def read_forwarded(fields: Fields) -> tuple[str, str, Report]:
    """The tracker's id and name at the Traccar server, and its report. An outdated position is the last known one."""
    position, device = _inner(fields, "position"), _inner(fields, "device")
    attributes = _inner(position, "attributes")
    usable = {} if position.get("valid") is False or position.get("outdated") is True else position
    report = _report(
        usable.get("latitude"),
        usable.get("longitude"),
        position.get("fixTime"),
        _number(position.get("speed"), _KMH_A_KNOT),
        position.get("course"),
        _number(attributes.get("batteryLevel")),
    )
    id, name = ("".join(filter(str.isprintable, str(device.get(key) or "")))[:100] for key in ("uniqueId", "name"))
    return id, name, _with(report, position.get("accuracy") or None, alarm_in(attributes))


def read_owntracks(body: bytes) -> Report | None:
    """None for the messages that are not about position."""
    if not body.strip():
        return None
    if (fields := json_fields(body)) is None:
        return Report(fault="The message is not a JSON object.")
    if fields.get("_type") != "location":
        return Report(alarm=alarm) if (alarm := alarm_in(fields)) else None
    speed, battery = _number(fields.get("vel")), _number(fields.get("batt"))
    report = _report(fields.get("lat"), fields.get("lon"), fields.get("tst"), speed, fields.get("cog"), battery)
    return _with(report, fields.get("acc"), alarm_in(fields))


def _with(report: Report, accuracy_m: object, alarm: str | None) -> Report:
    fix = report.fix and structs.replace(report.fix, accuracy_m=_number(accuracy_m))
    return structs.replace(report, fix=fix, alarm=alarm)


def _report(
    lat: object, lon: object, time: object, speed_kmh: float | None, heading: object, battery: float | None
) -> Report:
    report = Report(battery=battery if battery is not None and 0 <= battery <= 100 else None)
    if lat in (None, "") and lon in (None, ""):
        return report
    latitude, longitude = _number(lat), _number(lon)
    if latitude is None or longitude is None:
        report.fault = f"{str(lat)[:40]!r}, {str(lon)[:40]!r} is not a position."
        return report
    try:
        report.fix = Fix(latitude, longitude, _time(time), speed_kmh, _number(heading))
    except (ValueError, OverflowError):
        report.fault = f"{str(time)[:40]!r} is not a time."
    return report


def _time(value: object) -> float | None:
    if value in (None, ""):
        return None
    if (number := _number(value)) is not None:
        return number if number < 2**31 else number / 1000
    text = str(value)
    if "T" in text:
        text = text.replace(" ", "+")  # the plus of a zone, which an app left unescaped in its query
    moment = datetime.fromisoformat(text)
    return (moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp()


def _number(value: object, factor: float = 1) -> float | None:
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        return None
    try:
        number = float(value) * factor
    except (ValueError, OverflowError):
        return None
    return number if math.isfinite(number) else None


def _inner(fields: Fields, name: str) -> Fields:
    value = fields.get(name)
    return value if isinstance(value, dict) else {}
