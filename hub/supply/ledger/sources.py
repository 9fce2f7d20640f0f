"""Where goods came from: their donor, earmark, pledge and value."""

import hashlib
from collections.abc import Iterable

import msgspec
from sqlalchemy import select

from hub.core.words import district_key
from hub.store import Transaction
from hub.store.tables.ledger import sources
from hub.store.tables.sites import places


def source_of(
    tx: Transaction,
    *,
    donor: str | None = None,
    district: str | None = None,
    pledge: str | None = None,
    unit_value: float | None = None,
    currency: str | None = None,
    batch: str | None = None,
) -> str:
    """The id of the source with these facts, which is the same on every hub. With no facts it is ""."""
    value = None if unit_value is None else float(unit_value)
    facts = {"donor": donor, "district": district, "pledge": pledge, "unit_value": value, "currency": currency}
    if not (given := {name: fact for name, fact in (facts | {"batch": batch}).items() if fact not in (None, "")}):
        return ""
    key = hashlib.sha256(msgspec.json.encode(given)).hexdigest()[:20]
    tx.upsert(sources, [{"id": key, **given}], update=())
    return key


def earmarks(tx: Transaction, ids: Iterable[str]) -> dict[str, str | None]:
    """The district of each source."""
    return {row.id: row.district for row in tx.rows(select(sources).where(sources.c.id.in_(list(ids))))}


def district_of(tx: Transaction, place: str | None) -> str | None:
    found: str | None = tx.scalar(select(places.c.district).where(places.c.id == place)) if place else None
    return found


def same_district(one: str | None, other: str | None) -> bool:
    return one is not None and other is not None and district_key(one) == district_key(other)


def preference(earmark: str | None, district: str | None) -> int:
    """The order in which goods are used for `district`: its own, then those with no earmark, then the rest."""
    return 1 if earmark is None else 0 if same_district(earmark, district) else 2
