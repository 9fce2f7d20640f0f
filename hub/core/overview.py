"""What each area adds to the first page, the search and the situation report. All text is plain text."""

from typing import Literal

from msgspec import Struct

Level = Literal["urgent", "warning", "info"]


class Alert(Struct):
    """Something that needs a coordinator now. Many of one kind make one alert: “12 devices are silent”."""

    level: Level
    title: str
    detail: str
    url: str


class Hit(Struct):
    """`kind` is what was found ("Tag", "Place"); `detail` says where it is or how it is doing."""

    kind: str
    title: str
    detail: str
    url: str


class Figure(Struct):
    label: str
    value: int | str
    note: str = ""


class Section(Struct):
    """A part of the one-page situation report: up to four figures and four rows. The first page shows one figure."""

    title: str
    url: str
    figures: list[Figure]
    headers: list[str] = []
    rows: list[list[int | str]] = []


class SetupStep(Struct):
    title: str
    why: str
    url: str
    done: bool
    optional: bool = False
