"""A batch of events, and the receipt for it. Times are whole milliseconds.

A run lasts from one start of a gateway to its end and has a random id. Scans and fixes are each numbered from 1
within their run, so (device, run, number) names an event even after a card is re-flashed or restored from an image.
"""

from collections.abc import Iterable
from operator import itemgetter
from typing import Annotated

from msgspec import Meta, Struct

MAX_EVENTS = 1000
MAX_PARTS = 32
MAX_TAG_LENGTH = 512
MAX_NOTE_LENGTH = 300
MAX_MILLISECONDS = 2**47

MICRODEGREES = 1_000_000

RunId = Annotated[int, Meta(ge=0, le=2**63 - 1)]
Count = Annotated[int, Meta(ge=0, le=MAX_MILLISECONDS)]
Whole = Annotated[int, Meta(ge=-MAX_MILLISECONDS, le=MAX_MILLISECONDS)]
Note = Annotated[str, Meta(max_length=MAX_NOTE_LENGTH)]

ScanRow = tuple[Count, Count, str, str]
"""Number, uptime, tag, mode."""

FixRow = tuple[Count, Whole, Whole, Whole, Whole | None, Whole | None, Whole | None]
"""Number, uptime, latitude, longitude, the receiver's time, speed in 0.1 km/h, heading in degrees.

On the wire the first five are differences from the row before.
"""

Span = tuple[RunId, Count, Count]
"""A run, and the first and last of consecutive event numbers in it."""


class Part(Struct, omit_defaults=True):
    """Events of one run. `start` is the time at which its uptime was 0; `sure` if the hub or GPS said so."""

    run: RunId
    start: Whole
    sure: bool = False
    scans: list[ScanRow] = []
    fixes: list[FixRow] = []
    thinned: Count = 0  # so many fixes just before the first one no longer exist

    def __post_init__(self) -> None:
        if sum(map(itemgetter(0), self.fixes)) > MAX_MILLISECONDS:
            raise ValueError("a fix's number is too large")


class Status(Struct, omit_defaults=True):
    """What will still wait after this batch, and how the hardware is doing."""

    scans: Count = 0
    fixes: Count = 0
    reader: Note | None = None
    gps: Note | None = None
    fix_age_s: Count | None = None
    dropped_lines: Count = 0
    outbox: Note | None = None
    every_s: Count = 60


class Batch(Struct, omit_defaults=True):
    """`number` rises with each batch of a run. `uptime` and `clock` are the gateway's, at the time of sending."""

    run: RunId
    number: Count
    uptime: Count
    clock: Whole
    parts: Annotated[list[Part], Meta(max_length=MAX_PARTS)] = []
    status: Status | None = None

    def __post_init__(self) -> None:
        if self.size > MAX_EVENTS:
            raise ValueError(f"a batch may hold at most {MAX_EVENTS} events")

    @property
    def size(self) -> int:
        size = 0
        for part in self.parts:
            size += len(part.scans) + len(part.fixes)
        return size


class Receipt(Struct, omit_defaults=True):
    """These events are committed at the hub. `epoch` changes when the hub is restored from a backup.

    `format` is the newest format of messages that the hub reads.
    """

    run: RunId
    number: Count
    time: Whole
    epoch: Note
    scans: list[Span] = []
    fixes: list[Span] = []
    format: Count = 1


def differences(fixes: Iterable[FixRow]) -> list[FixRow]:
    """Fixes as they go on the wire. Neighbours differ little, and CBOR writes small numbers short."""
    rows: list[FixRow] = []
    number0 = uptime0 = lat0 = lon0 = time0 = 0
    for number, uptime, lat, lon, time, speed, heading in fixes:
        step = None if time is None else time - time0
        rows.append((number - number0, uptime - uptime0, lat - lat0, lon - lon0, step, speed, heading))
        number0, uptime0, lat0, lon0 = number, uptime, lat, lon
        if time is not None:
            time0 = time
    return rows
