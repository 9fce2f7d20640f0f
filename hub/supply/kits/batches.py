"""What an assembled kit holds, so that each part keeps its donor, lot and value.

Kits with the same contents are one batch, which the ledger knows as a source.
"""

import hashlib
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import msgspec
from sqlalchemy import select

from hub.store import Transaction
from hub.store.tables.kits import kit_contents
from hub.store.tables.ledger import sources
from hub.supply import ledger


class Content(NamedTuple):
    item: str
    lot: str
    source: str
    quantity: int  # in one kit


class Share(NamedTuple):
    """So many units of an item from a donor."""

    donor: str
    item: str
    quantity: int


def source_of_batch(tx: Transaction, contents: Sequence[Content]) -> str:
    """It has the donor and the currency that all parts share, if any, and the earmark of any part."""
    batch = hashlib.sha256(msgspec.json.encode(sorted(contents))).hexdigest()[:20]
    tx.upsert(kit_contents, [{"batch": batch, **content._asdict()} for content in contents], update=())
    named = tx.rows(select(sources).where(sources.c.id.in_({content.source for content in contents})))
    facts = {row.id: row._asdict() for row in named}

    def each(fact: str) -> list[str | float | None]:
        return [facts.get(content.source, {}).get(fact) for content in contents]

    def shared(fact: str) -> str | None:
        values = set(each(fact))
        return str(only) if len(values) == 1 and (only := values.pop()) else None

    value = None
    if None not in each("unit_value") and len(set(each("currency"))) == 1:
        value = sum(facts[content.source]["unit_value"] * content.quantity for content in contents)
    district = next((str(name) for name in each("district") if name), None)
    currency = None if value is None else shared("currency")
    return ledger.source_of(
        tx, donor=shared("donor"), district=district, unit_value=value, currency=currency, batch=batch
    )


def contents_of(tx: Transaction, source: str) -> list[Content]:
    """Empty for kits that arrived whole."""
    query = select(*kit_contents.c[Content._fields]).join_from(
        kit_contents, sources, sources.c.batch == kit_contents.c.batch
    )
    return [Content(*row) for row in tx.rows(query.where(sources.c.id == source).order_by(*kit_contents.primary_key))]


class Provenance:
    """Whose gifts are in goods of any source, through kits within kits."""

    def __init__(self, tx: Transaction) -> None:
        self.sources = {row.id: row for row in tx.rows(select(sources))}
        self._contents: defaultdict[str, list[Content]] = defaultdict(list)
        for batch, *content in tx.rows(select(kit_contents.c.batch, *kit_contents.c[Content._fields])):
            self._contents[batch].append(Content(*content))
        self._donors: dict[str, set[str]] = {}
        self._shares: dict[tuple[str, str], list[Share]] = {}

    def shares(self, source: str, item: str) -> list[Share]:
        """In one unit of `item`."""
        if (source, item) not in self._shares:
            self._shares[source, item] = self._find_shares(source, item)
        return self._shares[source, item]

    def contents(self, source: str) -> list[Content]:
        """Empty for all but kits that were assembled here."""
        row = self.sources.get(source)
        return self._contents[row.batch] if row is not None and row.batch else []

    def donors(self, source: str) -> set[str]:
        if source not in self._donors:
            self._donors[source] = {share.donor for share in self.shares(source, "")}
        return self._donors[source]

    def sources_of(self, donor: str) -> set[str]:
        return {source for source in self.sources if donor in self.donors(source)}

    def _find_shares(self, source: str, item: str) -> list[Share]:
        if (row := self.sources.get(source)) is None:
            return []
        if row.batch is None:
            return [Share(row.donor, item, 1)] if row.donor else []
        return [
            share._replace(quantity=share.quantity * content.quantity)
            for content in self._contents[row.batch]
            for share in self.shares(content.source, content.item)
        ]
