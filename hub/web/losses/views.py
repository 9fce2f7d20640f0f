"""Recording what was lost, anywhere on the way."""

from sqlalchemy import select

from hub.core.actor import COORDINATE, HANDLE_STOCK, VIEW_STOCK
from hub.incident.access.scope import within
from hub.store import Transaction
from hub.store.tables.losses import item_values
from hub.store.tables.shipments import shipment_lines, shipments
from hub.supply import losses
from hub.supply.donations.donors import donor_names
from hub.supply.shipments.records import list_shipments
from hub.supply.sites.lookup import choices
from hub.supply.stock.lists import warehouse_names
from hub.web.frame import Area, Nav, Rows, browse, render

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
        losses=losses.browse_losses(tx, browse("losses")),
        values=losses.values_of_items(tx),
        reasons=losses.REASONS,
        warehouses=warehouse_names(tx),
        shipments=[(one.id, f"{one.id} to {one.place_name}: {one.summary}") for one in under_way],
        places=choices(tx).places if tx.actor.role in COORDINATE else {},
        donors=donor_names(tx),
    )


area.query("/losses", losses.browse_losses, VIEW_STOCK)
area.action("/losses/record", losses.record_loss, HANDLE_STOCK)
area.action("/losses/withdraw", losses.withdraw_loss, HANDLE_STOCK)
area.action("/losses/value", losses.set_value, HANDLE_STOCK, edits=[Rows(item_values, item="item")])
