"""Where the units of one item on a shipment are, step by step. Pure: no database and no clock.

A scan and someone's word may speak of the same units, so the larger number counts and never their sum. The shipment
never gives more than it holds: what two reports both claim moves once, and is noted in `disputes`.
"""

import math
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from edge.events import Mode
from hub.supply.journal.model import Step
from hub.supply.journal.trips import UNLOADING_S
from hub.supply.ledger import MOMENT, Account, Kind
from hub.supply.ledger.discrepancies import Dispute
from hub.supply.shipments.figures import Figures, Handling, Leg
from hub.supply.shipments.states import RESERVING, Event, Happening, Progress, State

MISSING, DAMAGED = "missing", "damaged"
_SHIPMENT = Account.SHIPMENT


class Terms(NamedTuple):
    """What all the items of a shipment share."""

    warehouse: str
    is_transfer: bool
    progress: Progress
    reported: Sequence[Happening]  # oldest first
    taken: Sequence[Happening]  # those that its states allowed, and those that scans imply
    cancelled_at: float | None  # even if it had been delivered by then


class Load(NamedTuple):
    scanned: int | None
    declared: int | None
    units: int  # aboard once the shipment leaves


def expected_load(item: str, planned: int, reported: Sequence[Happening], handlings: Sequence[Handling]) -> Load:
    """An item that nobody scanned or counted goes as listed."""
    steps = Counter[str]()
    for handling in handlings:
        steps[handling.step] += handling.quantity
    scanned = max(0, steps[Step.LOAD] - steps[Step.UNLOAD]) if steps[Step.LOAD] else None
    said = [each.amounts[item] for each in reported if each.event == Event.FINISH_LOADING and item in each.amounts]
    declared = said[-1] if said else None
    return Load(scanned, declared, max((n for n in (scanned, declared) if n is not None), default=planned))


