"""The sources of the rows of a stock sheet that names donors or districts."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from functools import cache, partial

from msgspec.structs import replace

from hub.core.sheet_rows import StockRow
from hub.store import Transaction
from hub.store.chunks import chunks
from hub.store.tables.ledger import balances
from hub.supply import ledger
from hub.supply.ledger import Parcel
from hub.supply.ledger.parcels import parcels_in
from hub.supply.ledger.sources import same_district


def with_sources(tx: Transaction, rows: Sequence[StockRow], *, counted: bool) -> list[tuple[StockRow, str]]:
    """Goods that are `counted` keep their pledge, value and batch, so a row may be split among several sources.

    A row stands first for the goods with just its donor and district, and then for any that agree with what it says.
    """
    new_source = cache(partial(ledger.source_of, tx))
    held = _held(tx, {row.item for row in rows}) if counted else defaultdict(Counter)
    shares: list[Counter[str]] = [Counter() for _ in rows]
    for exactly in (True, False):
        for row, share in zip(rows, shares, strict=True):
            there = held[row.warehouse, row.item, row.lot or ""]
            for parcel in sorted(there, key=lambda parcel: (parcel.district is None, parcel.source)):
                if _fits(row, parcel, exactly) and (units := min(there[parcel], row.quantity - share.total())):
                    there[parcel] -= units
                    share[parcel.source] += units
    split = []
    for row, share in zip(rows, shares, strict=True):
        if (more := row.quantity - share.total()) or not share:
            share[new_source(donor=row.donor, district=row.district)] += more
        split += [(replace(row, quantity=units), source) for source, units in share.items()]
    return split


def _held(tx: Transaction, items: set[str]) -> defaultdict[tuple[str, str, str], Counter[Parcel]]:
    held: defaultdict[tuple[str, str, str], Counter[Parcel]] = defaultdict(Counter)
    for chunk in chunks(items):
        query = parcels_in(balances, balances.c.warehouse, balances.c.item).where(balances.c.item.in_(chunk))
        for *facts, warehouse, item in tx.rows(query):
            parcel = Parcel(*facts)
            held[warehouse, item, parcel.lot][parcel] = parcel.quantity
    return held


def _fits(row: StockRow, parcel: Parcel, exactly: bool) -> bool:
    """An empty cell lifts no earmark and forgets no donor."""
    same_donor = row.donor == parcel.donor or (row.donor is None and not exactly)
    no_district = row.district is None and (parcel.district is None or not exactly)
    return same_donor and (no_district or same_district(row.district, parcel.district))
