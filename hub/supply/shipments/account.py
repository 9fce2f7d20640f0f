"""What became of a shipment, from its events and scans. Pure: no database and no clock."""

from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence

from hub.supply.journal.model import Step
from hub.supply.ledger import MOMENT
from hub.supply.shipments.custody import Custody, Terms, expected_load
from hub.supply.shipments.figures import Handling
from hub.supply.shipments.states import TRANSITIONS, Event, Happening, Progress, State

Destination = tuple[str | None, str | None]  # a place or a warehouse


class ShipmentAccount:
    def __init__(
        self,
        warehouse: str,
        destination: Destination,
        planned: Mapping[str, int],
        reusable: Collection[str],
        happenings: Sequence[Happening],
        handlings: Sequence[Handling],
    ) -> None:
        self._planned = planned
        self._handlings = sorted(handlings)
        self._by_item: defaultdict[str, list[Handling]] = defaultdict(list, {item: [] for item in planned})
        for handling in self._handlings:
            self._by_item[handling.item].append(handling)
        self._reported = sorted(happenings, key=lambda happening: happening.at)

        self.progress = Progress()
        timeline = sorted((*self._reported, *self._implied()), key=lambda happening: happening.at)
        taken = [happening for happening in timeline if self.progress.take(happening)]
        self.destination = self._last_destination(destination, taken)
        cancelled = next((each.at for each in self._reported if each.event == Event.CANCEL), None)
        terms = Terms(warehouse, self.destination[1] is not None, self.progress, self._reported, taken, cancelled)
        self.items = {
            item: Custody(item, planned.get(item, 0), item in reusable, terms, self._by_item[item])
            for item in sorted(self._by_item)
        }
        self.lines = {item: custody.figures for item, custody in self.items.items()}
        self._close()

    def _implied(self) -> list[Happening]:
        """The events that scans imply, each timed just after its scan so that it cannot change that scan's meaning."""
        times: dict[Event, float] = {}
        aboard = Counter[str]()
        for item, own in self._by_item.items():
            gone = sum(each.amounts.get(item, 0) for each in self._reported if each.event in _LIGHTENING)
            aboard[item] = expected_load(item, self._planned.get(item, 0), self._reported, own).units - gone
        for handling in self._handlings:
            if handling.step == Step.LOAD:
                times.setdefault(Event.START_LOADING, handling.at)
            elif handling.step != Step.UNLOAD:
                aboard[handling.item] -= handling.quantity
            if handling.step == Step.DELIVER:
                times.setdefault(Event.ARRIVE, handling.at)
                if not +aboard:
                    times.setdefault(Event.DELIVER, handling.at)
        return [Happening(event, at + MOMENT) for event, at in times.items()]

    def _last_destination(self, stored: Destination, taken: Sequence[Happening]) -> Destination:
        """A diversion that came after the delivery came too late."""
        first = next((each.details.former for each in self._reported if each.event == Event.DIVERT), None)
        return next((each.details.target for each in reversed(taken) if each.details.target), first or stored)

    def _close(self) -> None:
        progress = self.progress
        over_at = progress.delivered_at or progress.cancelled_at
        if over_at is None or any(line.due_back for line in self.lines.values()):
            return
        progress.closed_at = max([over_at, *(each.emptied_at for each in self.items.values())])
        if progress.state == State.DELIVERED and any(each.came_back for each in self.items.values()):
            progress.state = TRANSITIONS[progress.state][Event.RETURN]


_LIGHTENING = (Event.WRITE_OFF, Event.HAND_ON)
