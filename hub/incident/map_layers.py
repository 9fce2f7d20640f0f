"""What an area puts on the map. The browser draws these as they are, and builds the legend from their looks."""

from typing import Literal

import msgspec
from msgspec import Struct

from hub.planning.geo import Point

# The outline and icon say what a thing is; the badge and tone say how it is doing.
Symbol = Literal[
    "warehouse", "place", "vehicle", "responder", "team", "task", "worksite", "report", "device", "closure", "pin",
    "warning", "line", "dashes", "area",
]  # fmt: skip
Tone = Literal["good", "warn", "bad", "info", "muted"]
Badge = Literal["", "full", "half", "empty", "check", "alert", "cross", "question", "clock", "arrow"]


class Look(Struct, frozen=True):
    """One row of the legend. Two looks of a layer must differ in more than their tone."""

    label: str
    symbol: Symbol
    tone: Tone = "info"
    badge: Badge = ""
    text: str = ""  # a letter or two in place of the icon, such as a triage category


class Marker(Struct, omit_defaults=True):
    id: str
    lat: float
    lon: float
    label: str
    look: str  # a key of the layer's looks
    details: list[str] = []  # lines of plain text in the popup
    url: str = ""


class Shape(Struct, omit_defaults=True):
    """A line, or an area if its look's symbol is "area"."""

    id: str
    points: list[Point]
    label: str
    look: str
    details: list[str] = []
    url: str = ""


class Layer(Struct):
    id: str
    title: str
    looks: dict[str, Look]
    markers: list[Marker] = []
    shapes: list[Shape] = []
    shown: bool = True  # until the user switches it

    @property
    def json(self) -> str:
        return msgspec.json.encode(self).decode()
