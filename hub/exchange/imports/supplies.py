"""Sites, items, needs, routes and vehicles."""

from msgspec.structs import replace
from sqlalchemy import Table, select

from hub.core.sheet_rows import ItemRow
from hub.core.words import count
from hub.exchange.imports.donations import review_kits, review_pledges
from hub.exchange.imports.doubts import doubt_places
from hub.exchange.imports.lists import identify, review_list, save_changes
from hub.exchange.imports.needs import review_needs, review_rations, review_surveyed_needs
from hub.exchange.imports.references import settle_warehouses
from hub.exchange.imports.review import Review
from hub.exchange.problems import some
from hub.exchange.references import resolve, resolve_requirements
from hub.exchange.repeats import merge_routes
from hub.store.tables.responders import responders
from hub.store.tables.sites import places, warehouses
from hub.store.tables.stock import items
from hub.store.tables.vehicles import vehicles
from hub.supply.sites.access import upsert_access
from hub.supply.sites.bulk import upsert_places, upsert_routes, upsert_warehouses
from hub.supply.stock.catalogue import upsert_items
from hub.supply.vehicles import upsert_vehicles


def review_warehouses(review: Review) -> None:
    review_list(review, "warehouse", warehouses, upsert_warehouses)
    _note_unplaced(review, warehouses)
    review.steps.append(lambda: upsert_access(review.tx, "warehouse", review.sheet.rows))


def review_places(review: Review) -> None:
    review_list(review, "place", places, upsert_places)
    _note_unplaced(review, places)
    review.steps.append(lambda: upsert_access(review.tx, "place", review.sheet.rows))
    counted = (row for row in review.sheet.rows if row.people is not None)
    if odd := [row.id for row in counted if (row.children or 0) + (row.elderly or 0) > row.people]:
        review.note(f"More children and elderly than people, so check the numbers: {some(odd)}.")
    stored = {place.id: place for place in review.tx.rows(select(places))}
    for row in review.sheet.rows:
        if (old := stored.get(row.id)) is not None:
            kept = {name: value for name, value in old._asdict().items() if getattr(row, name, "") is None}
            if problem := review.sheet.table.check(replace(row, **kept)):
                review.sheet.refuse(row, f"together with what is stored, {problem}")
    doubt_places(review)
    review_surveyed_needs(review)


def review_items(review: Review) -> None:
    rows = review.sheet.rows
    if weightless := sum(row.weight_kg == 0 for row in rows):
        rows[:] = [replace(row, weight_kg=row.weight_kg or None) for row in rows]
        review.note(f"A weight of 0 was taken as not known, for {count(weightless, 'item')}.")
    identify(review, "item", items)
    resolve_requirements(review.sheet, review.tx.all(ItemRow, select(*items.c["id", "name", "requires"])))
    save_changes(review, upsert_items, "item", "id")


def review_routes(review: Review) -> None:
    settle_warehouses(review)
    resolve(review.sheet, "place", review.directory("place", places).existing)
    merge_routes(review.sheet)
    save_changes(review, upsert_routes, "route", "warehouse", "place")


def review_vehicles(review: Review) -> None:
    settle_warehouses(review)
    drivers = review.directory("responder", responders)
    resolve(review.sheet, "driver", drivers.existing_or_new)
    review.report_added(drivers)
    review_list(review, "vehicle", vehicles, upsert_vehicles)


def _note_unplaced(review: Review, table: Table) -> None:
    placed = set(review.tx.scalars(select(table.c.id).where(table.c.lat.is_not(None))))
    if unplaced := [row.id for row in review.sheet.rows if row.lat is None and row.id not in placed]:
        review.note(f"Kept without coordinates, and flagged until they have some: {some(unplaced)}.")


REVIEWERS = {
    "warehouses": review_warehouses,
    "places": review_places,
    "items": review_items,
    "needs": review_needs,
    "rations": review_rations,
    "routes": review_routes,
    "kits": review_kits,
    "pledges": review_pledges,
    "vehicles": review_vehicles,
}
