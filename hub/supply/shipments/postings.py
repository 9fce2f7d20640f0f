"""Turns the legs of a shipment's goods into movements, each of one lot and source."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping

from sqlalchemy import func

from hub.store import AnyRow, Transaction
from hub.store.chunks import chunks
from hub.store.tables.ledger import movements
from hub.supply import ledger
from hub.supply.journal.model import Step
from hub.supply.ledger import Account, Kind, Move
from hub.supply.ledger.parcels import take
from hub.supply.shipments.account import ShipmentAccount
from hub.supply.shipments.custody import Custody
from hub.supply.shipments.figures import Handling, Leg
from hub.supply.shipments.pick_lists import pick

Pool = Counter[tuple[str, str]]  # units by lot and source

_OF_A_SHIPMENT = (movements.c.origin == Account.SHIPMENT) | (movements.c.destination == Account.SHIPMENT)


def post_shipments(tx: Transaction, settled: Iterable[tuple[AnyRow, ShipmentAccount]], why: str) -> None:
    for chunk in chunks(settled, 500):
        booked: defaultdict[int | None, dict[int, Move]] = defaultdict(dict)
        theirs = movements.c.shipment.in_([row.id for row, _ in chunk]), movements.c.shipment.is_not(None)
        for number, move in ledger.standing(tx, *theirs, _OF_A_SHIPMENT).items():
            booked[move.shipment][number] = move
        for row, account in chunk:
            _Postings(tx, row, account).restate(booked[row.id], why)


class _Postings:
    def __init__(self, tx: Transaction, row: AnyRow, account: ShipmentAccount) -> None:
        self._tx, self._row, self._account = tx, row, account

    def restate(self, booked: Mapping[int, Move], why: str) -> None:
        """The load comes first, since the ledger chooses its sources, and all that follows draws on it."""
        tx, items = self._tx, self._account.items
        on = {number: move for number, move in booked.items() if move.kind == Kind.ISSUE}
        rest = {number: move for number, move in booked.items() if number not in on}
        wanted = [move for item, custody in items.items() for move in self._loading(item, custody, on.values())]
        aboard: defaultdict[str, Pool] = defaultdict(Counter)
        for move in ledger.restate(tx, on, wanted, why):
            aboard[move.item][move.lot, move.source or ""] += move.quantity
        wanted = [move for item, custody in items.items() for move in self._onward(item, custody, aboard[item])]
        ledger.restate(tx, rest, wanted, why, sourced=True)

    def _loading(self, item: str, custody: Custody, booked: Iterable[Move]) -> Iterator[Move]:
        for leg, units in custody.legs.items():
            if leg.kind != Kind.ISSUE:
                continue
            lots = {leg.by.lot: units} if isinstance(leg.by, Handling) else self._lots_for(item, units, custody, booked)
            for lot, share in lots.items():
                yield self._move(leg, item, lot, None, share)

    def _lots_for(self, item: str, units: int, custody: Custody, booked: Iterable[Move]) -> Counter[str]:
        """For goods that left unscanned. Lots seen later are certain; those booked before are kept if possible."""
        scanned, seen, before = Counter[str](), Counter[str](), Counter[str]()
        for scan in custody.handlings:
            if scan.step in (Step.LOAD, Step.UNLOAD):
                scanned[scan.lot] += scan.quantity if scan.step == Step.LOAD else -scan.quantity
        for step in (Step.DELIVER, Step.RETURN):
            lots = Counter[str]()
            for scan in custody.handlings:
                lots[scan.lot] += scan.quantity if scan.step == step and scan.tag else 0
            seen |= lots
        for move in booked:
            before[move.lot] += move.quantity if move.item == item and move.scan is None else 0
        chosen = Counter(take(units, seen - scanned))
        kept = dict(sorted((before - chosen).items(), key=lambda pair: pair[0] in scanned))
        chosen.update(take(units - chosen.total(), kept))
        if lacking := units - chosen.total():
            chosen.update(pick(self._tx, self._row.id, self._row.warehouse, item, lacking, apart_from=chosen - before))
        return chosen

    def _onward(self, item: str, custody: Custody, aboard: Pool) -> Iterator[Move]:
        there: Pool = Counter()
        # A lot that a later scan names is kept for that scan.
        named = Counter[str]()
        for leg, units in custody.legs.items():
            if isinstance(leg.by, Handling) and leg.origin == Account.SHIPMENT:
                named[leg.by.lot] += units
        for leg, units in custody.legs.items():
            if leg.kind == Kind.ISSUE:
                continue
            lot = leg.by.lot if isinstance(leg.by, Handling) else None
            if leg.origin == Account.TRANSIT:
                parcels = self._taken_over(leg, item)
            else:
                pool = there if leg.kind == Kind.COLLECT else aboard
                parcels = _draw(pool, units, lot, named if leg.destination != Account.PLACE else Counter())
                pool.subtract(parcels)
            if leg.destination in (Account.SHIPMENT, Account.PLACE):
                (aboard if leg.destination == Account.SHIPMENT else there).update(parcels)
            if lot is not None and leg.origin == Account.SHIPMENT:
                named[lot] -= units
            for (name, source), share in parcels.items():
                yield self._move(leg, item, name, source, share)

    def _taken_over(self, leg: Leg, item: str) -> Pool:
        given = movements.c.document == _hand_over(leg.partner, self._row.id), movements.c.item == item
        parcels: Pool = Counter()
        for move in ledger.standing(self._tx, *given, func.coalesce(movements.c.shipment, 0) == leg.partner).values():
            parcels[move.lot, move.source or ""] += move.quantity
        return parcels

    def _move(self, leg: Leg, item: str, lot: str, source: str | None, units: int) -> Move:
        number, (place, to_warehouse) = self._row.id, self._account.destination
        move = Move(leg.at, leg.kind, item, lot, units, leg.origin, leg.destination, self._row.warehouse, place, number)
        move.source, move.reason = source, leg.reason
        if isinstance(scan := leg.by, Handling):
            move.scan, move.tag, move.note = scan.scan, scan.tag or None, scan.note
            move.actor, move.device = scan.actor, scan.device
            if leg.kind == Kind.RETURN:
                move.warehouse = scan.warehouse or move.warehouse
        else:
            move.actor = scan
        if leg.kind == Kind.DELIVER and to_warehouse:
            move.warehouse = to_warehouse
        if leg.partner:
            ends = (leg.partner, number) if leg.origin == Account.TRANSIT else (number, leg.partner)
            move.document = _hand_over(*ends)
        return move


def _draw(pool: Pool, units: int, lot: str | None, spared: Mapping[str, int]) -> Pool:
    """Takes `lot` first, and the `spared` units of each lot last."""
    ranked = dict(sorted(pool.items(), key=lambda pair: pair[0][0] != lot))
    keep, free = Counter(spared), {}
    for key, there in ranked.items():
        kept = 0 if key[0] == lot else min(there, max(0, keep[key[0]]))
        keep[key[0]] -= kept
        free[key] = there - kept
    taken = Counter(take(units, free))
    taken.update(take(units - taken.total(), {key: there - taken[key] for key, there in ranked.items()}))
    return taken


def _hand_over(giver: int | None, taker: int | None) -> str:
    return f"hand-over:{giver}:{taker}"
