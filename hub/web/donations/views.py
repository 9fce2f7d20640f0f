"""Pledges, donors, earmarks and goods received notes."""

from hub.core.actor import COORDINATE, HANDLE_STOCK, VIEW, VIEW_STOCK
from hub.store import Transaction
from hub.store.pagination import page_of_rows
from hub.store.tables import donations as tables
from hub.supply.donations import donors, earmarks, overview, pledges, receipts
from hub.supply.losses.lists import losses_on_arrival
from hub.supply.stock.lists import warehouse_names
from hub.web.frame import Area, Nav, Rows, browse, render

area = Area("donations", alerts=[overview.alerts, earmarks.alerts], searches=[overview.search])


@area.page("/pledges", VIEW_STOCK, Nav("Pledges", "Supplies", 35))
def pledges_page(tx: Transaction, request: pledges.FindPledges) -> str:
    return render(
        "donations/pledges.html",
        pledges=pledges.find_pledges(tx, browse("pledges").applied_to(request)),
        chosen=request,
        donors=donors.list_donors(tx),
        districts=earmarks.Districts(tx).names,
        warehouses=warehouse_names(tx),
    )


@area.page("/donors", VIEW, Nav("Donors", "Supplies", 36, under="/pledges"))
def donors_page(tx: Transaction) -> str:
    page = page_of_rows(donors.list_donors(tx), browse("donors"), ("name", "contact"))
    return render("donations/donors.html", donors=page, outstanding=pledges.open_pledges(tx))


@area.page("/receipts", VIEW_STOCK, Nav("Goods received", "Supplies", 37, under="/pledges"))
def receipts_page(tx: Transaction) -> str:
    return render("donations/receipts.html", receipts=receipts.browse_receipts(tx, browse("receipts")))


@area.page("/receipt", VIEW_STOCK, translated=True)
def receipt_page(tx: Transaction, request: receipts.ReceiptKey) -> str:
    receipt = receipts.describe_receipt(tx, request)
    damaged = losses_on_arrival(tx, browse("losses"), receipt.document)
    return render("donations/receipt.html", receipt=receipt, losses=damaged)


@area.page("/earmarks", VIEW_STOCK, Nav("Earmarks", "Supplies", 38, under="/pledges"))
def earmarks_page(tx: Transaction) -> str:
    fields = "district", "item_name", "warehouse_name", "donor_name", "quantity"
    return render(
        "donations/earmarks.html",
        earmarked=page_of_rows(earmarks.list_earmarked(tx), browse("earmarks"), fields),
        districts=earmarks.Districts(tx),
        changes=earmarks.latest_changes(tx),
    )


area.query("/pledges", pledges.find_pledges, VIEW_STOCK)
area.action("/pledges/save", pledges.save_pledge, COORDINATE, edits=[Rows(tables.pledges, id="id")])
area.action("/pledges/close", pledges.close_pledge, COORDINATE)
area.action("/pledges/reopen", pledges.reopen_pledge, COORDINATE)
area.action("/pledges/remove", pledges.remove_pledge, COORDINATE)
area.query("/donors", donors.list_donors, VIEW)
area.action("/donors/change", donors.change_donor, COORDINATE, edits=[Rows(tables.donors, id="id")])
area.action("/donors/remove", donors.remove_donor, COORDINATE)
area.query("/receipts", receipts.browse_receipts, VIEW_STOCK)
area.query("/receipt", receipts.describe_receipt, VIEW_STOCK)
area.action("/receipts/finish", receipts.finish_receipt, HANDLE_STOCK)
area.query("/earmarks", earmarks.list_earmarked, VIEW_STOCK)
area.action("/earmarks/lift", earmarks.lift_earmark, COORDINATE)
