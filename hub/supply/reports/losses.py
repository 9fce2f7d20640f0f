"""What was lost, where, why, and what it was worth."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from itertools import pairwise

from hub.store import Transaction
from hub.store.period import Period
from hub.store.tables.ledger import movements
from hub.supply import ledger
from hub.supply.ledger import Account
from hub.supply.losses.prices import Price, Prices, loss_moves
from hub.supply.reports.flows import Term, net
from hub.supply.reports.labels import Labels, in_order
from hub.supply.reports.model import ITEM, Column, Key, Report, Scope, Table, figure
from hub.supply.reports.stock import COUNTED
from hub.supply.reports.worth import VALUE_DETAILS, Worth, summary

STAGES: dict[str, str] = {
    Account.DONOR: "on arrival",
    Account.SHELF: "in the warehouse",
    Account.TRANSIT: "between warehouses",
    Account.SHIPMENT: "on the way",
    Account.PLACE: "at the place",
    Account.COUNT: "at a count",
}
_BY = "warehouse", "place", "item", "reason", "source"


@dataclass
class _Lost:
    """A row of the report."""

    by_source: Counter[str] = field(default_factory=Counter)
    worth: Worth = field(default_factory=Worth)

    def add(self, source: str, price: Price, units: int) -> None:
        self.by_source[source] += units
        self.worth.add(price.unit_value, price.currency, units)


_Rows = dict[tuple[str, str | None, str | None, str, str | None, str | None], _Lost]  # by account, and then _BY


def read(tx: Transaction, scope: Scope) -> Table:
    labels = Labels(tx)
    prices = Prices(tx, labels.provenance)
    lost = _written_off(tx, scope.period, prices)
    if scope.donor:
        theirs = labels.provenance.sources_of(scope.donor)
        lost = {key: goods for key, goods in lost.items() if key[-1] in theirs}
    else:
        lost |= _missing_at_counts(tx, scope.period, prices)

    rows = []
    for (account, warehouse, place, item, reason, source), goods in lost.items():
        row = labels.warehouse(warehouse) | labels.place(place) | labels.item(item)
        row |= {"account": account, "stage": STAGES.get(account, account), "reason": reason, "source": source}
        row["site"] = " to ".join(
            filter(None, (None if account == Account.PLACE else row["warehouse_name"], row["place_name"]))
        )
        row |= {"donor": labels.donors_of(set(goods.by_source)), "quantity": goods.by_source.total()}
        rows.append(row | goods.worth.columns(row["unit"]))
    figures = summary([(key[3], goods.worth) for key, goods in lost.items()], "Value lost", "Lost items with no value")
    return Table(in_order(rows, "item_name", "item", "stage", "site", "reason", "donor", "source"), figures)


def trace(tx: Transaction, scope: Scope, column: str, key: Key) -> list[Term]:
    if key["account"] == Account.COUNT:
        return [Term(COUNTED, scope.period, {name: key[name] for name in ("warehouse", "item")}, -1)]
    signs = net([account for account in Account if account == key["account"]], [Account.LOSS])
    return [Term(signs, scope.period, {name: key[name] for name in _BY} | {"source": key["source"] or ""})]


def _written_off(tx: Transaction, period: Period, prices: Prices) -> _Rows:
    """Each loss is priced by itself. Goods that turned up again are taken off, at the value of their loss."""
    lost: _Rows = defaultdict(_Lost)
    for move in loss_moves(tx, ledger.STANDS, *period.holds(movements.c.at)):
        account, sign = (move.destination, -1) if move.origin == Account.LOSS else (move.origin, 1)
        goods = lost[account, move.warehouse, move.place, move.item, move.reason, move.source]
        goods.add(move.source, prices.of_loss(move), sign * move.quantity)
    return {key: goods for key, goods in lost.items() if goods.by_source.total()}


def _missing_at_counts(tx: Transaction, period: Period, prices: Prices) -> _Rows:
    """What counts found missing is netted over the period, at the values that the items had at the time."""
    lost: _Rows = defaultdict(_Lost)
    changes = [at for at in prices.changes if period.since < at < period.until]
    by = "warehouse", "item", "source"
    for since, until in pairwise([period.since, *changes, period.until]):
        for warehouse, item, source, units in ledger.totals(tx, by, since, until, origin=Account.COUNT):
            goods = lost[Account.COUNT, warehouse, None, item, "count difference", None]
            goods.add(source, prices.of_goods(item, source, since), -units)
    return {key: goods for key, goods in lost.items() if goods.by_source.total() > 0}


LOSSES = Report(
    "losses",
    "Losses",
    "A loss has its own value, or else its donor's, or else the item's at the time, or else that of a kit's parts. "
    "A quantity below 0 turned up again.",
    (
        *ITEM,
        Column("stage", "#status+stage", "When"),
        Column("site", "#loc+description", "Where"),
        Column("warehouse", "#loc+warehouse+code"),
        Column("place", "#loc+place+code"),
        Column("reason", "#cause", "Reason"),
        Column("donor", "#org+funder", "Donor"),
        figure("quantity", "Lost"),
        Column("value", "#value+total", "Value", "movements"),
        *VALUE_DETAILS,
    ),
    ("account", *_BY),
    read,
    trace,
    by_donor=True,
)
