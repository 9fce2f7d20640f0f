"""The statements that write movements and their sums."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence

from msgspec import structs
from sqlalchemy import Table, exists, select

from hub.store import AnySelect, Transaction
from hub.store.bulk import insert_columns, upsert_rows
from hub.store.tables.journal import scans
from hub.store.tables.ledger import balances, flows, movements, place_balances, quarter_flows
from hub.supply.ledger.model import Move

DAY_S = 86_400
QUARTER_S = 900  # in every time zone, midnight falls between two quarters of an hour
# Each table of sums with the seconds that a row spans, the longest first.
FLOW_TABLES = (flows, DAY_S), (quarter_flows, QUARTER_S)

_reversal = movements.alias("reversal")
STANDS = movements.c.reverses.is_(None) & ~exists().where(_reversal.c.reverses == movements.c.id)

_ENUMS = ("kind", "origin", "destination")
_BALANCE = ("warehouse", "item", "lot", "source", "quantity", "moved_at", "counted_at")


def append(tx: Transaction, moves: Sequence[Move]) -> None:
    if not moves:
        return
    columns: dict[str, Sequence[object]] = dict(
        zip(Move.__struct_fields__, zip(*map(structs.astuple, moves), strict=True), strict=True)
    )
    columns |= {name: list(map(str, columns[name])) for name in _ENUMS}
    insert_columns(tx, movements, columns | {"change": [m.change for m in moves], "booked_at": [tx.now] * len(moves)})


def set_balances(tx: Transaction, values: Sequence[tuple[object, ...]]) -> None:
    upsert_rows(tx, balances, _BALANCE, values)


def add_to_places(tx: Transaction, changes: Mapping[tuple[str, str, str, str], int]) -> None:
    _add(tx, place_balances, [(*key, units) for key, units in changes.items() if units])


def add_to_flows(tx: Transaction, moves: Iterable[Move]) -> None:
    sums: Counter[tuple[int, *tuple[object, ...]]] = Counter()
    for move in moves:
        sums[
            int(move.at // QUARTER_S),
            move.item,
            move.source,
            move.kind,
            move.origin,
            move.destination,
            move.warehouse or "",
            move.place or "",
            move.reason or "",
        ] += move.quantity
    quarters = [(*key, units) for key, units in sums.items() if units]
    _add(tx, quarter_flows, quarters)
    _add(tx, flows, [(row[0] * QUARTER_S // DAY_S, *row[1:]) for row in quarters])


def last_source_of(tag: str, item: str) -> AnySelect:
    its_scans = movements.c.scan.in_(select(scans.c.id).where(scans.c.tag == tag, scans.c.item + "" == item))
    return select(movements.c.source).where(its_scans, STANDS).order_by((movements.c.id + 0).desc()).limit(1)


def _add(tx: Transaction, table: Table, values: Sequence[tuple[object, ...]]) -> None:
    upsert_rows(tx, table, table.c.keys(), values, f"quantity = {table.name}.quantity + excluded.quantity")
