"""A whole position as one piece of text: a geo: URI, a map's link, an MGRS or UTM reference, or a plus code."""

import re
from urllib.parse import unquote_plus

from hub.planning.geo import Point

_LONGEST = 2000
_NUMBER = r"([-+]?\d{1,3}(?:\.\d+)?)"
_PAIR = rf"{_NUMBER} ?, *{_NUMBER}"
# A link may hold both its pin and the middle of the view, which can be far from it.
_PINS = (
    rf".*!3d{_NUMBER}!4d{_NUMBER}",
    rf".*[?&]mlat={_NUMBER}&mlon={_NUMBER}",
    rf".*[?&](?:q|query|destination|daddr|coordinate|pin|marker)=(?:loc: ?)?{_PAIR}",
    rf".*/maps/(?:place|search)/{_PAIR}",
    rf".*(?:apple|waze)\.com.*[?&]ll={_PAIR}",
)
_DMS = r"(\d{1,3})°(\d{1,2})'(\d{1,2}(?:\.\d+)?)\""
_DMS_PIN = re.compile(rf"/maps/(?:place|search)/{_DMS}([NS]) {_DMS}([EW])")
_VIEWS = (rf".*/@{_PAIR}", rf".*[?&](?:ll|center)={_PAIR}", rf".*#(?:map=)?[\d.]+/{_NUMBER}/{_NUMBER}")
_LINK = re.compile(r"https?://\S|(?:www\.|maps\.|goo\.gl/|osm\.org/|google\.|openstreetmap\.)\S*[/.?]", re.IGNORECASE)
_SHORT_LINK = re.compile(r"goo\.gl|g\.co/|bit\.ly|tinyurl|osm\.org/go|openstreetmap\.org/go|maps\.apple/p/|w3w\.co")
_GEO = re.compile(rf"geo: ?{_PAIR}")
_ZONE = r"(?:UTM |MGRS )?(?:ZONE )?(\d{1,2}) ?([C-HJ-NP-X])"
_MGRS = re.compile(rf"{_ZONE} ?([A-HJ-NP-Z]{{2}}) ?(\d+)(?: (\d+))?")
_UTM = re.compile(rf"{_ZONE}(ORTH|OUTH)?,? (?:E ?)?(\d{{6}}(?:\.\d+)?) ?M?E?,? (?:N ?)?(\d{{1,8}}(?:\.\d+)?) ?M?N?")
_BANDS = "CDEFGHJKLMNPQRSTUVWX"
_PLUS_DIGITS = "23456789CFGHJMPQRVWX"
_PLUS_CODE = re.compile(rf"(?:HTTPS?://PLUS\.CODES/)?([{_PLUS_DIGITS}]{{4,8}})\+([{_PLUS_DIGITS}]{{2,7}})(?:[ ,].*)?")


class BadPosition(Exception):
    """The message continues a sentence that starts with the text: `"43Q BD 1 2" is an MGRS square 10 km wide`."""


def read_position(text: str) -> Point | None:
    """None if the text is of none of these kinds."""
    if len(text) > _LONGEST or len(text) < 7:
        return None
    capitals = " ".join(text.upper().split())
    if found := _PLUS_CODE.fullmatch(capitals):
        point = _plus_code(found[1], found[2])
    elif text.lower().startswith("geo:"):
        point = _geo_uri(unquote_plus(text.lower()))
    elif _LINK.match(text):
        point = _link(unquote_plus(text))
    elif found := _MGRS.fullmatch(capitals):
        point = _mgrs(found)
    elif found := _UTM.fullmatch(capitals):
        point = _utm(found)
    else:
        return None
    if abs(point.lat) > 90 or abs(point.lon) > 180:
        raise BadPosition("holds a position that is not on the Earth")
    return Point(round(point.lat, 7), round(point.lon, 7))


def is_position(text: str) -> bool:
    """Also one that cannot be used, but for a link that has nothing to do with a map."""
    try:
        return read_position(text) is not None
    except BadPosition:
        return not _LINK.match(text) or "map" in text.lower()


def is_view_only(text: str) -> bool:
    return bool(_LINK.match(text)) and _pin(link := unquote_plus(text)) is None and bool(_first(_VIEWS, link))


