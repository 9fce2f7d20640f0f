"""Items, and the dates on which their lots expire."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date
from typing import Annotated

from msgspec import UNSET, Meta, Struct, UnsetType
from sqlalchemy import delete, select

from hub.core.errors import AidlineError, Conflict, NotFound
from hub.core.language import _
from hub.core.requests import MAX_QUANTITY, Done, Id, Name, Quantity, Request, given_fields
from hub.core.words import listed
from hub.incident.access.scope import require_own
from hub.planning.needs.dependencies import dependency_faults
from hub.store import Transaction
from hub.store.chunks import chunks
from hub.store.references import refuse_if_referred_to
from hub.store.tables.ledger import balances
from hub.store.tables.shipments import shipment_lines, shipments
from hub.store.tables.stock import items, lots
from hub.supply.journal.recalculation import Since
from hub.supply.shipments.reconciliation import rework
from hub.supply.sites.lookup import matching_rows
from hub.supply.stock.codes import LotSpellings, lot_name

Lot = Annotated[str, Meta(max_length=200)]


class Item(Struct, gc=False):
    id: str
    name: str
    unit: str | None
    reusable: bool
    self_driving: bool
    weight_kg: float | None
    minimum: int | None
    volume_m3: float | None = None
    pack: int | None = None
    sector: str | None = None
    min_share: float | None = None
    shelf_life_days: int | None = None
    stays: bool = False
    requires: str | None = None
    requires_quantity: int | None = None


class SaveItem(Request, kw_only=True):
    """Without an `id`, a new item that takes its name as its id.

    A field that is left out is cleared, but for those from `volume_m3` on, which keep their values.
    """

    id: Id | None = None
    name: Name
    unit: Annotated[str, Meta(max_length=200)] | None = None
    reusable: bool = False
    self_driving: bool = False
    weight_kg: Annotated[float, Meta(ge=0, le=10_000_000)] | None = None
    minimum: Quantity | None = None
    volume_m3: Annotated[float, Meta(ge=0, le=10_000)] | UnsetType | None = UNSET
    pack: Annotated[int, Meta(ge=1, le=MAX_QUANTITY)] | UnsetType | None = UNSET
    sector: Name | UnsetType | None = UNSET
    min_share: Annotated[float, Meta(ge=0, le=1)] | UnsetType | None = UNSET
    shelf_life_days: Annotated[int, Meta(ge=0, le=3650)] | UnsetType | None = UNSET
    stays: bool | UnsetType = UNSET
    requires: Id | UnsetType | None = UNSET
    requires_quantity: Annotated[int, Meta(ge=1, le=MAX_QUANTITY)] | UnsetType | None = UNSET


class ItemKey(Request, kw_only=True):
    item: Id


class SetExpiry(ItemKey, kw_only=True):
    lot: Name
    expiry: date | None = None


def list_items(tx: Transaction) -> list[Item]:
    return sorted((Item(*row) for row in tx.rows(select(items))), key=lambda item: item.id)


def find_item(tx: Transaction, typed: str) -> Item:
    """By its id, or by its name if no other item has it."""
    rows = matching_rows(tx, items, typed)
    if not rows:
        raise NotFound(_("There is no item “%(item)s”.", item=typed))
    if rows[1:]:
        ids = listed([row.id for row in rows])
        raise AidlineError(_("Several items are called “%(item)s”. Use an id: %(ids)s.", item=typed, ids=ids))
    return Item(*tx.rows(select(items).where(items.c.id == rows[0].id))[0])


def save_item(tx: Transaction, request: SaveItem) -> Done:
    """Add an item to the catalogue, or change one."""
    if not (name := " ".join(request.name.split())):
        raise AidlineError(_("A name is needed."))
    if request.id is None and (same := matching_rows(tx, items, name)):
        raise Conflict(_("There is an item “%(item)s” already.", item=same[0].name))
    before = _reusable(tx)
    values = given_fields(request) | {"id": request.id or name, "name": name, "unit": request.unit or None}
    if request.stays is True:  # the form's box is ticked until an item is known to come back by itself
        values["stays"] = request.reusable and not request.self_driving
    if isinstance(request.requires, str):
        values["requires"] = find_item(tx, request.requires).id
    tx.upsert(items, [values])
    if faults := dependency_faults({item.id: item.requires for item in list_items(tx)}):
        raise AidlineError(f"{min(faults.values())}.")
    _follow_reusable(tx, before)
    return Done(_("%(name)s is saved.", name=name))


def remove_item(tx: Transaction, request: ItemKey) -> Done:
    """Remove an item that has never been stocked, tagged, needed or sent."""
    item = find_item(tx, request.item)
    if dependent := tx.scalar(select(items.c.name).where(items.c.requires == item.id)):
        raise Conflict(f"{item.name} cannot be removed, because {dependent} requires it.")
    refuse_if_referred_to(tx, items, item.id, item.name, parts=(lots,))
    tx.execute(delete(lots).where(lots.c.item == item.id))
    tx.execute(delete(items).where(items.c.id == item.id))
    return Done(f"Removed {item.name}.", go="/items")


def ensure_items(tx: Transaction, ids: Iterable[str]) -> list[str]:
    """Adds those that the catalogue lacks, and returns them."""
    new = set(ids)
    for chunk in chunks(list(new)):
        new.difference_update(tx.scalars(select(items.c.id).where(items.c.id.in_(chunk))))
    tx.add_all(items, [{"id": item, "name": item} for item in sorted(new)])
    return sorted(new)


def upsert_items(tx: Transaction, rows: Iterable[Struct]) -> None:
    """For imports. A row has fields named like an `Item`'s, and what is `None` keeps the stored value."""
    batches = defaultdict(list)
    for row in rows:
        given = {name: value for name in Item.__struct_fields__ if (value := getattr(row, name, None)) is not None}
        batches[tuple(given)].append({"name": given["id"]} | given)
    before = _reusable(tx)
    for columns, batch in batches.items():
        tx.upsert(items, batch, update=columns)
    _follow_reusable(tx, before)


