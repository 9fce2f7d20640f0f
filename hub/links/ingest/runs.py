"""What the hub remembers of a gateway's run: which events it has, and when the run's uptime was zero."""

from collections.abc import Collection
from enum import IntEnum

from msgspec import Struct, field
from msgspec.structs import astuple

from gateway.wire.messages import Part
from hub.links.ingest.ranges import Ranges
from hub.store import Transaction
from hub.store.bulk import Lookup, Upsert
from hub.store.tables.ingest import device_runs

# A gateway's clock that is this close to the hub's reckoning is left alone: the difference is time in transit.
_TRANSIT_MS = 5_000
_AHEAD_MS = 60_000


class Certainty(IntEnum):
    NONE = 0
    CLAIMED = 1  # by a clock that nobody has checked
    MEASURED = 2  # by the hub, from a batch's arrival
    SURE = 3  # the gateway had the time from the hub or from GPS


class Run(Struct, gc=False):
    device: str
    run: int
    batch: int = -1
    start: int = 0
    certainty: int = Certainty.NONE
    uptime: int = 0
    scans: Ranges = field(default_factory=Ranges)
    fixes: Ranges = field(default_factory=Ranges)

    def time_at(self, uptime: int, now: float) -> float:
        """In epoch seconds, as is `now`."""
        return min(max(0, self.start + uptime) / 1000, now + _AHEAD_MS / 1000)

    def learn_start(self, part: Part, now: int, measured: int | None) -> None:
        """Takes in what a batch says of the run's start.

        `measured` is the batch's arrival less its uptime, if it came from this run over a live link.
        """
        latest = now - self.uptime
        if part.sure and part.start <= latest + _AHEAD_MS:
            self.start, self.certainty = part.start, Certainty.SURE
        elif measured is not None and self.certainty < Certainty.SURE:
            start = part.start if abs(part.start - measured) <= _TRANSIT_MS else measured
            # Delay only ever makes a measurement later, so the earliest is the best.
            if self.certainty < Certainty.MEASURED or start < self.start - _TRANSIT_MS:
                self.start, self.certainty = start, Certainty.MEASURED
        elif self.certainty <= Certainty.CLAIMED:
            self.start, self.certainty = part.start, Certainty.CLAIMED
        if self.start > latest + _AHEAD_MS:
            self.start = latest  # nothing has happened in the future


_COLUMNS = Run.__struct_fields__
_FIND = Lookup(tuple[str, int, int, int, int, int, str, str], device_runs.c.run, _COLUMNS)
_SAVE = Upsert(device_runs, _COLUMNS, _COLUMNS[2:])


def load_runs(tx: Transaction, keys: Collection[tuple[str, int]]) -> dict[tuple[str, int], Run]:
    """By device and run. One that the hub has not heard of begins empty."""
    stored = {
        (device, run): Run(device, run, batch, start, certainty, uptime, Ranges(scans), Ranges(fixes))
        for device, run, batch, start, certainty, uptime, scans, fixes in _FIND.find(tx, [run for _, run in keys])
    }
    return {key: stored.get(key) or Run(*key) for key in keys}


def save_runs(tx: Transaction, runs: Collection[Run]) -> None:
    rows = [(*astuple(run)[:4], int(run.certainty), run.uptime, run.scans.stored(), run.fixes.stored()) for run in runs]
    _SAVE.run(tx, rows)
