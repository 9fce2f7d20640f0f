"""Recomputes every stored sum from the movements."""

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any

from sqlalchemy import BigInteger, ColumnElement, case, cast, func, select

from hub.store import AnySelect, Transaction
from hub.store.tables.ledger import balances, movements, place_balances, sources
from hub.store.tables.shipments import shipment_lines, shipments
from hub.supply.ledger.model import Account, Kind
from hub.supply.ledger.parcels import net_into
from hub.supply.ledger.rows import FLOW_TABLES

_M = movements.c


def faults(tx: Transaction) -> Iterator[str]:
    """Each thing that is wrong with the books, in words."""
    yield from _faulty_movements(tx)
    key = ("warehouse", "item", "lot", "source")
    yield from _compare(
        "The shelf", key, _sums(tx, select(*balances.c[*key, "quantity"])), _by(tx, net_into(Account.SHELF), *_M[key])
    )
    key = ("place", "item", "lot", "source")
    yield from _compare("The place", key, _sums(tx, select(place_balances)), _by(tx, net_into(Account.PLACE), *_M[key]))
    for table, span in FLOW_TABLES:
        # PostgreSQL's cast rounds, and SQLite may have no floor().
        spans = _M.at / span if tx.connection.dialect.name == "sqlite" else func.floor(_M.at / span)
        names = table.primary_key.columns.keys()
        columns = [cast(spans, BigInteger), *(func.coalesce(_M[name], "") for name in names[1:])]
        yield from _compare(f"The {names[0]}'s sum", names, _sums(tx, select(table)), _by(tx, _M.quantity, *columns))
    yield from _faulty_shipments(tx)


def _faulty_movements(tx: Transaction) -> Iterator[str]:
    def lacks(account: Account, column: ColumnElement[Any]) -> ColumnElement[bool]:
        return ((_M.origin == account) | (_M.destination == account)) & column.is_(None)

    original = movements.alias()
    cancels = select(original.c.id).where(original.c.id == _M.reverses, original.c.quantity == -_M.quantity).exists()
    checks = {
        "names an unknown account": _M.origin.not_in(list(Account)) | _M.destination.not_in(list(Account)),
        "does not say which shelf, place or shipment it touches": lacks(Account.SHELF, _M.warehouse)
        | lacks(Account.PLACE, _M.place)
        | lacks(Account.SHIPMENT, _M.shipment),
        "changes its shelf by another number than it moves": _M.change != net_into(Account.SHELF),
        "does not cancel the movement that it reverses": _M.reverses.is_not(None) & ~cancels,
        "has an unknown source": (_M.source != "") & _M.source.not_in(select(sources.c.id)),
    }
    fault = case(*((condition, words) for words, condition in checks.items()))
    for number, words in tx.rows(select(_M.id, fault).where(fault.is_not(None)).order_by(_M.id)):
        yield f"Movement {number} {words}."


def _faulty_shipments(tx: Transaction) -> Iterator[str]:
    def of_kind(*kinds: Kind) -> ColumnElement[int]:
        return case((_M.kind.in_(kinds), net_into(Account.SHIPMENT)), else_=0)

    line, key = shipment_lines.c, ("shipment", "item")
    figures = {
        "What is aboard": (line.aboard, net_into(Account.SHIPMENT)),
        "What was loaded and not returned": (
            line.loaded - line.returned - line.handed_on,
            of_kind(Kind.ISSUE, Kind.RETURN, Kind.TRANSFER),
        ),
        "What was received": (line.received, -of_kind(Kind.DELIVER)),
        "What was taken back": (line.taken_back, of_kind(Kind.COLLECT)),
    }
    for what, (stored, moved) in figures.items():
        by_ledger = _by(tx, moved, *_M[key], where=_M.shipment.is_not(None))
        yield from _compare(what, key, _sums(tx, select(*line[key], stored)), by_ledger)
    wrong = (line.aboard < 0) | ((line.aboard > 0) & shipments.c.closed_at.is_not(None))
    for number, item, units in tx.rows(select(*line[*key, "aboard"]).join(shipments).where(wrong)):
        yield f"Shipment {number} {'is closed, but holds' if units > 0 else 'holds'} {units:,} of {item}."


def _by(
    tx: Transaction, units: ColumnElement[int], *key: ColumnElement[Any], where: ColumnElement[bool] | None = None
) -> Counter[tuple[object, ...]]:
    columns = [column.label(f"key_{position}") for position, column in enumerate(key)]
    query = select(*columns, func.sum(units)).group_by(*columns)
    return _sums(tx, query if where is None else query.where(where))


def _sums(tx: Transaction, query: AnySelect) -> Counter[tuple[object, ...]]:
    return Counter({row[:-1]: row[-1] for row in map(tuple, tx.rows(query)) if row[-1]})


def _compare(
    what: str, names: Any, stored: Mapping[tuple[object, ...], int], moved: Mapping[tuple[object, ...], int]
) -> Iterator[str]:
    for key in sorted((key for key in {*stored, *moved} if stored[key] != moved[key]), key=str):
        which = ", ".join(f"{name} {value}" for name, value in zip(names, key, strict=True) if value != "")
        yield f"{what} ({which}) is stored as {stored[key]:,}, but its movements add up to {moved[key]:,}."
