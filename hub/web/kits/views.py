"""Kits: their parts, assembling them and taking them apart."""

from hub.core.actor import COORDINATE, HANDLE_STOCK, VIEW_STOCK
from hub.store import Transaction
from hub.store.tables.kits import kit_parts
from hub.supply.kits import assembly, definitions, lists
from hub.web.frame import Area, Nav, Rows, browse, render

area = Area("kits")


@area.page("/kits", VIEW_STOCK, Nav("Kits", "Supplies", 41, under="/stock"))
def kits_page(tx: Transaction) -> str:
    return render("kits/kits.html", kits=lists.browse_kits(tx, browse("kits", per_page=10)))


area.query("/kits", lists.browse_kits, VIEW_STOCK)
area.action("/kits/define", definitions.define_kit, COORDINATE, edits=[Rows(kit_parts, kit="kit")])
area.action("/kits/remove", definitions.remove_definition, COORDINATE)
area.action("/kits/assemble", assembly.assemble, HANDLE_STOCK)
area.action("/kits/take-apart", assembly.take_apart, HANDLE_STOCK)
