"""Replays the scans of some items from a given time on.

News may come late, so nothing is decided for good: the scans made since are replayed, and the ledger gets reversals and
new movements for whatever now turns out differently. A scan that comes in order replays only itself.
"""

import math
from collections.abc import Iterable, Mapping, Sequence

from sqlalchemy import bindparam, or_, select, union

from hub.store import Transaction
from hub.store.chunks import chunks
from hub.store.tables.journal import scans
from hub.store.tables.ledger import movements
from hub.store.tables.shipments import shipment_lines
from hub.store.tables.shipments import shipments as shipments_table
from hub.supply import ledger
from hub.supply.journal.model import Effect, Scan, Spot
from hub.supply.journal.replay import Replay
from hub.supply.journal.stocktakes import read_sweeps
from hub.supply.journal.stored_trips import read_matcher
from hub.supply.ledger import Move

LATE_NEWS = "News of an earlier scan or event has changed this."

_SPOT = ("holder", "holder_id", "held_lot", "held_quantity")
_EFFECT = ("outcome", "shipment", "step", "came_from", "came_step", *_SPOT)
_ITEMS_AT_ONCE = 200
_SCANS = select(*scans.c[*Scan.__struct_fields__, *_EFFECT])
_SPOTS = select(*scans.c["at", "key", "item", "tag", *_SPOT]).where(
    scans.c.holder.is_not(None), scans.c.tag.in_(bindparam("tags", expanding=True))
)


class Since(dict[str, float]):
    """For each item, the time from which its scans are to be replayed."""

    def __init__(self, times: Iterable[tuple[str | None, float]] = ()) -> None:
        self.reach(times)

    def reach(self, times: Iterable[tuple[str | None, float]]) -> None:
        for item, at in times:
            if item is not None and at < self.get(item, math.inf):
                self[item] = at


def scanned_for(tx: Transaction, shipment: int, start: float) -> list[tuple[str, float]]:
    """The items whose scans from `start` on may have to do with a shipment."""
    row = tx.execute(select(shipments_table).where(shipments_table.c.id == shipment)).one()
    listed = select(shipment_lines.c.item).where(shipment_lines.c.shipment == shipment)
    ways = [scans.c.item.in_(listed), scans.c.warehouse.in_({row.warehouse, row.to_warehouse} - {None})]
    ways += [scans.c.vehicle == row.vehicle] if row.vehicle else []
    found = union(*(select(scans.c.item).where(way, scans.c.at >= start) for way in ways))
    return [(item, start) for item in tx.scalars(found)]


class Recalculation:
    """May replay several times, and then books the last result."""

    def __init__(self, tx: Transaction) -> None:
        self._tx = tx
        self._moves: dict[int, list[Move]] = {}  # by scan
        self._fresh: set[int] = set()  # scans that have nothing in the ledger yet

    def replay(self, since: Mapping[str, float]) -> set[int]:
        """Returns the shipments that these scans had, or now have, to do with."""
        return {number for chunk in chunks(since.items(), _ITEMS_AT_ONCE) for number in self._replay(dict(chunk))}

    def _replay(self, since: Mapping[str, float]) -> set[int]:
        tx, width = self._tx, len(Scan.__struct_fields__)
        rows = tx.rows(_SCANS.where(or_(*((scans.c.item == item) & (scans.c.at >= at) for item, at in since.items()))))
        stored = {row[0]: tuple(row[width:]) for row in rows}
        replayed = sorted((Scan(*row[:width]) for row in rows), key=lambda scan: (scan.at, scan.key))
        spots = _spots_before(tx, replayed, since)
        carriers = {spot.shipment for spot in spots.values() if spot.shipment}
        replay = Replay(spots, read_matcher(tx, replayed, carriers, since), read_sweeps(tx, since))
        changed, touched = {}, set()
        for scan in replayed:
            effect, before = replay.apply(scan), stored[scan.id]
            self._moves[scan.id] = effect.moves
            if before[0] is None:
                self._fresh.add(scan.id)
            if (after := _columns(effect)) != before:
                changed[scan.id] = after
            touched |= {before[1], before[3], effect.shipment, effect.came_from}
        # Only the columns that differ somewhere, since each one that is bound takes time.
        differing = [
            (at, name) for at, name in enumerate(_EFFECT) if any(new[at] != stored[n][at] for n, new in changed.items())
        ]
        tx.update_all(scans, [{name: new[at] for at, name in differing} | {"number": n} for n, new in changed.items()])
        return {number for number in touched if number}

    def book(self, why: str) -> None:
        booked: dict[int, Move] = {}
        own = (movements.c.shipment + 0).is_(None)
        for chunk in chunks(self._moves.keys() - self._fresh):
            booked |= ledger.standing(self._tx, movements.c.scan.in_(chunk), movements.c.scan.is_not(None), own)
        wanted = sorted((move for moves in self._moves.values() for move in moves), key=lambda move: move.at)
        ledger.restate(self._tx, booked, wanted, why)


def _columns(effect: Effect) -> tuple[object, ...]:
    spot = (str(effect.spot.holder), *effect.spot[1:4]) if effect.spot else (None,) * 4
    return str(effect.outcome), effect.shipment, effect.step, effect.came_from, effect.came_step, *spot


def _spots_before(tx: Transaction, replayed: Sequence[Scan], since: Mapping[str, float]) -> dict[tuple[str, str], Spot]:
    spots = {}
    for chunk in chunks({scan.tag for scan in replayed if scan.single}):
        for at, _, item, tag, holder, name, lot, units in sorted(map(tuple, tx.execute(_SPOTS, {"tags": chunk}))):
            if at < since.get(item, -math.inf):
                spots[item, tag] = Spot(holder, name, lot, units, at)
    return spots
