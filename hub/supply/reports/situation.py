"""The goods in the situation report: each item in its own unit, the life-saving ones first."""

from collections import Counter, defaultdict

from hub.core.overview import Figure, Section
from hub.core.words import count
from hub.store import Transaction
from hub.store.period import ALWAYS, Period
from hub.supply.allocation.stored import live_plan
from hub.supply.distributions.reach import reach, served
from hub.supply.donations.pledges import on_the_way
from hub.supply.ledger import Account
from hub.supply.life_saving import life_saving_rank
from hub.supply.reports import losses
from hub.supply.reports.flows import EVERYWHERE, add_up, into, net
from hub.supply.reports.labels import Labels
from hub.supply.reports.model import Scope

MOST_ITEMS = 15

_FIGURES = {
    "Delivered": net(EVERYWHERE - {Account.PLACE, Account.HOUSEHOLDS, Account.LOSS}, [Account.PLACE, Account.ISSUED]),
    "Handed out": into(Account.HOUSEHOLDS),
    "On vehicles": into(Account.SHIPMENT, Account.TRANSIT),
    "In stock": into(Account.SHELF),
}
_MOVED = {
    "Received": net([Account.DONOR, Account.OPENING], [Account.SHELF, Account.LOSS]),
    "Delivered": _FIGURES["Delivered"],
    "Handed out": _FIGURES["Handed out"],
    "Lost": into(Account.LOSS),
}
_COLUMNS = (*_FIGURES, "Pledged", "Short", "Lost")


def goods_section(tx: Transaction) -> Section:
    labels, lost = Labels(tx), losses.read(tx, Scope())
    units: defaultdict[str, Counter[str]] = defaultdict(Counter)
    units.update({item: figures for (item,), figures in add_up(tx, ALWAYS, ["item"], _FIGURES).items()})
    for expected in on_the_way(tx):
        units[expected.item]["Pledged"] += expected.quantity
    for shortage in live.plan.shortages if (live := live_plan(tx)) else ():
        units[shortage.item]["Short"] += shortage.quantity
    for row in lost.rows:
        units[row["item"]]["Lost"] += row["quantity"]

    def order(item: str) -> tuple[bool, int, bool, str]:
        known = labels.items[item]
        rank, idle = (
            life_saving_rank(known.name, known.sector),
            not any(units[item][name] for name in ("Delivered", "Short")),
        )
        # Of a long catalogue, what is being delivered or is short must not be crowded out by what only lies in stock.
        return idle and len(units) > MOST_ITEMS, rank, idle, known.name.casefold()

    listed = sorted((item for item in units if item in labels.items and any(units[item].values())), key=order)
    rows: list[list[int | str]] = [
        [labels.items[item].name, labels.items[item].unit or "", *(units[item][name] for name in _COLUMNS)]
        for item in listed[:MOST_ITEMS]
    ]
    figures = [*_reach(tx), *lost.summary]
    if listed[MOST_ITEMS:]:
        figures.append(Figure("Items not listed here", len(listed) - MOST_ITEMS, "see Reports"))
    return Section("Goods", "/reporting/balance", figures, ["Item", "Unit", *_COLUMNS], rows)


def goods_moved(tx: Transaction, period: Period) -> Section:
    """For the handover."""
    labels, rows = Labels(tx), []
    for (item,), units in add_up(tx, period, ["item"], _MOVED).items():
        if (known := labels.items.get(item)) and any(units.values()):
            name = f"{known.name} ({known.unit})" if known.unit else known.name
            rows.append((life_saving_rank(known.name, known.sector), [name, *(units[figure] for figure in _MOVED)]))
    return Section("Goods", "/reporting", [], ["Item", *_MOVED], [row for _, row in sorted(rows)[:MOST_ITEMS]])


def _reach(tx: Transaction) -> list[Figure]:
    if not (rows := served(tx, ALWAYS)):
        return []
    total, places = reach(rows), count(len({row.place for row in rows}), "place")
    return [Figure("People reached", total["people"] or 0, f"{count(total['households'] or 0, 'household')}, {places}")]
