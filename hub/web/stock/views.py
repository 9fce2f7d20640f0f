"""Stock, items, tags and the ledger."""

from hub.core.actor import COORDINATE, HANDLE_STOCK, VIEW_STOCK
from hub.core.requests import Id, Request
from hub.incident.responders.roster import list_responders
from hub.incident.settings import today
from hub.store import Transaction
from hub.store.tables.stock import items, lots, tags
from hub.supply.shipments.lists import FindShipments, find_shipments
from hub.supply.stock import catalogue, inbox, labels, lists, overview, tag_details, tag_registry
from hub.supply.stock.lists import FindLevels, FindMovements, warehouse_names
from hub.supply.stock.reversals import reverse_movement
from hub.supply.stock.whereabouts import where_is
from hub.web.frame import Area, Nav, Rows, browse, render

area = Area("stock")


class Chosen(Request, kw_only=True):
    id: Id


def _page(tx: Transaction, template: str, **values: object) -> str:
    return render(f"stock/{template}.html", unknown=inbox.count_unknown(tx), today=today(tx), **values)


def _people(tx: Transaction) -> list[tuple[str, str]]:
    return [(responder.id, responder.name) for responder in list_responders(tx)]


@area.page("/stock", VIEW_STOCK, Nav("Stock", "Supplies", 40))
def stock_page(tx: Transaction, request: FindLevels) -> str:
    levels = lists.list_levels(tx, browse("stock").applied_to(request))
    figures = overview.figures(tx, request.warehouse)
    return _page(tx, "stock", levels=levels, figures=figures, chosen=request, warehouses=warehouse_names(tx))


@area.page("/items", VIEW_STOCK)
def items_page(tx: Transaction) -> str:
    return _page(tx, "items", items=lists.find_items(tx, browse("items")))


@area.page("/item", VIEW_STOCK)
def item_page(tx: Transaction, request: Chosen) -> str:
    item = catalogue.find_item(tx, request.id)
    return _page(
        tx,
        "item",
        item=item,
        levels=lists.list_levels(tx, browse("stock").applied_to(FindLevels(item=item.id))),
        lots=lists.lots_held(tx, item.id, browse("lots", per_page=15)),
        shipments=find_shipments(tx, browse("shipments", per_page=10).applied_to(FindShipments(item=item.id))),
        movements=lists.list_movements(tx, browse("ledger", per_page=10).applied_to(FindMovements(item=item.id))),
    )


@area.page("/tags", VIEW_STOCK)
def tags_page(tx: Transaction) -> str:
    tags = lists.find_tags(tx, browse("tags"))
    spots = {tag.id: where_is(tx, tag.id) for tag in tags.rows if tag.item}
    return _page(tx, "tags", tags=tags, spots=spots, people=_people(tx))


@area.page("/tag", VIEW_STOCK)
def tag_page(tx: Transaction, request: tag_details.TagKey) -> str:
    tag = tag_details.describe_tag(tx, request)
    movements = lists.list_movements(tx, browse("ledger", per_page=10).applied_to(FindMovements(tag=tag.id)))
    return _page(tx, "tag", tag=tag, movements=movements, people=_people(tx))


@area.page("/inbox", VIEW_STOCK, translated=True)
def inbox_page(tx: Transaction, request: inbox.FindRuns) -> str:
    return _page(tx, "inbox", runs=inbox.unknown_runs(tx, request), people=_people(tx))


@area.page("/ledger", VIEW_STOCK)
def ledger_page(tx: Transaction, request: FindMovements) -> str:
    movements = lists.list_movements(tx, browse("ledger", per_page=50).applied_to(request))
    return _page(tx, "ledger", movements=movements, chosen=request, warehouses=warehouse_names(tx))


@area.page("/labels", HANDLE_STOCK)
def labels_page(tx: Transaction) -> str:
    return _page(tx, "labels", most=labels.MOST_LABELS, people=_people(tx))


@area.page("/labels/sheet", HANDLE_STOCK, live=False)
def label_sheet(tx: Transaction, request: labels.ChooseLabels) -> str:
    return render("stock/label_sheet.html", labels=labels.labels(tx, request))


area.query("/stock", lists.list_levels, VIEW_STOCK)
area.query("/items", lists.find_items, VIEW_STOCK)
area.action("/items/save", catalogue.save_item, HANDLE_STOCK, edits=[Rows(items, id="id")])
area.action("/items/remove", catalogue.remove_item, COORDINATE)
area.action("/items/expiry", catalogue.set_expiry, HANDLE_STOCK, edits=[Rows(lots, item="item", lot="lot")])
area.query("/tags", lists.find_tags, VIEW_STOCK)
area.query("/tag", tag_details.describe_tag, VIEW_STOCK)
area.query("/tags/unknown", inbox.unknown_runs, VIEW_STOCK)
area.action("/tags/name", tag_registry.name_tags, HANDLE_STOCK, edits=[Rows(tags, id="tags")])
area.action("/tags/ignore", inbox.ignore_tags, HANDLE_STOCK)
area.action("/labels/make", labels.make_labels, HANDLE_STOCK)
area.query("/movements", lists.list_movements, VIEW_STOCK)
area.action("/movements/reverse", reverse_movement, HANDLE_STOCK)

area.alerts.append(overview.alerts)
area.searches.append(overview.search)
area.sections.append((20, overview.section))
area.setup_steps.append((20, overview.setup_step))
