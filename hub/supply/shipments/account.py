"""What became of a shipment's goods, from its events and scans. Pure: no database and no clock.

A scan and a confirmation may speak of the same units, so the larger number counts and never their sum.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from msgspec import Struct

from hub.supply.shipments.states import RESERVING, TRANSITIONS, Event, Happening, Progress, State
from hub.supply.stock.model import MOMENT, Step


class Handling(NamedTuple):
    """What one scan did for the shipment."""

    at: float
    step: str
    item: str
    lot: str
    quantity: int


class Figures(Struct):
    """Units of one item."""

    planned: int
    reserved: int = 0  # still on the shelf, and promised
    committed: int = 0  # how much of the place's need this covers
    scanned: int | None = None  # on to the vehicle
    declared: int | None = None  # loaded, by someone's word
    loaded: int = 0
    received: int = 0  # in good order
    damaged: int = 0
    returned: int = 0
    due_back: int = 0
    partly_back: bool = False


class Account:
    def __init__(
        self,
        planned: Mapping[str, int],
        reusable: Collection[str],
        happenings: Sequence[Happening],
        handlings: Sequence[Handling],
    ) -> None:
        self._planned = planned
        self._reusable = reusable
        self._handlings = sorted(handlings)
        self._lots: defaultdict[tuple[str, str], Counter[str]] = defaultdict(Counter)
        for handling in handlings:
            self._lots[handling.item, handling.step][handling.lot] += handling.quantity
        self._items = sorted({*planned, *(handling.item for handling in handlings)})
        reported = sorted(happenings, key=lambda happening: happening.at)
        self._declared = _latest_amounts([each for each in reported if each.event == Event.FINISH_LOADING])

        self.progress = Progress()
        timeline = sorted((*reported, *self._implied()), key=lambda happening: happening.at)
        self._taken = [happening for happening in timeline if self.progress.take(happening)]
        self.lines = {item: self._figures(item) for item in self._items}
        self._close()

    def scanned_lots(self, item: str, step: Step) -> Counter[str]:
        lots = self._lots[item, step]
        return lots - self._lots[item, Step.UNLOAD] if step == Step.LOAD else lots

    def who_said(self, at: float) -> str:
        return next(happening.who for happening in self._taken if happening.at == at)

    def _units(self, item: str, step: Step) -> int:
        return self._lots[item, step].total()

    def _scanned(self, item: str) -> int | None:
        on = self._units(item, Step.LOAD)
        return max(0, on - self._units(item, Step.UNLOAD)) if on else None

    def _expected(self, item: str) -> int:
        """What is aboard once the shipment leaves. An item that nobody scanned or counted goes as listed."""
        known = [units for units in (self._scanned(item), self._declared.get(item)) if units is not None]
        return max(known, default=self._planned.get(item, 0))

    def _implied(self) -> list[Happening]:
        """Each comes just after the scan that implies it, so that it cannot change the meaning of that scan."""
        times: dict[Event, float] = {}
        aboard = Counter({item: self._expected(item) for item in self._items})
        for at, step, item, _, quantity in self._handlings:
            if step == Step.LOAD:
                times.setdefault(Event.START_LOADING, at)
            elif step != Step.UNLOAD:
                aboard[item] -= quantity
            if step == Step.DELIVER:
                times.setdefault(Event.ARRIVE, at)
                if not +aboard:
                    times.setdefault(Event.DELIVER, at)
        return [Happening(event, at + MOMENT) for event, at in times.items()]

    def _figures(self, item: str) -> Figures:
        progress = self.progress
        line = Figures(self._planned.get(item, 0), scanned=self._scanned(item), declared=self._declared.get(item))
        line.returned = self._units(item, Step.RETURN)
        if progress.left_at is None:
            line.loaded = line.scanned or 0
        else:
            line.loaded = max(self._expected(item), self._units(item, Step.DELIVER))
        aboard = max(0, line.loaded - self._returned_before(item, progress.delivered_at or math.inf))
        if progress.state in RESERVING:
            line.reserved = max(0, line.planned - line.loaded)
        if progress.delivered_at is not None:
            self._deliver(item, line, aboard)
            line.committed = line.received
        else:
            line.received = self._units(item, Step.DELIVER)
            line.committed = line.received if progress.state == State.CANCELLED else aboard + line.reserved
        self._take_back(item, line)
        return line

    def _deliver(self, item: str, line: Figures, aboard: int) -> None:
        """The latest confirmation that gives numbers for the item stands."""
        said = [each for each in self._taken if each.event == Event.DELIVER and item in each.amounts | each.damaged]
        line.damaged = said[-1].damaged.get(item, 0) if said else 0
        rest = aboard - line.damaged
        by_scan = self._units(item, Step.DELIVER) - line.damaged
        line.received = max(0, said[-1].amounts.get(item, rest) if said else rest, by_scan)
        line.loaded = max(line.loaded, line.received + line.damaged)

    def _take_back(self, item: str, line: Figures) -> None:
        if item in self._reusable:
            out = line.received + line.damaged if self.progress.delivered_at else line.loaded
            out = min(line.loaded, out + self._returned_before(item, self.progress.delivered_at or 0))
        else:
            out = line.loaded - line.received if self._was_called_off() else 0
        if self.progress.returned_at is None:
            line.due_back = max(0, out - line.returned)
            return
        said = _latest_amounts([each for each in self._taken if each.event == Event.RETURN]).get(item, out)
        line.returned = max(line.returned, min(said, line.loaded))
        line.partly_back = 0 < line.loaded != said

    def _was_called_off(self) -> bool:
        """As things stood when the goods came back."""
        progress = self.progress
        back_at = progress.returned_at or math.inf
        return progress.cancelled_at is not None and (progress.delivered_at or math.inf) >= back_at

    def _returned_before(self, item: str, at: float) -> int:
        if not self._units(item, Step.RETURN):
            return 0
        return sum(h.quantity for h in self._handlings if h.item == item and h.step == Step.RETURN and h.at < at)

    def _close(self) -> None:
        progress = self.progress
        over_at = progress.delivered_at or progress.cancelled_at
        if over_at is None or any(line.due_back for line in self.lines.values()):
            return
        owed = self._items if progress.state == State.CANCELLED else self._reusable
        back = [h.at + MOMENT for h in self._handlings if h.step in (Step.RETURN, Step.UNLOAD) and h.item in owed]
        progress.closed_at = max(over_at, progress.returned_at or max(back, default=0))
        if progress.state == State.DELIVERED and any(self._units(item, Step.RETURN) for item in owed):
            progress.state = TRANSITIONS[progress.state][Event.RETURN]


def _latest_amounts(happenings: Sequence[Happening]) -> dict[str, int]:
    return {item: units for happening in happenings for item, units in happening.amounts.items()}
