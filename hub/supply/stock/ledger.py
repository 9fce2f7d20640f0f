"""The ledger, and the balances that are its sums.

A balance is the latest count plus every movement that happened since, whatever order they arrived in. When news comes
of something that happened before a count, it is entered, and a second entry takes it out again: the count saw it.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from typing import Any

from msgspec import Struct, structs
from sqlalchemy import ColumnElement, exists, func, select

from hub.store import Transaction
from hub.store.tables.stock import balances, movements
from hub.supply.stock.chunks import chunks
from hub.supply.stock.model import MOMENT, Entry, Kind, Shelf

_reversal = movements.alias("reversal")
IS_REVERSED = exists().where(_reversal.c.reverses == movements.c.id)
STANDS = movements.c.reverses.is_(None) & ~IS_REVERSED


class Balance(Struct, gc=False):
    quantity: int = 0
    moved_at: float = 0.0
    counted_at: float | None = None

    def next_moment(self, now: float) -> float:
        """A time for something done now, which sorts after all that is booked, even if a clock ran ahead."""
        return max(now, self.moved_at + MOMENT)


Books = defaultdict[Shelf, Balance]


def open_books(tx: Transaction, shelves: Iterable[Shelf]) -> Books:
    wanted = set(shelves)
    warehouses = {shelf.warehouse for shelf in wanted}
    query = select(*(balances.c[name] for name in (*Shelf._fields, *Balance.__struct_fields__)))
    if len(warehouses) <= 100:
        query = query.where(balances.c.warehouse.in_(warehouses))
    books: Books = defaultdict(Balance)
    for chunk in chunks({shelf.item for shelf in wanted}):
        for warehouse, item, lot, *figures in tx.rows(query.where(balances.c.item.in_(chunk))):
            books[Shelf(warehouse, item, lot)] = Balance(*figures)
    return books


def post(
    tx: Transaction, entries: Sequence[Entry], books: Books | None = None, retimed: Collection[Shelf] = ()
) -> None:
    """Appends `entries`. `books` saves reading their balances again; `retimed` had a movement's time corrected."""
    shelves = {entry.shelf for entry in entries}.union(retimed)
    if not shelves:
        return
    if books is None:
        books = open_books(tx, shelves)
    doubtful = {shelf for shelf in retimed if books[shelf].counted_at is not None}
    for entry in entries:
        balance = books[shelf := entry.shelf]
        if entry.counted is not None:
            entry.change = entry.counted - balance.quantity
            if entry.at <= balance.moved_at:
                entry.change += _moved_since(tx, shelf, entry.at)
                doubtful.add(shelf)
            balance.counted_at = max(entry.at, balance.counted_at or 0)
        elif entry.kind == Kind.COUNT or entry.at < (balance.counted_at or 0):
            doubtful.add(shelf)
        balance.quantity += entry.change
        balance.moved_at = max(balance.moved_at, entry.at)
    _append(tx, entries)
    _append(tx, [entry for shelf in sorted(doubtful) for entry in _square(tx, shelf, books[shelf])])
    tx.upsert(balances, [shelf._asdict() | structs.asdict(books[shelf]) for shelf in sorted(shelves)])


def standing(tx: Transaction, *conditions: ColumnElement[bool]) -> dict[int, Entry]:
    """The entries that have not been reversed, by id."""
    query = select(movements.c.id, *(movements.c[name] for name in Entry.__struct_fields__)).where(STANDS, *conditions)
    return {row[0]: Entry(*row[1:]) for row in tx.rows(query)}


def reversal(number: int, entry: Entry, actor: str | None, note: str) -> Entry:
    """It takes the time of what it reverses, so that the two cancel on whichever side of a count they fall."""
    return structs.replace(
        entry, change=-entry.change, counted=None, reverses=number, actor=actor, device=None, note=note
    )


def restate(tx: Transaction, booked: dict[int, Entry], wanted: Iterable[Entry], why: str) -> None:
    """Makes the ledger say `wanted` in place of `booked`, by reversing and adding only what differs."""
    unmatched: defaultdict[tuple[object, ...], list[int]] = defaultdict(list)
    for number, entry in booked.items():
        unmatched[_substance(entry)].append(number)
    added: list[Entry] = []
    times: dict[int, float] = {}
    for entry in wanted:
        if not booked or not (numbers := unmatched.get(_substance(entry))):
            added.append(entry)
        elif booked[number := numbers.pop()].at != entry.at:
            times[number] = entry.at
    stale = sorted(number for numbers in unmatched.values() for number in numbers)
    entries = [reversal(number, booked[number], tx.actor.name, why) for number in stale] + added
    retimed = {booked[number].shelf for number in times}
    books = open_books(tx, retimed.union(entry.shelf for entry in entries))
    if times:
        tx.update_all(movements, [{"number": number, "at": at} for number, at in times.items()])
        for number, at in times.items():
            balance = books[booked[number].shelf]
            balance.moved_at = max(balance.moved_at, at)
    post(tx, entries, books, retimed)


def _substance(entry: Entry) -> tuple[object, ...]:
    amount = entry.change if entry.counted is None else (entry.counted, entry.at)
    return entry.scan, entry.shipment, entry.stocktake, entry.kind, entry.shelf, amount


def _append(tx: Transaction, entries: Sequence[Entry]) -> None:
    for chunk in chunks(entries):
        rows: list[dict[str, Any]] = [structs.asdict(entry) for entry in chunk]
        for row in rows:
            row["booked_at"] = tx.now
        tx.add_all(movements, rows)


def _on(shelf: Shelf) -> ColumnElement[bool]:
    return (
        (movements.c.item == shelf.item) & (movements.c.warehouse == shelf.warehouse) & (movements.c.lot == shelf.lot)
    )


def _moved_since(tx: Transaction, shelf: Shelf, at: float | None) -> int:
    query = select(func.sum(movements.c.change)).where(_on(shelf), movements.c.kind != Kind.COUNT)
    return tx.scalar(query if at is None else query.where(movements.c.at >= at)) or 0


def _square(tx: Transaction, shelf: Shelf, balance: Balance) -> list[Entry]:
    """The entry, if one is needed, that brings `balance` back to its latest count plus what has moved since."""
    latest = select(movements.c.at, movements.c.counted).where(_on(shelf), movements.c.counted.is_not(None), STANDS)
    count = tx.row(latest.order_by(movements.c.at.desc(), movements.c.id.desc()).limit(1))
    at, counted = (None, 0) if count is None else count
    change = counted + _moved_since(tx, shelf, at) - balance.quantity
    if not change:
        return []
    balance.quantity += change
    note = "The count no longer applies." if at is None else "The latest count had already taken this in."
    return [Entry(tx.now if at is None else at, Kind.COUNT, *shelf, change, note=note)]
