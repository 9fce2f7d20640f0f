"""Replays the scans of some items from a given time on.

News may come late, so nothing is decided for good: the scans made since are replayed, and the ledger gets reversals and
new movements for whatever now turns out differently. A scan that comes in order replays only itself.

One scan affects another in three ways only: through the whereabouts of its tag, through a shipment's tally of its
item, and through the item's cartons in transit. So a late scan replays the later scans of its own tag, and all those of
its item only if a tally has changed or such cartons are involved.
"""

import math
from collections import deque
from collections.abc import Iterable, Mapping, Sequence
from operator import attrgetter
from typing import Any

from sqlalchemy import func, or_, select, union

from hub.store import Transaction
from hub.store.bulk import among
from hub.store.chunks import chunks
from hub.store.tables.journal import scans
from hub.store.tables.ledger import movements
from hub.store.tables.shipments import shipment_lines
from hub.store.tables.shipments import shipments as shipments_table
from hub.store.tables.stock import items
from hub.supply import ledger
from hub.supply.journal.model import Effect, NewScan, Scan, Spot
from hub.supply.journal.records import EFFECT, SPOT, add_scans, amend_scans
from hub.supply.journal.replay import Replay
from hub.supply.journal.stocktakes import read_sweeps
from hub.supply.journal.stored_trips import read_matcher, steps_between
from hub.supply.journal.transit import Transit, read_transit
from hub.supply.ledger import Move

LATE_NEWS = "News of an earlier scan or event has changed this."

_ITEMS_AT_ONCE = 200
_WIDTH = len(Scan.__struct_fields__)
_SCANS = select(*scans.c[*Scan.__struct_fields__, *EFFECT])
_OF_TAGS = select(*scans.c["at", "key", "id", "item", "tag", *SPOT]).where(among(scans.c.tag, "tags"))
_LAST_SCANNED = select(
    items.c.id, select(func.max(scans.c.at)).where(scans.c.item == items.c.id).scalar_subquery()
).where(among(items.c.id, "items"))
_IN_ORDER = attrgetter("at", "key")

