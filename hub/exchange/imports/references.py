"""The warehouses and items that a sheet names. Those that are new are created, and reported."""

from typing import Any

from msgspec.structs import replace
from sqlalchemy import select

from hub.core.language import _
from hub.core.sheet_rows import ItemRow, WarehouseRow
from hub.exchange.imports.review import Review
from hub.exchange.problems import show
from hub.exchange.references import resolve
from hub.exchange.repeats import same_unit
from hub.exchange.units import convert_quantities, counted_as
from hub.store.tables.sites import warehouses
from hub.store.tables.stock import items
from hub.supply.sites.bulk import upsert_warehouses
from hub.supply.stock.catalogue import upsert_items


def settle_warehouses(review: Review) -> None:
    directory, actor = review.directory("warehouse", warehouses), review.tx.actor
    resolve(review.sheet, "warehouse", directory.existing_or_new)
    if foreign := {name for name in directory.ids if not actor.may_handle(name)}:
        for row in review.sheet.rows:
            if row.warehouse in foreign:
                review.sheet.refuse(
                    row, _("warehouse %(warehouse)s is not one of yours", warehouse=show(row.warehouse))
                )
    review.report_added(directory, ", still without coordinates")
    if added := [WarehouseRow(id=name) for name in directory.added]:
        review.steps.append(lambda: upsert_warehouses(review.tx, added))


def settle_items(review: Review) -> None:
    """A sheet gives an item the name and unit that it lacks, and never changes those that it has."""
    directory = review.directory("item", items)
    resolve(review.sheet, "item", directory.existing_or_new)
    review.report_added(directory)
    known = {row.id: row for row in review.tx.rows(select(items.c.id, items.c.name, items.c.unit))}
    learnt = {name: ItemRow(id=name) for name in directory.added}
    if review.sheet.table.takes_units and any(row.written for row in review.sheet.rows):
        counted = counted_as(review.tx.all(ItemRow, select(items)), settled=True)
        learnt |= {
            item: ItemRow(id=item, unit=unit) for item, unit in convert_quantities(review.sheet, counted).items()
        }
    if {"item_name", "unit"} & review.sheet.given:
        for row in review.sheet.rows:
            _learn(review, row, known.get(row.item), learnt)
    if learnt:
        review.steps.append(lambda: upsert_items(review.tx, list(learnt.values())))


def _learn(review: Review, row: Any, stored: Any, learnt: dict[str, ItemRow]) -> None:
    name, unit = row.item_name, getattr(row, "unit", None)
    if stored is not None:
        if unit and stored.unit and unit != stored.unit and not same_unit(unit, stored.unit):
            message = _(
                "%(item)s is counted in %(unit)s here, and kept in %(unit2)s",
                item=show(row.item),
                unit=show(unit),
                unit2=show(stored.unit),
            )
            review.sheet.refuse(row, _("%(message)s; convert the quantity, or change the item's unit", message=message))
        name = name if stored.name == stored.id != name else None
        unit = None if stored.unit else unit
    if name or unit:
        item = learnt.get(row.item) or ItemRow(id=row.item)
        learnt[row.item] = replace(item, name=item.name or name, unit=item.unit or unit)
