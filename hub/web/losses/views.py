"""Recording what was lost, anywhere on the way."""

from sqlalchemy import select

from hub.core.actor import COORDINATE, HANDLE_STOCK, VIEW_STOCK
from hub.core.language import _
from hub.incident.access.scope import within
from hub.store import Transaction
from hub.store.tables.shipments import shipment_lines, shipments
from hub.supply.donations.donors import donor_names
from hub.supply.losses import records, valuations
from hub.supply.losses.lists import browse_losses
from hub.supply.shipments.records import list_shipments
from hub.supply.sites.lookup import choices
from hub.supply.stock.lists import warehouse_names
from hub.web.frame import Area, Derived, Nav, browse, render

area = Area("losses")


@area.page("/losses", VIEW_STOCK, Nav("Losses", "Supplies", 42, under="/stock"))
def losses_page(tx: Transaction) -> str:
    loaded = (
        shipments.c.closed_at.is_(None),
        shipments.c.id.in_(select(shipment_lines.c.shipment).where(shipment_lines.c.aboard > 0)),
    )
    under_way = list_shipments(tx, *loaded, *within(tx, shipments.c.warehouse))
    return render(
        "losses/losses.html",
        losses=browse_losses(tx, browse("losses")),
        values=valuations.item_values(tx),
        reasons=[(reason, _(reason)) for reason in records.REASONS],
        warehouses=warehouse_names(tx),
        shipments=[(one.id, f"{one.id} → {one.place_name}: {one.summary}") for one in under_way],
        places=choices(tx).places if tx.actor.role in COORDINATE else {},
        donors=donor_names(tx),
    )


area.query("/losses", browse_losses, VIEW_STOCK)
area.action("/losses/record", records.record_loss, HANDLE_STOCK)
area.action("/losses/withdraw", records.withdraw_loss, HANDLE_STOCK)
area.action("/losses/value", valuations.value_item, HANDLE_STOCK, edits=[Derived(valuations.latest_valuation, "item")])
area.action(
    "/losses/revalue", valuations.value_loss, HANDLE_STOCK, edits=[Derived(valuations.own_valuation, "movement")]
)
