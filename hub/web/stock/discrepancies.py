"""What the books cannot decide alone: contradicting reports, and scans with no warehouse."""

from hub.core.actor import COORDINATE, VIEW, VIEW_STOCK
from hub.store import Transaction
from hub.supply.stock import orphans, settlement
from hub.supply.stock.inbox import count_unknown
from hub.supply.stock.lists import warehouse_names
from hub.web.frame import Area, render

area = Area("discrepancies")


@area.page("/discrepancies", VIEW_STOCK)
def discrepancies_page(tx: Transaction) -> str:
    return render(
        "stock/discrepancies.html",
        discrepancies=settlement.list_discrepancies(tx),
        readers=orphans.list_orphans(tx),
        orphaned=orphans.count_orphans(tx),
        warehouses=warehouse_names(tx),
        unknown=count_unknown(tx),
    )


area.query("/discrepancies", settlement.list_discrepancies, VIEW_STOCK)
area.action("/discrepancies/settle", settlement.settle, COORDINATE)
area.query("/scans/unbooked", orphans.list_orphans, VIEW)
area.action("/scans/book", orphans.book_orphans, COORDINATE)
area.action("/scans/ignore", orphans.ignore_orphans, COORDINATE)

area.alerts.extend((settlement.alerts, orphans.alerts))
