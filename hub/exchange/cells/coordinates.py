"""Latitude and longitude in decimal degrees, or in degrees, minutes and seconds."""

import re
from dataclasses import dataclass

from hub.exchange.cells.context import Context, Parser
from hub.exchange.cells.numbers import NumberReader, normal
from hub.exchange.cells.text import clean
from hub.exchange.files.grid import Cell
from hub.exchange.problems import BadCell
from hub.planning.position_formats import BadPosition, read_position

_PART = r"(\d{1,3}(?:[.,]\d+)?)"
_ANGLE = re.compile(
    rf"""([NSEWO])?\ ?([+-])?\ ?{_PART}
    (?:\ ?(?:[°º˚:\ ]|D|DEG)\ ?(?:{_PART}(?:\ ?['′’´:\ ]\ ?(?:{_PART}\ ?(?:["″”]|['′’´]{{2}})?)?)?)?)?
    \ ?([NSEWO])?""",
    re.VERBOSE,
)
_WKT_POINT = re.compile(r"POINT ?\( ?(\S+) (\S+?) ?\)")


@dataclass(frozen=True)
class Axis:
    """Builds the parser of a column of latitudes or longitudes."""

    name: str
    limit: int
    positive: str
    negative: str

    def __call__(self, context: Context) -> Parser:
        number = NumberReader(context, "degrees")
        # "Longitude (W)" over unsigned numbers
        in_heading = re.search(rf"[(°\[ ]([{self.negative}])[)\]]?$", context.heading)
        if in_heading:
            context.note(f"Unsigned {self.name}s were read as {in_heading[1]}, as their heading says.")

        def parse(cell: Cell) -> float:
            try:
                degrees, side = number(cell), None
            except BadCell:
                degrees, side = self._angle(clean(cell))
            if abs(degrees) > self.limit:
                advice = "are the two coordinates swapped?" if abs(degrees) <= 180 else "give it in degrees (WGS 84)"
                raise BadCell(f"is not a {self.name}, which lies within ±{self.limit}; {advice}")
            return -abs(degrees) if in_heading and not side else degrees

        return parse

    def _angle(self, text: str) -> tuple[float, str | None]:
        try:
            if read_position(text):
                raise BadCell("is a whole position; choose its column as the coordinates")
        except BadPosition as error:
            raise BadCell(str(error)) from error
        found = _ANGLE.fullmatch(normal(text).upper()) if len(text) < 40 else None
        if found is None or (found[1] and found[6]):
            raise BadCell(f"is not a {self.name}; write it like 18.5392 or 18°32'21\"{self.positive}")
        side, sign = found[1] or found[6], found[2]
        parts = [float(part.replace(",", ".")) for part in found.group(3, 4, 5) if part]
        if any(part >= 60 for part in parts[1:]) or not all(part.is_integer() for part in parts[:-1]):
            raise BadCell("has minutes or seconds of 60 or more, or decimals before its last part")
        if side and side not in self.positive + self.negative:
            raise BadCell(f"is not a {self.name}; are the two coordinates swapped?")
        if side == self.positive and sign == "-":
            raise BadCell(f"has both a minus sign and {side}")
        degrees = round(sum(part / 60**place for place, part in enumerate(parts)), 10)
        return (-degrees if sign == "-" or (side and side in self.negative) else degrees), side


LATITUDE = Axis("latitude", 90, "N", "S")
LONGITUDE = Axis("longitude", 180, "E", "WO")  # O for ouest and oeste


def split_pair(cell: Cell) -> tuple[str, str]:
    """Latitude and longitude from one cell, as maps and survey apps give them. Left whole if it is no pair."""
    try:
        if position := read_position(clean(cell)):
            return f"{position.lat:.7f}", f"{position.lon:.7f}"
    except BadPosition:
        return clean(cell), ""  # the parser of the latitude says why
    text = clean(cell)[:100]
    if point := _WKT_POINT.fullmatch(text.upper()):
        return point[2], point[1]
    text = text.removeprefix("(").removesuffix(")")
    for between in (r" ?[;/] ?", r", ", r"(?<=[NS]),? ?(?=[-\d])", r" (?=[EWO] ?\d)"):
        if len(parts := re.split(between, text)) == 2 and parts[0] not in "NS":
            return parts[0], parts[1]
    # Survey apps add altitude and accuracy.
    if decimals := re.fullmatch(r"([+-]?\d+\.\d+)[ ,]([+-]?\d+\.\d+)(?: -?[\d.]+){0,2}", text):
        return decimals[1], decimals[2]
    return (text, "") if text else ("", "")