class Custody:
    def __init__(self, item: str, planned: int, reusable: bool, terms: Terms, handlings: Sequence[Handling]) -> None:
        self._item, self._terms, self.handlings = item, terms, handlings
        self._reusable = reusable and not terms.is_transfer
        self._there = Account.SHELF if terms.is_transfer else Account.PLACE
        self.legs: Counter[Leg] = Counter()  # in the order in which they draw on each other
        self.disputes: Counter[Dispute] = Counter()
        self.emptied_at = 0.0
        self.came_back = False  # a reusable item was scanned back in
        self._words = self._of(Event.RETURN)
        self._back = 0  # units said or seen to be back
        self._unscanned = 0  # of those, the ones that are back by word alone
        self._last_word = 0.0
        self._overruled = {each.at: each.amounts.get(item, 0) for each in self._of(Event.OVERRULE)}
        self._voided = 0
        self._missing: Leg | None = None  # of the delivery, once that is booked
        load = expected_load(item, planned, terms.reported, handlings)
        self.figures = Figures(planned, scanned=load.scanned, declared=load.declared)
        self._load(load)
        self._follow()
        self._sum_up()

    def _of(self, event: Event) -> list[Happening]:
        return [each for each in self._terms.taken if each.event == event]

    def _scans(self, step: Step) -> list[Handling]:
        return [each for each in self.handlings if each.step == step]

    def _said_on_delivery(self) -> Happening | None:
        """The latest confirmation that gives numbers for the item stands."""
        said = [each for each in self._of(Event.DELIVER) if self._item in each.amounts | each.damaged | each.missing]
        return said[-1] if said else None

    def _add(self, leg: Leg, units: int) -> None:
        self.legs[leg] += units
        self.figures.aboard += units if leg.destination == _SHIPMENT else -units

    def _load(self, load: Load) -> None:
        line, left_at = self.figures, self._terms.progress.left_at
        for scan in self._scans(Step.LOAD):
            self._add(Leg(scan.at, Kind.ISSUE, Account.SHELF, _SHIPMENT, scan), scan.quantity)
        for scan in self._scans(Step.UNLOAD):
            units = min(scan.quantity, line.aboard)
            self.disputes[Dispute.MORE_BACK] += scan.quantity - units
            self._add(Leg(scan.at, Kind.RETURN, _SHIPMENT, Account.SHELF, scan), units)
        if left_at is not None:
            who = next(each.who for each in self._terms.taken if each.at == left_at)
            for each in self._terms.reported:
                if each.event == Event.FINISH_LOADING and each.details.partner:
                    leg = Leg(each.at, Kind.TRANSFER, Account.TRANSIT, _SHIPMENT, each.who, None, each.details.partner)
                    self._add(leg, each.amounts.get(self._item, 0))
            # What reached the destination, or another shipment, must have been loaded.
            seen = sum(scan.quantity for scan in self._scans(Step.DELIVER))
            if said := self._said_on_delivery():
                seen = max(seen, sum(each.get(self._item, 0) for each in (said.amounts, said.damaged)))
            # The larger counts: a delivery that had not heard of a split claims the other part's goods too.
            seen = max(seen, sum(each.amounts.get(self._item, 0) for each in self._of(Event.HAND_ON)))
            unscanned = max(0, max(load.units, seen) - line.aboard)
            self._add(Leg(left_at, Kind.ISSUE, Account.SHELF, _SHIPMENT, who), unscanned)
        line.loaded = line.aboard

    def _follow(self) -> None:
        line, delivered_at = self.figures, self._terms.progress.delivered_at
        for each in self._of(Event.HAND_ON):  # first, since the other shipment has booked these
            units = min(each.amounts.get(self._item, 0), line.aboard)
            self._add(
                Leg(each.at, Kind.TRANSFER, _SHIPMENT, Account.TRANSIT, each.who, None, each.details.partner), units
            )
            line.handed_on += units
        steps: list[Happening | Handling] = [*self._terms.taken, *self._scans(Step.RETURN), *self._scans(Step.DELIVER)]
        delivered = False
        for step in sorted(steps, key=lambda step: step.at):
            if isinstance(step, Handling):
                if step.step == Step.RETURN:
                    self._scan_back(step)
                elif not delivered:
                    self._scan_over(step)
            elif step.event == Event.DELIVER and step.at == delivered_at and not delivered:
                delivered = True
                self._deliver(step)
            elif step.event == Event.RETURN:
                self._say_back(step, delivered)
            elif step.event == Event.WRITE_OFF:
                self._write_off(step)
            elif step.event == Event.OVERRULE:
                self._back, self._unscanned, self._voided = self._back - self._voided, 0, 0

    def _scan_over(self, scan: Handling) -> None:
        units = min(scan.quantity, self.figures.aboard)
        self._add(Leg(scan.at, Kind.DELIVER, _SHIPMENT, self._there, scan), units)
        self.figures.received += units
        if self._terms.progress.delivered_at is None:  # otherwise the delivery notes it
            self.disputes[Dispute.MORE_DELIVERED] += scan.quantity - units

    def _deliver(self, delivery: Happening) -> None:
        line, item = self.figures, self._item
        said = self._said_on_delivery() or delivery
        damaged, missing = said.damaged.get(item, 0), said.missing.get(item, 0)
        held = line.aboard + line.received
        # A bare word about a cancelled shipment with nothing left aboard can only mean what was booked back.
        meant = line.returned if held == 0 and self._terms.cancelled_at is not None else held
        scanned = sum(scan.quantity for scan in self._scans(Step.DELIVER))
        claimed = max(0, said.amounts.get(item, meant - damaged - missing), scanned - damaged)
        held += self._recover(claimed + damaged - held - line.returned)
        received = min(claimed, held)
        line.damaged = min(damaged, held - received)
        line.missing = min(missing, held - received - line.damaged)
        lacking = claimed + damaged - received - line.damaged
        self.disputes[Dispute.DELIVERED_AND_BACK if line.returned else Dispute.MORE_DELIVERED] += lacking
        self._hand_over(delivery, received - line.received)
        self._missing = lost = Leg(delivery.at, Kind.WRITE_OFF, _SHIPMENT, Account.LOSS, said.who, MISSING)
        self._add(lost, line.missing)
        self._add(lost._replace(reason=DAMAGED), 0 if self._reusable else line.damaged)  # a reusable one is due back

    def _hand_over(self, delivery: Happening, units: int) -> None:
        self.figures.received += units
        if units >= 0:
            self._add(Leg(delivery.at, Kind.DELIVER, _SHIPMENT, self._there, delivery.who), units)
        else:
            self._take_out_of(Kind.DELIVER, -units)

    def _take_out_of(self, kind: Kind, units: int, reason: str | None = None) -> int:
        """Shortens legs that turn out not to have carried all that, the latest first."""
        taken = 0
        for leg in reversed(list(self.legs)):
            if leg.kind == kind and reason in (None, leg.reason) and (share := min(self.legs[leg], units - taken)) > 0:
                self._add(leg, -share)
                taken += share
        return taken

    def _recover(self, units: int) -> int:
        """Goods that were given up for lost have turned up."""
        line = self.figures
        line.missing -= (found := self._take_out_of(Kind.WRITE_OFF, min(units, line.missing), MISSING))
        line.written_off -= (more := self._take_out_of(Kind.WRITE_OFF, min(units - found, line.written_off)))
        return found + more

    def _scan_back(self, scan: Handling) -> None:
        same = 0 if self._is_a_further_return(scan) else min(scan.quantity, self._unscanned)
        self._unscanned -= same
        if same and scan.warehouse != self._terms.warehouse:  # the word had them on the wrong shelf
            self._take_out_of(Kind.RETURN, same)
            self._add(Leg(scan.at, Kind.RETURN, _SHIPMENT, Account.SHELF, scan), same)
        # Between the cancellation and word of the delivery, the store took these for goods that were never delivered.
        heard_at = min((each.details.heard_at or math.inf for each in self._of(Event.DELIVER)), default=math.inf)
        self._bring_back(
            scan.at, scan.quantity - same, scan, (self._terms.cancelled_at or math.inf) <= scan.at <= heard_at
        )
        self.came_back |= self._reusable

    def _is_a_further_return(self, scan: Handling) -> bool:
        """After word of a partial return, a scan is either of those goods or of the rest."""
        due = self._due()
        if scan.quantity > due or scan.mode not in (Mode.RECEIVE, Mode.RETURN):
            return False
        if self._back + scan.quantity > self._most_back(scan.at):
            return False
        is_the_rest = not scan.single and scan.quantity == due != self._unscanned
        return is_the_rest or scan.at > self._last_word + UNLOADING_S

    def _most_back(self, at: float) -> float:
        """A later number corrects the earlier ones."""
        later = (each.amounts[self._item] for each in self._words if each.at > at and self._item in each.amounts)
        return min(later, default=math.inf)

    def _say_back(self, word: Happening, delivered: bool) -> None:
        line = self.figures
        if self._item in word.amounts:
            total = word.amounts[self._item]
        elif word.amounts and self._last_word:
            return
        elif delivered and word.details.called_off:
            total = line.loaded - line.handed_on - line.written_off
        else:
            total = self._back + self._due()
        units = int(max(0, min(total, self._most_back(word.at)) - self._back))
        self._unscanned += units
        self._last_word = word.at
        self._bring_back(word.at, units, word.who, word.details.called_off)

    def _bring_back(self, at: float, units: int, by: Handling | str, called_off: bool) -> None:
        line = self.figures
        self._back += units
        void = sum(ruled for when, ruled in self._overruled.items() if when > at) - self._voided
        self._voided += (skipped := min(units, max(0, void)))
        if not (units := units - skipped):
            return
        was_due = self._due()
        # More than was due is goods that were given up for lost, if those can explain it. Otherwise it is the place's.
        if (beyond := units - was_due) <= line.missing + line.written_off and beyond != self._at_the_place():
            self._recover(beyond)
        if (wanted := min(units - line.aboard, self._at_the_place())) > 0:
            if self._terms.is_transfer or (called_off and not self._reusable):
                line.received -= self._take_out_of(Kind.DELIVER, wanted)
                self.disputes[Dispute.DELIVERED_AND_BACK] += wanted
            else:
                self._collect(at, wanted, by)
        self._recover(units - line.aboard)
        line.damaged -= self._take_out_of(Kind.WRITE_OFF, units - line.aboard, DAMAGED) if line.damaged else 0
        moved = min(units, line.aboard)
        self.disputes[Dispute.MORE_BACK] += units - moved
        self._add(Leg(at, Kind.RETURN, _SHIPMENT, Account.SHELF, by), moved)
        line.returned += moved
        if was_due:
            self.emptied_at = max(self.emptied_at, at + MOMENT * isinstance(by, Handling))

    def _collect(self, at: float, units: int, by: Handling | str) -> None:
        self._add(Leg(at, Kind.COLLECT, Account.PLACE, _SHIPMENT, by), units)
        self.figures.taken_back += units

    def _take_from_late_delivery(self, word: Happening) -> None:
        """A write-off stands if word of an earlier delivery comes after it, unless that counted the goods in.

        The two may speak of the same lost units, so the larger number counts.
        """
        line, heard_at = self.figures, self._of(Event.DELIVER)[0].details.heard_at if self._missing else None
        lacking = word.amounts.get(self._item, 0) - self._due()
        if self._missing is None or lacking <= 0 or word.at >= (heard_at or 0):
            return
        if word.details.reason == DAMAGED and not self._reusable:
            line.damaged -= (same := min(lacking, line.damaged))
            self._add(self._missing._replace(reason=DAMAGED), -same)
        else:
            line.missing -= (same := min(lacking, line.missing))
            self._add(self._missing, -same)
        said = self._said_on_delivery()
        if not (self._reusable or (said and self._item in said.amounts)):
            unscanned = self._at_the_place() - sum(scan.quantity for scan in self._scans(Step.DELIVER))
            line.received -= self._take_out_of(Kind.DELIVER, min(lacking - same, unscanned))

    def _write_off(self, word: Happening) -> None:
        self._take_from_late_delivery(word)
        due = self._due()
        if not (units := min(word.amounts.get(self._item, 0), due) if word.amounts else due):
            return
        self._collect(word.at, max(0, units - self.figures.aboard), word.who)
        self._add(Leg(word.at, Kind.WRITE_OFF, _SHIPMENT, Account.LOSS, word.who, word.details.reason), units)
        self.figures.written_off += units
        self.emptied_at = max(self.emptied_at, word.at)

    def _at_the_place(self) -> int:
        return self.figures.received - self.figures.taken_back

    def _due(self) -> int:
        return self.figures.aboard + (self._at_the_place() if self._reusable else 0)

    def _sum_up(self) -> None:
        line, progress = self.figures, self._terms.progress
        self.legs, self.disputes = +self.legs, +self.disputes
        is_over = progress.delivered_at is not None or progress.state == State.CANCELLED
        if progress.state in RESERVING:
            line.reserved = max(0, line.planned - line.loaded)
        line.committed = line.received if self._reusable else self._at_the_place()
        line.committed += 0 if is_over else line.aboard + line.reserved
        line.due_back = self._due() if is_over or self._reusable else 0
        if self._words and line.loaded:
            said = self._words[-1].amounts.get(self._item, line.loaded - line.missing - line.written_off)
            line.partly_back = said != line.loaded
