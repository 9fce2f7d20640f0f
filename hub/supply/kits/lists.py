"""Each kit with its parts, its stock, and how many more can be made."""

from collections import Counter

from msgspec import Struct
from sqlalchemy import func, select

from hub.store import Transaction
from hub.store.pagination import Browse, Page, page_of_rows
from hub.store.tables.kits import kit_parts
from hub.store.tables.ledger import balances
from hub.store.tables.stock import items
from hub.supply.kits.assembly import buildable, free_stock
from hub.supply.kits.definitions import definitions
from hub.supply.sites.records import list_warehouses


class KitPart(Struct):
    item: str
    name: str
    unit: str | None
    quantity: int


class KitStock(Struct):
    """Of those that it `can_make`, the `earmarked` could go only to their districts. `scarcest` runs out first."""

    warehouse: str
    warehouse_name: str
    in_stock: int
    can_make: int
    earmarked: dict[str, int]
    scarcest: str


class Kit(Struct):
    id: str
    name: str
    parts: list[KitPart]
    stock: list[KitStock] = []


def browse_kits(tx: Transaction, browse: Browse) -> Page[Kit]:
    """List kits, with their parts and how many each warehouse can make."""
    defined = definitions(tx)
    named = items.c.id.in_(select(kit_parts.c.item).union(select(kit_parts.c.kit)))
    catalogue = {row.id: row for row in tx.rows(select(items.c.id, items.c.name, items.c.unit).where(named))}
    kits = [
        Kit(
            kit,
            catalogue[kit].name,
            [KitPart(item, catalogue[item].name, catalogue[item].unit, units) for item, units in parts.items()],
        )
        for kit, parts in defined.items()
    ]
    page = page_of_rows(sorted(kits, key=lambda kit: kit.name.casefold()), browse, ("id", "name"))
    shelves = balances.c["item", "warehouse"]
    sums = select(*shelves, func.sum(balances.c.quantity)).where(balances.c.item.in_([kit.id for kit in page.rows]))
    held = {(item, warehouse): units for item, warehouse, units in tx.rows(sums.group_by(*shelves))}
    free = free_stock(tx) if kits else {}
    for site in (site for site in list_warehouses(tx) if tx.actor.may_handle(site.id)):
        for kit in page.rows:
            made = buildable(defined[kit.id], free.get(site.id, Counter()))
            figures = held.get((kit.id, site.id), 0), made.quantity, made.earmarked, catalogue[made.scarcest].name
            kit.stock.append(KitStock(site.id, site.name or site.id, *figures))
    return page