def set_expiry(tx: Transaction, request: SetExpiry) -> Done:
    """Correct the date on which a lot expires, or clear it."""
    item = find_item(tx, request.item)
    key = {"item": item.id, "lot": LotSpellings(tx).known(item.id, request.lot)}
    require_own(tx, tx.scalars(select(balances.c.warehouse).filter_by(**key).where(balances.c.quantity != 0)))
    tx.execute(delete(lots).filter_by(**key))
    if request.expiry is None:
        return Done(_("Lot %(lot)s of %(item)s does not expire.", lot=request.lot, item=item.name))
    note_lot(tx, item.id, request.lot, request.expiry)
    return Done(
        _(
            "Lot %(lot)s of %(item)s can be used until %(expiry)s.",
            lot=request.lot,
            item=item.name,
            expiry=request.expiry,
        )
    )


def note_lot(tx: Transaction, item: str, lot: str | None, expiry: date | None) -> str:
    """The lot's name. A date that contradicts the one known is refused, since one of the two is a slip."""
    name = LotSpellings(tx).known(item, lot_name(lot, expiry))
    if expiry is None:
        return name
    if not 1990 <= expiry.year <= 2200:
        raise AidlineError(_("The year %(year)s cannot be right.", year=expiry.year))
    if (known := tx.scalar(select(lots.c.expiry).filter_by(item=item, lot=name))) is None:
        tx.add(lots, item=item, lot=name, expiry=expiry)
    elif known != expiry:
        message = _("Lot %(lot)s is known to expire on %(day)s. If that is wrong, correct it on the item's page.")
        raise Conflict(message % {"lot": name, "day": known})
    return name


def _reusable(tx: Transaction) -> set[str]:
    return set(tx.scalars(select(items.c.id).where(items.c.reusable)))


def _follow_reusable(tx: Transaction, before: set[str]) -> None:
    """What has been sent of an item is due back as soon as the item is said to be reusable."""
    for chunk in chunks(before ^ _reusable(tx)):
        sent = select(shipments.c.id, shipment_lines.c.item, shipments.c.created_at).join(shipment_lines)
        rows = tx.rows(sent.where(shipment_lines.c.item.in_(chunk)))
        rework(tx, Since((row.item, row.created_at) for row in rows), {row.id for row in rows})
