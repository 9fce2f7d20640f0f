"""Which parts make a kit."""

from collections import defaultdict
from collections.abc import Mapping
from graphlib import CycleError, TopologicalSorter
from typing import Annotated

from msgspec import Meta
from sqlalchemy import delete, select

from hub.core.errors import AidlineError, NotFound
from hub.core.requests import Done, Id, Name, Quantity, Request
from hub.core.sheet_rows import ItemRow
from hub.core.words import count
from hub.store import Transaction
from hub.store.chunks import chunks
from hub.store.tables.kits import kit_parts
from hub.store.tables.stock import items
from hub.supply.sites.lookup import Named, find_item
from hub.supply.stock.catalogue import upsert_items

MAX_PARTS = 200

Parts = dict[str, int]  # units in one kit, by item


class Part(Request, kw_only=True):
    """One with neither field is an empty line of the form."""

    item: Id | None = None
    quantity: Quantity | None = None


class DefineKit(Request, kw_only=True):
    """`kit` is an item, or the name of a new one. `parts` replaces those that it had."""

    kit: Name
    parts: Annotated[list[Part], Meta(max_length=MAX_PARTS)]


class KitKey(Request, kw_only=True):
    kit: Id


def definitions(tx: Transaction) -> dict[str, Parts]:
    found: defaultdict[str, Parts] = defaultdict(dict)
    for kit, item, units in tx.rows(select(kit_parts).order_by(*kit_parts.primary_key)):
        found[kit][item] = units
    return dict(found)


def define_kit(tx: Transaction, request: DefineKit) -> Done:
    """Say which parts make a kit. Kits that are assembled already keep the parts that they hold."""
    parts: Parts = {}
    kit = _kit_item(tx, request.kit)
    for part in request.parts:
        if part.item is None and part.quantity is None:
            continue
        if part.item is None:
            raise AidlineError(f"A line has the quantity {part.quantity} and no item.")
        item = find_item(tx, part.item)
        if not part.quantity:
            raise AidlineError(f"Say how many of {item.name} go into one kit, or empty its line.")
        if item.id in parts:
            raise AidlineError(f"{item.name} is listed twice.")
        parts[item.id] = part.quantity
    if not parts:
        raise AidlineError("A kit needs at least one part.")
    save_definitions(tx, {kit.id: parts})
    return Done(f"{kit.name} is made of {count(len(parts), 'part')}.")


def remove_definition(tx: Transaction, request: KitKey) -> Done:
    """Stop treating an item as a kit. The item and its stock stay."""
    kit = find_item(tx, request.kit)
    if not tx.execute(delete(kit_parts).where(kit_parts.c.kit == kit.id)).rowcount:
        raise NotFound(f"{kit.name} is not a kit.")
    return Done(f"{kit.name} is no longer a kit.")


def save_definitions(tx: Transaction, kits: Mapping[str, Parts]) -> None:
    known = definitions(tx)
    catalogue = {row.id: row for row in tx.rows(select(items.c.id, items.c.name, items.c.weight_kg))}
    if circle := find_circle(known | dict(kits)):
        raise AidlineError(
            f"A kit cannot contain itself: {describe_circle([catalogue[each].name for each in circle])}."
        )

    def weight(parts: Parts) -> float | None:
        weights = [catalogue[item].weight_kg for item in parts]
        return round(sum(map(float.__mul__, weights, parts.values())), 6) if parts and all(weights) else None

    # A weight that a person gave is kept. One that came from the former parts follows the new ones.
    derived = [kit for kit in kits if catalogue[kit].weight_kg in (None, weight(known.get(kit, {})))]
    upsert_items(tx, [ItemRow(id=kit, weight_kg=weight(kits[kit])) for kit in derived])
    for chunk in chunks(list(kits)):
        tx.execute(delete(kit_parts).where(kit_parts.c.kit.in_(chunk)))
    rows = [{"kit": kit, "item": item, "quantity": units} for kit in kits for item, units in kits[kit].items()]
    tx.add_all(kit_parts, rows)


def find_circle(kits: Mapping[str, Parts]) -> list[str]:
    """Kits of which each holds the next, with the first one again at the end."""
    try:
        TopologicalSorter(kits).prepare()
    except CycleError as error:
        return list(reversed(error.args[1]))
    return []


def describe_circle(names: list[str]) -> str:
    return f"{names[0]} would hold {', which holds '.join(names[1:])}"


def _kit_item(tx: Transaction, typed: str) -> Named:
    if not (name := " ".join(typed.split())):
        raise AidlineError("The kit needs a name.")
    try:
        return find_item(tx, name)
    except NotFound:
        upsert_items(tx, [ItemRow(id=name, unit="kit")])
        return Named(name, name)
