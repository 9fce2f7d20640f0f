"""What was lost, where, why, and what it was worth."""

from collections import Counter, defaultdict

from hub.core.overview import Figure
from hub.store import Transaction
from hub.supply import ledger
from hub.supply.ledger import Account
from hub.supply.losses import Prices
from hub.supply.reports.flows import Term, net
from hub.supply.reports.labels import Labels, in_order
from hub.supply.reports.model import ITEM, Column, Key, Report, Row, Scope, Table, figure
from hub.supply.reports.stock import COUNTED

STAGES: dict[str, str] = {
    Account.DONOR: "on arrival",
    Account.SHELF: "in the warehouse",
    Account.TRANSIT: "between warehouses",
    Account.SHIPMENT: "on the way",
    Account.PLACE: "at the place",
    Account.COUNT: "at a count",
}
_BY = "warehouse", "place", "item", "reason", "source"


def read(tx: Transaction, scope: Scope) -> Table:
    labels = Labels(tx)
    price = Prices(tx, labels.provenance).of
    lost = _written_off(tx, scope)
    if scope.donor:
        theirs = labels.provenance.sources_of(scope.donor)
        lost = {key: sources for key, sources in lost.items() if key[-1] in theirs}
    else:
        lost |= _missing_at_counts(tx, scope)

    rows = []
    for (account, warehouse, place, item, reason, source), units in lost.items():
        prices = {each: price(item, each) for each in units}
        worth = [value * units[each] for each, (value, _) in prices.items() if value is not None]
        currencies = {currency for _, currency in prices.values()}
        known = len(worth) == len(units) and len(currencies) == 1
        row = labels.warehouse(warehouse) | labels.place(place) | labels.item(item)
        row |= {"account": account, "stage": STAGES.get(account, account), "reason": reason, "source": source}
        row["site"] = " to ".join(
            filter(None, (None if account == Account.PLACE else row["warehouse_name"], row["place_name"]))
        )
        row |= {"donor": labels.donors_of(set(units)), "quantity": units.total()}
        rows.append(
            row | {"value": round(sum(worth), 2) if known else None, "currency": currencies.pop() if known else None}
        )
    return Table(in_order(rows, "item_name", "item", "stage", "site", "reason", "donor"), _summary(rows))


def trace(tx: Transaction, scope: Scope, column: str, key: Key) -> list[Term]:
    if key["account"] == Account.COUNT:
        return [Term(COUNTED, scope.period, {name: key[name] for name in ("warehouse", "item")}, -1)]
    signs = net([account for account in Account if account == key["account"]], [Account.LOSS])
    return [Term(signs, scope.period, {name: key[name] for name in _BY} | {"source": key["source"] or ""})]


Lost = dict[tuple[str, str | None, str | None, str, str | None, str | None], Counter[str]]  # units by source


def _written_off(tx: Transaction, scope: Scope) -> Lost:
    """Goods that turned up again are taken off."""
    lost: Lost = defaultdict(Counter)
    for other, side, sign in (("origin", "destination", 1), ("destination", "origin", -1)):
        for *key, units in ledger.totals(
            tx, (other, *_BY), scope.period.since, scope.period.until, **{side: Account.LOSS}
        ):
            lost[tuple(key)][key[-1]] += sign * units
    return {key: units for key, units in lost.items() if units.total()}


def _missing_at_counts(tx: Transaction, scope: Scope) -> Lost:
    lost: Lost = defaultdict(Counter)
    by, period = ("warehouse", "item", "source"), scope.period
    for warehouse, item, source, units in ledger.totals(tx, by, period.since, period.until, origin=Account.COUNT):
        lost[Account.COUNT, warehouse, None, item, "count difference", None][source] -= units
    return {key: units for key, units in lost.items() if units.total() > 0}


def _summary(rows: list[Row]) -> list[Figure]:
    worth: defaultdict[str, float] = defaultdict(float)
    for row in rows:
        if row["value"] is not None:
            worth[row["currency"] or ""] += row["value"]
    amounts = " + ".join(f"{value:,.2f} {currency}".strip() for currency, value in sorted(worth.items()))
    figures = [Figure("Value lost", amounts)] if amounts else []
    if unvalued := {row["item"] for row in rows if row["value"] is None}:
        figures.append(Figure("Lost items with no value", len(unvalued), "not in the total"))
    return figures


LOSSES = Report(
    "losses",
    "Losses",
    "A loss has the value that its donor gave, or else the item's, or else that of a kit's parts. "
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
        Column("currency", "#currency", "Currency"),
    ),
    ("account", *_BY),
    read,
    trace,
    by_donor=True,
)