def _first(patterns: tuple[str, ...], text: str) -> Point | None:
    found = next(filter(None, (re.match(pattern, text) for pattern in patterns)), None)
    return Point(float(found[1]), float(found[2])) if found else None


def _pin(link: str) -> Point | None:
    if (point := _first(_PINS, link)) or not (found := _DMS_PIN.search(link)):
        return point
    lat, lon = (
        (int(degrees) + int(minutes) / 60 + float(seconds) / 3600) * (-1 if side in "SW" else 1)
        for degrees, minutes, seconds, side in (found.groups()[:4], found.groups()[4:])
    )
    return Point(lat, lon)


def _link(link: str) -> Point:
    if point := _pin(link) or _first(_VIEWS, link):
        return point
    if _SHORT_LINK.search(link):
        raise BadPosition(
            "is a short link, which cannot be opened offline; open it on a connected phone, and copy the coordinates"
        )
    raise BadPosition("is a link with no coordinates in it; drop a pin on the map, and copy its coordinates")


def _geo_uri(uri: str) -> Point:
    if re.search(r";crs=(?!wgs84)", uri):
        raise BadPosition("is not in WGS 84")
    point = _first(_PINS, uri) or _first((_GEO.pattern,), uri)
    if point is None or (point == (0, 0) and "q=" in uri):
        raise BadPosition("is a geo: link with no coordinates in it")
    return point


def _mgrs(found: re.Match[str]) -> Point:
    """The middle of the square. A short reference names a large square: 80 52 is 80000 52000."""
    from pygeodesy.mgrs import parseMGRS

    digits = found[4] + (found[5] or "")
    if len(digits) % 2 or len(digits) > 10 or (found[5] and len(found[4]) != len(found[5])):
        raise BadPosition(
            "is an MGRS reference whose easting and northing do not have the same number of digits, up to 5"
        )
    if len(digits) < 4:
        raise BadPosition("is an MGRS square 10 km wide; give at least two digits each for easting and northing")
    try:
        lat, lon = parseMGRS(f"{int(found[1]):02}{found[2]}{found[3]}{digits}").toUtm(center=True).toLatLon()[:2]
    except (ValueError, IndexError) as error:
        raise BadPosition("is not an MGRS reference that exists; check its zone and letters") from error
    return _in_band(Point(float(lat), float(lon)), found[2])


def _utm(found: re.Match[str]) -> Point:
    """The letter is a latitude band, or N or S for the hemisphere. S is both: the band lies at 32° to 40° north."""
    from pygeodesy.utm import Utm

    letter, easting, northing = found[2], float(found[4]), float(found[5])
    if letter == "S" and not found[3] and 3_540_000 <= northing <= 4_435_000:
        raise BadPosition(
            f"can be in band S, north of the equator, or south of it; write {found[1]} North or {found[1]} South"
        )
    try:
        lat, lon = Utm(int(found[1]), "S" if letter == "S" or letter < "N" else "N", easting, northing).toLatLon()[:2]
    except ValueError as error:
        raise BadPosition("is not a UTM reference that exists; check its zone and its order") from error
    point = Point(float(lat), float(lon))
    return point if letter in "NS" else _in_band(point, letter)


def _in_band(point: Point, band: str) -> Point:
    south = -80 + 8 * _BANDS.index(band)
    if not south - 0.5 <= point.lat <= south + (12.5 if band == "X" else 8.5):
        raise BadPosition(f"does not lie in its band {band}; check its letters and numbers")
    return point


def _plus_code(area: str, detail: str) -> Point:
    """Five pairs of digits in base 20; each further digit picks a cell of a grid of 5 rows and 4 columns."""
    if len(area) < 8:
        raise BadPosition(
            "is a short plus code, which needs its town looked up; give the full one, with 8 signs before the +"
        )
    digits = [_PLUS_DIGITS.index(sign) for sign in area + detail]
    lat, lon, height, width = -90.0, -180.0, 400.0, 400.0
    for north, east in zip(digits[0:10:2], digits[1:10:2], strict=True):
        height, width = height / 20, width / 20
        lat, lon = lat + north * height, lon + east * width
    for digit in digits[10:]:
        height, width = height / 5, width / 4
        lat, lon = lat + digit // 4 * height, lon + digit % 4 * width
    return Point(lat + height / 2, lon + width / 2)
