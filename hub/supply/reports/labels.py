"""The names that stand beside ids in every report."""

from collections.abc import Iterable
from datetime import date, datetime
from functools import cached_property

from sqlalchemy import select

from hub.incident.settings import zone
from hub.store import AnyRow, Transaction
from hub.store.collation import natural_order
from hub.store.tables.sites import places, warehouses
from hub.store.tables.stock import items
from hub.supply.donations.donors import donor_names
from hub.supply.kits.batches import Provenance
from hub.supply.reports.model import Row


class Labels:
    def __init__(self, tx: Transaction) -> None:
        self._tx, self._zone = tx, zone(tx)
        self._givers: dict[frozenset[str], str | None] = {}
        self.items = {row.id: row for row in tx.rows(select(*items.c["id", "name", "unit", "sector"]))}

    def item(self, item: str) -> Row:
        known = self.items.get(item)
        return {"item": item, "item_name": known.name if known else item, "unit": known and known.unit}

    def warehouse(self, warehouse: str | None) -> Row:
        return {"warehouse": warehouse, "warehouse_name": self._warehouses.get(warehouse or "", warehouse)}

    def place(self, place: str | None) -> Row:
        facts = self._places.get(place or "")
        more = {name: facts and getattr(facts, name) for name in ("district", "pcode", "lat", "lon")}
        return {"place": place, "place_name": facts.name if facts else place, **more}

    def donor(self, donor: str) -> str:
        return self._donors.get(donor, donor)

    def donors_of(self, sources: Iterable[str]) -> str | None:
        if (key := frozenset(sources)) not in self._givers:
            givers = set[str]().union(*map(self.provenance.donors, key))
            self._givers[key] = "; ".join(sorted(map(self.donor, givers))) or None
        return self._givers[key]

    def day(self, at: float) -> date:
        return datetime.fromtimestamp(at, self._zone).date()

    @cached_property
    def provenance(self) -> Provenance:
        return Provenance(self._tx)

    @cached_property
    def _warehouses(self) -> dict[str, str]:
        return dict(map(tuple, self._tx.rows(select(warehouses.c.id, warehouses.c.name))))

    @cached_property
    def _places(self) -> dict[str, AnyRow]:
        return {row.id: row for row in self._tx.rows(select(places))}

    @cached_property
    def _donors(self) -> dict[str, str]:
        return donor_names(self._tx)


def in_order(rows: list[Row], *fields: str) -> list[Row]:
    ranks = [
        {value: rank for rank, value in enumerate(sorted({row[name] or "" for row in rows}, key=natural_order))}
        for name in fields
    ]
    return sorted(rows, key=lambda row: [rank[row[name] or ""] for name, rank in zip(fields, ranks, strict=True)])
