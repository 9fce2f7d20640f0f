"""Where all that came in has gone, for each item."""

from hub.store import Transaction
from hub.supply.ledger import Account
from hub.supply.ledger.sums import item_balances
from hub.supply.reports.flows import Term, into
from hub.supply.reports.labels import Labels
from hub.supply.reports.model import ITEM, Key, Report, Scope, Table, figure
from hub.supply.reports.stock import COUNTED, count_differences

_ACCOUNTS = {
    "on_shelves": [Account.SHELF],
    "aboard": [Account.SHIPMENT, Account.TRANSIT],
    "handed_over": [Account.PLACE, Account.HOUSEHOLDS, Account.ISSUED],
    "lost": [Account.LOSS],
}
_ACCOUNTS["received"] = [account for accounts in _ACCOUNTS.values() for account in accounts]


def read(tx: Transaction, scope: Scope) -> Table:
    labels, found = Labels(tx), item_balances(tx, scope.period.since, scope.period.until)
    return Table([labels.item(row.item) | row._asdict() for row in found])


def trace(tx: Transaction, scope: Scope, column: str, key: Key) -> list[Term]:
    terms = [Term(into(*_ACCOUNTS[column]), scope.period, key)]
    if column in ("lost", "received"):
        differences = count_differences(tx, scope.period, key["item"] or "")
        short = [warehouse for warehouse, difference in differences.items() if difference < 0]
        terms.append(Term(COUNTED, scope.period, {**key, "warehouse": short}, -1))
    return terms


BALANCE = Report(
    "balance",
    "Balance",
    "Received is the sum of the other four. Handed over is delivered or issued, less what came back. "
    "With a first day, each figure is its change over the period.",
    (
        *ITEM,
        *(figure(name, name.replace("_", " ").capitalize()) for name in ("received", *list(_ACCOUNTS)[:-1])),
    ),
    ("item",),
    read,
    trace,
)
