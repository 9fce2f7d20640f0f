"""Warehouses, places, their needs, and the routes between them."""

from msgspec.structs import asdict

from hub.core.actor import COORDINATE, VIEW
from hub.core.requests import Id, Request
from hub.incident.roads.flags import Flag, list_flags
from hub.incident.settings import today
from hub.store import Transaction
from hub.store.pagination import page_of_rows
from hub.store.tables.allocation import plans
from hub.store.tables.sites import places, warehouses
from hub.supply.allocation.forwards import list_forwards
from hub.supply.allocation.overrides import list_pins
from hub.supply.allocation.stored import live_plan
from hub.supply.coverage import lists, overview
from hub.supply.coverage.lists import BrowseRoutes
from hub.supply.coverage.needs import BrowseNeeds, current_outlook, need_page
from hub.supply.losses.lists import losses_at_place
from hub.supply.losses.records import REASONS
from hub.supply.needs import rations
from hub.supply.needs.accounts import STEERING
from hub.supply.needs.edits import add_need, remove_need, set_need, stored_need
from hub.supply.needs.releases import keep_item, release_item, staying_at
from hub.supply.needs.sphere import start_rations
from hub.supply.sites import edits
from hub.supply.sites.access import get_access, set_access
from hub.supply.sites.edits import SiteKey
from hub.supply.sites.lookup import choices
from hub.supply.sites.records import get_place, get_warehouse
from hub.supply.vehicles import vehicle_kinds
from hub.web.frame import Rows
from hub.web.frame.area import Area, Nav
from hub.web.frame.context import browse, render
from hub.web.frame.versions import Derived

area = Area(
    "sites",
    searches=[overview.search_sites],
    setup_steps=[(10, overview.warehouses_step), (22, overview.places_step), (24, overview.needs_step)],
)
area.layer("warehouses", overview.warehouse_layer, follows=(warehouses, plans))
area.layer("places", overview.place_layer, follows=(places, plans))

area.query("/warehouses", lists.warehouse_page, VIEW)
area.action("/warehouses/add", edits.add_warehouse, COORDINATE)
area.action("/warehouses/change", edits.change_warehouse, COORDINATE, edits=[Rows(warehouses, id="id")])
area.action("/warehouses/remove", edits.remove_warehouse, COORDINATE)

area.query("/places", lists.place_page, VIEW)
area.action("/places/add", edits.add_place, COORDINATE)
area.action("/places/change", edits.change_place, COORDINATE, edits=[Rows(places, id="id")])
area.action("/places/remove", edits.remove_place, COORDINATE)

area.query("/needs", need_page, VIEW)
area.query("/needs/cover", current_outlook, VIEW)
area.action("/needs/add", add_need, COORDINATE)
area.action("/needs/set", set_need, COORDINATE, edits=[Derived(stored_need, "place", "item", "date")])
area.action("/needs/release", release_item, COORDINATE)
area.action("/needs/keep", keep_item, COORDINATE)
area.action("/needs/remove", remove_need, COORDINATE)

area.query("/rations", rations.list_rations, VIEW)
area.action(
    "/rations/set",
    rations.set_ration,
    COORDINATE,
    edits=[Derived(rations.stored_ration, "item", "per", "every", "place")],
)
area.action("/rations/sphere", start_rations, COORDINATE)
area.action("/rations/remove", rations.remove_ration, COORDINATE)

area.action("/access/set", set_access, COORDINATE, edits=[Derived(get_access, "site", "id")])
area.query("/routes", lists.route_page, VIEW)
area.action("/routes/set", edits.set_route, COORDINATE)
area.action("/routes/remove", edits.forget_route, COORDINATE)


class OfItem(Request, kw_only=True):
    item: Id | None = None


@area.page("/warehouses", VIEW, Nav("Warehouses", "Supplies", 30, under="/stock"))
def warehouses_page(tx: Transaction) -> str:
    page = lists.warehouse_page(tx, browse("warehouses"))
    return render("sites/warehouses.html", page=page, live=live_plan(tx), flags=_flags(tx, "warehouse"))


@area.page("/warehouse", VIEW)
def warehouse_page(tx: Transaction, key: SiteKey) -> str:
    return render(
        "sites/warehouse.html",
        section="/warehouses",
        site=get_warehouse(tx, key.id),
        access=get_access(tx, "warehouse", key.id),
        kinds=vehicle_kinds(tx),
        flag=_flags(tx, "warehouse").get(key.id),
        live=live_plan(tx),
        forward=next((row for row in list_forwards(tx) if row.warehouse == key.id), None),
        holdings=lists.holding_page(tx, key.id, browse("holdings")),
        routes=lists.route_page(tx, BrowseRoutes(**asdict(browse("routes", per_page=10)), warehouse=key.id)),
        names=choices(tx),
    )


@area.page("/places", VIEW, Nav("Places", "Supplies", 20))
def places_page(tx: Transaction) -> str:
    return render("sites/places.html", page=lists.place_page(tx, browse("places")), flags=_flags(tx, "place"))


@area.page("/place", VIEW)
def place_page(tx: Transaction, key: SiteKey) -> str:
    return render(
        "sites/place.html",
        section="/places",
        site=get_place(tx, key.id),
        access=get_access(tx, "place", key.id),
        kinds=vehicle_kinds(tx),
        flag=_flags(tx, "place").get(key.id),
        live=live_plan(tx),
        needs=need_page(tx, BrowseNeeds(**asdict(browse("needs")), place=key.id)),
        routes=lists.route_page(tx, BrowseRoutes(**asdict(browse("routes", per_page=10)), place=key.id)),
        today=today(tx),
        losses=losses_at_place(tx, browse("losses"), key.id),
        reasons=REASONS,
        staying=staying_at(tx, key.id),
        pins=[pin for pin in list_pins(tx) if pin.place == key.id],
        names=choices(tx),
    )


@area.page("/needs", VIEW)
def needs_page(tx: Transaction, shown: OfItem) -> str:
    page = need_page(tx, BrowseNeeds(**asdict(browse("needs")), item=shown.item))
    return _needs_tab(tx, "needs", needs=page, item=shown.item)


@area.page("/rations", VIEW)
def rations_page(tx: Transaction) -> str:
    page = page_of_rows(rations.list_rations(tx).rows, browse("rations"), ("item_name", "place_name"))
    return _needs_tab(tx, "rations", rations=page, ration_words=rations.ration_words)


@area.page("/needs/cover", VIEW)
def cover_page(tx: Transaction) -> str:
    covers, names = live.covers if (live := live_plan(tx)) else {}, choices(tx).places
    rows = ({"id": place, "name": names[place], "covers": own} for place, own in covers.items())
    return _needs_tab(tx, "cover", places=page_of_rows(rows, browse("places"), ("name",)))


def _needs_tab(tx: Transaction, name: str, **values: object) -> str:
    shared = {"live": live_plan(tx), "names": choices(tx), "today": today(tx), "days": STEERING.get(tx).days}
    return render(f"sites/{name}.html", section="/places", **shared, **values)


def _flags(tx: Transaction, kind: str) -> dict[str, Flag]:
    return {flag.site: flag for flag in list_flags(tx) if flag.kind == kind}