Columns = tuple[Any, ...]  # the values of EFFECT
Spots = dict[tuple[str, str], Spot]  # by item and tag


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
        self._touched: set[int | None] = set()
        self.reached = Since()  # how far back any replay has gone

    def add(self, new: Sequence[NewScan]) -> Since:
        """Stores new scans with what comes of them. Returns the items that must now be replayed whole."""
        tx, known = self._tx, [scan for scan in new if scan.item]
        since = Since((scan.item, scan.at) for scan in known)
        newest = tx.execute(_LAST_SCANNED, {"items": since})
        late = {item: since[item] for item, at in newest if at is not None and at >= since[item]}
        spots, later = _history_of_tags(tx, known, since)
        rows = [row for chunk in chunks(later) for row in tx.rows(_SCANS.where(scans.c.id.in_(chunk)))]
        stored = {row[0]: tuple(row[_WIDTH:]) for row in rows}
        replayed = [*known, *(Scan(*row[:_WIDTH]) for row in rows)]
        transit = read_transit(tx, replayed, since)
        effects = self._apply(replayed, spots, transit, since, late)
        self._fresh.update(scan.id for scan in known)
        add_scans(tx, new, effects)
        self._amend(stored, effects)
        tallied = (
            scan
            for scan in replayed
            if scan.item in late and _share_of_tally(effects[scan.id]) != _share_of_tally(stored.get(scan.id))
        )
        return Since((scan.item, scan.at) for scan in (*tallied, *transit.involved) if scan.item in late)

    def replay(self, since: Mapping[str, float]) -> set[int]:
        """Returns the shipments that the scans replayed since the last call had, or now have, to do with."""
        for chunk in map(dict, chunks(since.items(), _ITEMS_AT_ONCE)):
            spans = ((scans.c.item == item) & (scans.c.at >= at) for item, at in chunk.items())
            rows = self._tx.rows(_SCANS.where(or_(*spans)))
            replayed = [Scan(*row[:_WIDTH]) for row in rows]
            spots, transit = _history_of_tags(self._tx, replayed, chunk)[0], read_transit(self._tx, replayed, chunk)
            effects = self._apply(replayed, spots, transit, chunk, {})
            self._amend({row[0]: tuple(row[_WIDTH:]) for row in rows}, effects)
        touched, self._touched = self._touched, set()
        return {number for number in touched if number}

    def _apply(
        self,
        replayed: list[Scan],
        spots: Spots,
        transit: Transit,
        since: Mapping[str, float],
        in_part: Mapping[str, float],
    ) -> dict[int, Columns]:
        """For the items `in_part`, the scans that are not replayed count in the tallies as they are stored."""
        self.reached.reach(since.items())
        if not replayed:
            return {}
        tx, effects = self._tx, {}
        replayed.sort(key=_IN_ORDER)
        matcher = read_matcher(tx, replayed, {spot.shipment for spot in spots.values() if spot.shipment}, since)
        standing = deque(steps_between(tx, matcher.trips, in_part, replayed))
        replay = Replay(spots, matcher, read_sweeps(tx, since), transit)
        for scan in replayed:
            while standing and standing[0][:2] < _IN_ORDER(scan):
                *_, trip, item, step, units = standing.popleft()
                matcher.tally[trip, item, step] += units
            effect = replay.apply(scan)
            self._moves[scan.id], effects[scan.id] = effect.moves, _columns(effect)
            if effect.shipment or effect.came_from:
                self._touched |= {effect.shipment, effect.came_from}
        return effects

    def _amend(self, stored: Mapping[int, Columns], effects: Mapping[int, Columns]) -> None:
        self._touched.update(number for before in stored.values() for number in (before[1], before[3]))
        changed = {number: effects[number] for number, before in stored.items() if effects[number] != before}
        # Only the columns that differ somewhere, since each one that is bound takes time.
        differing = [
            (at, name) for at, name in enumerate(EFFECT) if any(new[at] != stored[n][at] for n, new in changed.items())
        ]
        amend_scans(self._tx, [{name: new[at] for at, name in differing} | {"number": n} for n, new in changed.items()])

    def book(self, why: str) -> None:
        booked: dict[int, Move] = {}
        own = (movements.c.shipment + 0).is_(None)
        for chunk in chunks(self._moves.keys() - self._fresh):
            booked |= ledger.standing(self._tx, movements.c.scan.in_(chunk), movements.c.scan.is_not(None), own)
        wanted = sorted((move for moves in self._moves.values() for move in moves), key=lambda move: move.at)
        ledger.restate(self._tx, booked, wanted, why)


def _columns(effect: Effect) -> Columns:
    steps = str(effect.outcome), effect.shipment, effect.step, effect.came_from, effect.came_step
    spot = effect.spot
    return steps + ((str(spot.holder), spot.id, spot.lot, spot.quantity) if spot else (None, None, None, None))


def _share_of_tally(effect: Columns | None) -> Columns | None:
    """The shipments that a scan counts for, its step for each, and its units."""
    return (*effect[1:5], effect[-1]) if effect and (effect[1] or effect[3]) else None


def _history_of_tags(tx: Transaction, seen: Sequence[Scan], since: Mapping[str, float]) -> tuple[Spots, list[int]]:
    """Where the things that were `seen` were before `since`, and the ids of their stored scans from then on."""
    spots, later = {}, []
    tags = {scan.tag for scan in seen if scan.single}
    rows = tx.execute(_OF_TAGS, {"tags": tags}) if tags else ()
    for at, _, number, item, tag, holder, name, lot, units in sorted(map(tuple, rows)):
        if item in since and at >= since[item]:
            later.append(number)
        elif item in since and holder:
            spots[item, tag] = Spot(holder, name, lot, units, at)
    return spots, later
