"""Entering movements, and correcting them. A wrong one stays in the ledger, beside its reversal."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

from msgspec import structs
from sqlalchemy import ColumnElement, select

from hub.core.errors import Conflict
from hub.core.language import _, numeral
from hub.store import Transaction
from hub.store.tables.ledger import movements
from hub.store.tables.sites import places
from hub.store.tables.stock import items
from hub.supply.ledger import rows
from hub.supply.ledger.books import Books
from hub.supply.ledger.model import Move, Shelf
from hub.supply.ledger.rows import STANDS

_STANDING = select(movements.c.id, *(movements.c[name] for name in Move.__struct_fields__)).where(STANDS)

Booked = Mapping[int, Move]  # by id


def post(
    tx: Transaction, moves: Sequence[Move], counted_by_source: Mapping[Shelf, Mapping[str, int]] | None = None
) -> list[Move]:
    """Enters `moves`, and returns the rows that this made. A shelf may go negative, but a place may not."""
    if not moves:
        return []
    books = Books(tx, moves)
    for move in moves:
        books.enter(move, counted_by_source.get(move.shelf) if counted_by_source else None)
    for place, item, there, taken in books.overdrawn_places():
        message = _("%(place)s holds %(there)s of %(item)s, so it cannot give %(taken)s. Nothing was booked.")
        names = {
            "place": tx.scalar(select(places.c.name).where(places.c.id == place)) or place,
            "item": tx.scalar(select(items.c.name).where(items.c.id == item)) or item,
        }
        raise Conflict(message % (names | {"there": numeral(there), "taken": numeral(taken)}))
    books.close()
    return books.entered


def standing(tx: Transaction, *conditions: ColumnElement[bool]) -> dict[int, Move]:
    """The movements that have not been reversed, by id."""
    return {row[0]: Move(*row[1:]) for row in sorted(map(tuple, tx.rows(_STANDING.where(*conditions))))}


def reversal(number: int, move: Move, actor: str | None, note: str) -> Move:
    """It takes the time of what it reverses, so that the two cancel on whichever side of a count they fall."""
    return structs.replace(
        move, quantity=-move.quantity, counted=None, reverses=number, actor=actor, device=None, note=note
    )


def reverse_document(tx: Transaction, document: str, why: str) -> list[Move]:
    """Reverses what was posted for a document. What its scans booked is reversed by undoing them."""
    booked = standing(tx, movements.c.document == document, (movements.c.scan + 0).is_(None))
    return post(tx, [reversal(number, move, tx.actor.name, why) for number, move in booked.items()])


def restate(tx: Transaction, booked: Booked, wanted: Iterable[Move], why: str, *, sourced: bool = False) -> list[Move]:
    """Makes the ledger say `wanted` in place of `booked`, by reversing and adding only what differs.

    Sources are compared only if `sourced`; otherwise a movement keeps those that were chosen for it. Returns what
    then stands. This follows from reports that are already accepted, so it never refuses.
    """
    stale: defaultdict[tuple[object, ...], dict[float, list[int]]] = defaultdict(dict)
    for number, move in booked.items():
        stale[_substance(move, sourced)].setdefault(move.at, []).append(number)

    def claim(move: Move, any_time: bool) -> list[int]:
        groups = stale.get(_substance(move, sourced), {})
        for at, numbers in groups.items():
            same_size = move.counted is not None or sum(booked[each].quantity for each in numbers) == move.quantity
            if same_size and (at == move.at or (any_time and move.counted is None)):
                return groups.pop(at)
        return []

    added, times = [], dict[int, float]()
    for move in [move for move in wanted if not (booked and claim(move, any_time=False))]:
        if booked and (numbers := claim(move, any_time=True)):
            times |= dict.fromkeys(numbers, move.at)
        else:
            added.append(move)
    gone = {number for groups in stale.values() for numbers in groups.values() for number in numbers}
    kept = [move for number, move in booked.items() if number not in gone]
    moves = [reversal(number, booked[number], tx.actor.name, why) for number in sorted(gone)] + added
    if not moves and not times:
        return kept
    books = Books(tx, [*moves, *(booked[number] for number in times)])
    _retime(tx, books, booked, times)
    for move in moves:
        books.enter(move)
    made = [move for move in books.entered if not move.reverses]
    books.close()
    return kept + made


def _retime(tx: Transaction, books: Books, booked: Booked, times: Mapping[int, float]) -> None:
    tx.update_all(movements, [{"number": number, "at": at} for number, at in times.items()])
    shifts = []
    for number, at in times.items():
        move = booked[number]
        books.retime(move, at)
        shifts += [structs.replace(move, quantity=-move.quantity), structs.replace(move, at=at)]
    rows.add_to_flows(tx, shifts)


def _substance(move: Move, sourced: bool) -> tuple[object, ...]:
    what = move.kind, move.item, move.lot, move.source if sourced else None, move.counted, move.reason
    # Whether a count is an opening one is the ledger's own choice.
    accounts = (move.origin, move.destination) if move.counted is None else ()
    return move.scan, move.stocktake, move.shipment, move.warehouse, move.place, what, accounts
