"""What each warehouse held, took in, gave out and lost."""

from hub.store import Transaction
from hub.store.period import Period
from hub.supply.ledger import Account
from hub.supply.reports.flows import EVERYWHERE, Term, add_up, before, gross, into, net, through
from hub.supply.reports.labels import Labels, in_order
from hub.supply.reports.model import ITEM, Column, Key, Report, Scope, Table, figure

COUNTED = net([Account.COUNT], [Account.SHELF])

_SHELF = [Account.SHELF]
_HELD = into(Account.SHELF)
_OUTSIDE = EVERYWHERE - {Account.LOSS, Account.COUNT, Account.RELABEL}
_DAMAGED_ON_ARRIVAL = gross([Account.DONOR], [Account.LOSS])
_FIGURES = {
    "in": gross(_OUTSIDE, _SHELF) | _DAMAGED_ON_ARRIVAL,
    "out": gross(_SHELF, _OUTSIDE),
    "lost": net(_SHELF, [Account.LOSS]) | _DAMAGED_ON_ARRIVAL,
    "counted": COUNTED,
    "change": _HELD,
}
_BY = "warehouse", "item"


def read(tx: Transaction, scope: Scope) -> Table:
    earlier = add_up(tx, before(scope.period), _BY, {"held": _HELD})
    during, labels, rows = add_up(tx, scope.period, _BY, _FIGURES), Labels(tx), []
    for key in {*earlier, *during}:
        opening, sums = earlier[key]["held"], during[key]
        figures = {
            "opening": opening,
            "in": sums["in"] + max(sums["counted"], 0),
            "out": sums["out"],
            "lost": sums["lost"] - min(sums["counted"], 0),
            "closing": opening + sums["change"],
        }
        if any(figures.values()):
            rows.append(labels.warehouse(key[0]) | labels.item(key[1]) | figures)
    return Table(in_order(rows, "warehouse_name", "warehouse", "item_name", "item"))


def trace(tx: Transaction, scope: Scope, column: str, key: Key) -> list[Term]:
    period = scope.period
    if column in ("opening", "closing"):
        return [Term(_HELD, before(period) if column == "opening" else through(period), key)]
    terms = [Term(_FIGURES[column], period, key)]
    difference = count_differences(tx, period, key["item"] or "").get(key["warehouse"] or "", 0)
    if column == ("in" if difference > 0 else "lost" if difference else ""):
        terms.append(Term(COUNTED, period, key, 1 if difference > 0 else -1))
    return terms


def count_differences(tx: Transaction, period: Period, item: str) -> dict[str, int]:
    """By warehouse: how many more the counts of the period found than the books had."""
    sums = add_up(tx, period, ["warehouse"], {"counted": COUNTED}, item=item)
    return {warehouse: figures["counted"] for (warehouse,), figures in sums.items()}


STOCK = Report(
    "stock",
    "Stock",
    "Opening + in − out − lost = closing. Goods that arrived damaged are both in and lost. Parts that went into kits "
    "are out, and the kits are in. Counts are in if they found more on the whole, and lost if less.",
    (
        Column("warehouse", "#loc+warehouse+code"),
        Column("warehouse_name", "#loc+warehouse+name", "Warehouse"),
        *ITEM,
        *(figure(name, name.capitalize()) for name in ("opening", "in", "out", "lost", "closing")),
    ),
    _BY,
    read,
    trace,
)
