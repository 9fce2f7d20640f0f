"""The sections of a gateway's config file, with their defaults and limits."""

import re
from typing import Annotated, Literal

from msgspec import Meta, Struct

from edge.events import Mode
from edge.tags import Format

Pin = Annotated[int, Meta(ge=0, le=27)] | Literal[False]  # a GPIO number, or false where nothing is wired
Baud = Annotated[int, Meta(ge=300, le=4_000_000)]
Path = Annotated[str, Meta(min_length=1, max_length=1000, pattern=r"^[^\x00]*$")]
Seconds = Annotated[float, Meta(ge=0.01, le=86_400)]


class Section(Struct, frozen=True, forbid_unknown_fields=True, kw_only=True):
    pass


class Rc522Reader(Section, frozen=True, tag_field="driver", tag="rc522"):
    bus: Annotated[int, Meta(ge=0, le=10)] = 0
    device: Annotated[int, Meta(ge=0, le=2)] = 0
    reset_pin: Pin = 25
    poll_ms: Annotated[float, Meta(ge=5, le=1000)] = 30


class PackageReader(Rc522Reader, frozen=True, tag="mfrc522"):
    poll_ms: Annotated[float, Meta(ge=5, le=1000)] = 100


class TextReader(Section, frozen=True, tag_field="driver"):
    format: Format
    pattern: Annotated[str, Meta(max_length=200)] | None = None

    def __post_init__(self) -> None:
        try:
            re.compile(self.pattern or "")
        except (re.error, OverflowError) as error:
            raise ValueError(f"pattern is not a regular expression: {error}") from error


class KeyboardReader(TextReader, frozen=True, kw_only=True, tag="keyboard"):
    path: Path


class SerialReader(TextReader, frozen=True, kw_only=True, tag="serial"):
    path: Path
    baud: Baud = 9600


class StdinReader(TextReader, frozen=True, tag="stdin"):
    pass


class MoteReader(Section, frozen=True, tag_field="driver", tag="mote"):
    path: Path = "/dev/ttyACM0"


class SerialGpsSource(Section, frozen=True, tag_field="driver", tag="serial"):
    path: Path = "/dev/serial0"
    baud: Baud | None = None


class GpsdSource(Section, frozen=True, tag_field="driver", tag="gpsd"):
    host: Path = "127.0.0.1"
    port: Annotated[int, Meta(ge=1, le=65535)] = 2947


class LogSource(Section, frozen=True, tag_field="driver", tag="log"):
    path: Path
    speed: Annotated[float, Meta(ge=0.01, le=10_000)] = 1


class MoteSource(Section, frozen=True, tag_field="driver", tag="mote"):
    pass


class Mesh(Section, frozen=True):
    """A Meshtastic node, for when no other link works."""

    path: Path
    position_s: Seconds = 120


class Signals(Section, frozen=True):
    green: Pin = 17
    red: Pin = 27
    buzzer: Pin = 22
    link: Pin = 23
    button: Pin = 24
    receive: Pin = 5
    issue: Pin = 6
    count: Pin = 13

    def pins(self) -> dict[str, int]:
        return {part: pin for part in self.__struct_fields__ if (pin := getattr(self, part)) is not False}


class Scanning(Section, frozen=True):
    modes: Annotated[tuple[Mode, ...], Meta(min_length=1)] = (Mode.RECEIVE, Mode.ISSUE, Mode.COUNT)
    silence_s: Seconds = 2
    repeat_s: Seconds = 30


Reader = Rc522Reader | PackageReader | KeyboardReader | SerialReader | StdinReader | MoteReader
Gps = SerialGpsSource | GpsdSource | LogSource | MoteSource
