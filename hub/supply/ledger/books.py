"""The balances that some movements touch, held in memory while those are entered.

A shelf holds its latest count plus every movement that happened since, whatever order they arrived in. When news comes
of something that happened before a count, it is entered, and a second entry takes it out again: the count saw it.
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Mapping
from functools import cached_property

from msgspec import Struct, structs
from sqlalchemy import bindparam, case, func, select

from hub.incident.access.scope import require_own
from hub.store import Transaction
from hub.store.chunks import chunks
from hub.store.tables.journal import scans
from hub.store.tables.ledger import balances, movements, place_balances, sources
from hub.supply.ledger import counts, rows
from hub.supply.ledger.model import Account, Kind, Move, Shelf
from hub.supply.ledger.parcels import spread, take
from hub.supply.ledger.sources import district_of, earmarks, preference

_OF_ITEMS = select(*balances.c["warehouse", "item", "lot", "source", "quantity", "moved_at", "counted_at"]).where(
    balances.c.item.in_(bindparam("items", expanding=True))
)
_IN_WAREHOUSES = _OF_ITEMS.where(balances.c.warehouse.in_(bindparam("warehouses", expanding=True)))
_AT_PLACES = select(place_balances).where(
    place_balances.c.place.in_(bindparam("places", expanding=True)),
    place_balances.c.item.in_(bindparam("items", expanding=True)),
)
_SHELF, _PLACE, _TRANSIT = Account.SHELF, Account.PLACE, Account.TRANSIT
_NEW_GOODS = (Account.DONOR, Account.ASSEMBLY)

Units = dict[str, int]  # by source


class Balance(Struct, gc=False):
    units: Units = {}
    moved_at: float = 0.0
    counted_at: float | None = None


class Books:
    def __init__(self, tx: Transaction, moves: Collection[Move]) -> None:
        self._tx = tx
        self.entered: list[Move] = []
        self._written = 0
        self._shelves: defaultdict[tuple[str, str, str], Balance] = defaultdict(Balance)
        self._places: defaultdict[tuple[str, str, str], Units] = defaultdict(dict)
        self._in_transit: defaultdict[tuple[str, str], Counter[str]] = defaultdict(Counter)
        self._tags: dict[str, str] = {}  # the source with which each last moved
        self._touched: dict[tuple[str, str, str], Balance] = {}
        self._doubtful: set[Shelf] = set()  # their counts may have seen what was entered
        self._place_changes: Counter[tuple[str, str, str, str]] = Counter()
        self._read(moves)

    def _read(self, moves: Collection[Move]) -> None:
        warehouses = list({move.warehouse for move in moves if move.warehouse})
        places = list({move.place for move in moves if _PLACE in (move.origin, move.destination)})
        query = _IN_WAREHOUSES if len(warehouses) <= 100 else _OF_ITEMS
        for items in chunks({move.item for move in moves}):
            found = self._tx.execute(query, {"items": items, "warehouses": warehouses})
            for warehouse, item, lot, source, units, moved_at, counted_at in found:
                balance = self._shelves[warehouse, item, lot]
                balance.units[source], balance.moved_at, balance.counted_at = units, moved_at, counted_at
            for row in self._tx.execute(_AT_PLACES, {"items": items, "places": places}) if places else ():
                self._places[row.place, row.item, row.lot][row.source] = row.quantity
        self._stocked = {shelf[:2] for shelf in self._shelves}

    def enter(self, move: Move, counted_by_source: Mapping[str, int] | None = None) -> None:
        if move.counted is not None:
            self._enter_count(move, move.counted, counted_by_source)
        elif move.source is not None:
            self._add(move)
        else:
            for source, units in self._choose_sources(move).items():
                self._add(structs.replace(move, source=source, quantity=units))

    def retime(self, move: Move, at: float) -> None:
        if _SHELF in (move.origin, move.destination):
            balance = self._touched[move.shelf] = self._shelves[move.shelf]
            balance.moved_at = max(balance.moved_at, at)
            if balance.counted_at is not None:
                self._doubtful.add(move.shelf)

    def overdrawn_places(self) -> list[tuple[str, str, int, int]]:
        """Place, item, what it held and what was taken, where these movements took more than was there."""
        return [
            (place, item, max(0, left - change), -change)
            for (place, item, lot, source), change in self._place_changes.items()
            if change < 0 and (left := self._places[place, item, lot][source]) < 0
        ]

    def close(self) -> None:
        """Stores the movements and their sums."""
        if self._doubtful:
            self._write()
            for shelf in sorted(self._doubtful):
                self._square(shelf)
        for key, balance in list(self._touched.items()):
            if len(balance.units) > 1:
                self._cover_debts(Shelf(*key), balance)
        for place, item in sorted({key[:2] for key in self._place_changes}):
            self._cover_place_debts(place, item)
        self._write()
        rows.set_balances(
            self._tx,
            [
                (*key, source, units, balance.moved_at, balance.counted_at)
                for key, balance in sorted(self._touched.items())
                for source, units in balance.units.items()
            ],
        )
        rows.add_to_places(self._tx, self._place_changes)
        rows.add_to_flows(self._tx, self.entered)

    def _write(self) -> None:
        new = self.entered[self._written :]
        # A shipment's steps are open to the staff of either end, and are checked where they are reported.
        require_own(self._tx, (move.warehouse for move in new if move.shipment is None))
        rows.append(self._tx, new)
        self._written = len(self.entered)

    def _add(self, move: Move) -> None:
        self.entered.append(move)
        source, accounts = move.source or "", (move.origin, move.destination)
        if _SHELF in accounts:
            key = move.warehouse or "", move.item, move.lot
            balance = self._touched[key] = self._shelves[key]
            change = move.quantity if move.destination == _SHELF else -move.quantity
            balance.units[source] = balance.units.get(source, 0) + change
            if move.at > balance.moved_at:
                balance.moved_at = move.at
            if move.at <= (balance.counted_at or 0) and (move.kind != Kind.COUNT or move.reverses):
                self._doubtful.add(Shelf(*key))
        if _PLACE in accounts:
            there = self._places[move.place or "", move.item, move.lot]
            there[source] = there.get(source, 0) + move.into(_PLACE)
            self._place_changes[move.place or "", move.item, move.lot, source] += move.into(_PLACE)
        if _TRANSIT in accounts and not move.reverses:
            self._in_transit[move.item, move.lot][source] += move.into(_TRANSIT)
        if move.tag and source:
            self._tags[move.tag] = source

    def _choose_sources(self, move: Move) -> Units:
        if move.origin == _SHELF:
            offered = self._shelves[move.warehouse or "", move.item, move.lot].units
        elif move.origin == _PLACE:
            offered = self._places[move.place or "", move.item, move.lot]
        elif move.origin in _NEW_GOODS:
            return {"": move.quantity}
        elif move.origin != _TRANSIT or not (offered := self._on_the_way(move)):
            return {self._source_of_tag(move): move.quantity}
        if len(offered) < 2:
            return {next(iter(offered), ""): move.quantity}
        return spread(move.quantity, self._in_order_of_use(offered, move.place, self._source_of_tag(move) or None))

    def _on_the_way(self, move: Move) -> Units:
        """What this posting has put in transit, or else what earlier scans of the same code have."""
        offered: Units = +self._in_transit[move.item, move.lot]
        if offered or move.tag is None or not self._has_sources:
            return offered
        self._write()
        its_scans = select(scans.c.id).where(scans.c.tag == move.tag, scans.c.item + "" == move.item)
        units = func.sum(case((movements.c.destination == _TRANSIT, 1), else_=-1) * movements.c.quantity)
        query = select(movements.c.source, units).where(movements.c.scan.in_(its_scans), movements.c.lot == move.lot)
        query = query.where((movements.c.origin == _TRANSIT) | (movements.c.destination == _TRANSIT))
        return {source or "": int(n) for source, n in self._tx.rows(query.group_by(movements.c.source)) if n > 0}

    def _in_order_of_use(self, offered: Units, place: str | None = None, first: str | None = None) -> Units:
        marks, district = earmarks(self._tx, offered), district_of(self._tx, place)
        order = sorted(offered, key=lambda source: (source != first, preference(marks.get(source), district), source))
        return {source: offered[source] for source in order if offered[source] > 0}

    def _source_of_tag(self, move: Move) -> str:
        if move.tag is None or not self._has_sources:
            return ""
        return self._tags.get(move.tag) or self._tx.scalar(rows.last_source_of(move.tag, move.item)) or ""

    @cached_property
    def _has_sources(self) -> bool:
        return self._tx.row(select(sources.c.id).limit(1)) is not None

    def _enter_count(self, move: Move, counted: int, by_source: Mapping[str, int] | None) -> None:
        shelf = move.shelf
        balance, since = self._shelves[shelf], Counter[str]()
        if move.at < balance.moved_at:
            self._write()
            since = counts.moved_after_new_count(self._tx, shelf, move.at)
        if move.at < (balance.counted_at or 0):
            self._doubtful.add(shelf)
        if by_source is None:
            changes = self._share_out(balance, counted + since.total() - sum(balance.units.values()))
        else:
            named = sorted({*by_source, *balance.units})
            changes = {each: by_source.get(each, 0) + since[each] - balance.units.get(each, 0) for each in named}
        if shelf[:2] not in self._stocked:
            move = structs.replace(move, origin=Account.OPENING)
        # Only the first row is the count itself. The others carry the rest of its difference.
        for source, units in [pair for pair in changes.items() if pair[1]] or [next(iter(changes.items()))]:
            self._add(structs.replace(move, source=source, quantity=units))
            move = structs.replace(move, counted=None, scan=None, stocktake=None)
        balance.counted_at = max(move.at, balance.counted_at or 0)

    def _share_out(self, balance: Balance, difference: int) -> Units:
        """A count cannot tell sources apart, so its difference falls on goods with no earmark first."""
        if difference < 0 and len(balance.units) > 1:
            return {each: -units for each, units in spread(-difference, self._in_order_of_use(balance.units)).items()}
        return {min(balance.units, default=""): difference}

    def _square(self, shelf: Shelf) -> None:
        """Brings a balance back to its latest count plus what has moved since."""
        balance = self._shelves[shelf]
        at, expected = counts.by_latest_count(self._tx, shelf)
        note = "The count no longer applies." if at is None else "The latest count had already taken this in."
        for source, units in self._share_out(balance, expected - sum(balance.units.values())).items():
            if units:
                accounts = Account.COUNT, _SHELF, shelf.warehouse
                self._add(Move(at or self._tx.now, Kind.COUNT, *shelf[1:], units, *accounts, source=source, note=note))

    def _cover_debts(self, shelf: Shelf, balance: Balance) -> None:
        """Goods that left before their receipt was known are put down to that receipt's source."""
        for owing in [source for source, units in balance.units.items() if units < 0]:
            for source, units in take(-balance.units[owing], self._in_order_of_use(balance.units)).items():
                out = Move(balance.moved_at, Kind.RELABEL, *shelf[1:], units, _SHELF, Account.RELABEL, shelf.warehouse)
                out.note = "These had left before their receipt was booked."
                self._add(structs.replace(out, source=source))
                self._add(structs.replace(out, source=owing, origin=Account.RELABEL, destination=_SHELF))

    def _cover_place_debts(self, place: str, item: str) -> None:
        """A distribution's lots are only a guess. One that took a lot which has since gone back took another."""
        there = {
            (key[2], source): n
            for key, units in self._places.items()
            if key[:2] == (place, item)
            for source, n in units.items()
        }
        for owing in [parcel for parcel, units in there.items() if units < 0]:
            for parcel, units in take(-there[owing], there).items():
                there[parcel] -= units
                out = Move(self._tx.now, Kind.RELABEL, item, parcel[0], units, _PLACE, Account.RELABEL, None, place)
                out.source, out.note = parcel[1], "These were handed out, in place of those that were taken back."
                self._add(out)
                self._add(
                    structs.replace(out, lot=owing[0], source=owing[1], origin=Account.RELABEL, destination=_PLACE)
                )
