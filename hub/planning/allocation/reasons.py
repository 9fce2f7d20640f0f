"""Why each need got what it got."""

from collections.abc import Sequence

import numpy as np

from hub.core.words import listed
from hub.planning.allocation.flow import Allocation, totals
from hub.planning.allocation.market import Cell, Ints, Market, Mask
from hub.planning.allocation.plan import Cause, Outcome

_TAKERS = {
    Cause.MORE_URGENT: "more urgent places",
    Cause.NOT_ITS_TURN: "places ahead of it in the waiting order",
    Cause.TIE: "equally urgent places",
    Cause.BLEND: "places that the chosen aim favours",
    Cause.SHARED: "other places' fair shares",
    Cause.FOR_ANOTHER_ITEM: "items that require it",
    Cause.PINNED_ELSEWHERE: "fixed shipments to other places",
    Cause.APPROVED_ELSEWHERE: "shipments approved for other places",
}
_OBSTACLES = {
    Cause.FORWARDED: "Stock for it goes to a forward warehouse first.",
    Cause.LACKS_REQUIRED: "It is of no use without {required}, of which too little can come with it.",
    Cause.BELOW_MIN_SHARE: "What is left for it is less than the minimum useful share.",
    Cause.LESS_THAN_A_PACK: "What is left, of the stock within reach or of the need, is less than a whole pack.",
    Cause.BOUND: "Some stock is earmarked for another district, or would arrive with too little shelf life.",
    Cause.NO_ROUTE: "No open route leads here from any warehouse.",
    Cause.NO_STOCK: "No warehouse has any free to send.",
    Cause.NONE_IN_REACH: "The warehouses with an open route to here have none.",
    Cause.TOO_LITTLE: "It gets all the free stock that can reach it.",
    Cause.STOCK_CUT_OFF: "There is stock left, but no open route leads here from it.",
    Cause.RESERVE: "Some stock that could reach it is held in reserve.",
    Cause.PINNED: "A shipment to here is fixed or forbidden.",
}
# The cause that a coordinator can do most about comes first.
_MAIN_CAUSES = {
    Cause.NO_ROUTE: "no open route",
    Cause.FORWARDED: "its stock goes to a forward warehouse first",
    Cause.LACKS_REQUIRED: "an item that it requires is short",
    Cause.BELOW_MIN_SHARE: "too little is left for a useful share",
    Cause.BOUND: "the stock that is left is earmarked or short-dated",
    Cause.STOCK_CUT_OFF: "no open route from the stock that is left",
    Cause.PINNED: "a shipment is fixed or forbidden",
    Cause.RESERVE: "stock is held in reserve",
    Cause.MORE_URGENT: "more urgent places came first",
    Cause.NOT_ITS_TURN: "it was the turn of other places",
    Cause.TIE: "equally urgent places took the rest",
    Cause.BLEND: "the chosen aim favours other places",
    Cause.SHARED: "other places got their fair share",
    Cause.PINNED_ELSEWHERE: "stock is fixed for other places",
    Cause.FOR_ANOTHER_ITEM: "stock goes with the items that require it",
    Cause.LESS_THAN_A_PACK: "less than a pack is left",
    Cause.NO_STOCK: "no stock is free",
    Cause.NONE_IN_REACH: "no stock is within reach",
    Cause.TOO_LITTLE: "too little stock is within reach",
}


def main_cause(outcome: Outcome) -> str:
    """Why a need is left short, in a few words."""
    return next((words for cause, words in _MAIN_CAUSES.items() if outcome.causes & cause.value), "")


def reason(outcome: Outcome, required: str = "another item") -> str:
    if not outcome.need:
        return "Approved shipments cover the whole need."
    if not outcome.unmet:
        return "There is enough stock within reach."
    words = [text.format(required=required) for cause, text in _OBSTACLES.items() if outcome.causes & cause.value]
    if takers := [taker for cause, taker in _TAKERS.items() if outcome.causes & cause.value]:
        words.append(f"Stock ran out: it went to {listed(takers)}.")
    if outcome.fair and outcome.allocated == outcome.fair:
        words.insert(0, f"It gets its fair share of {outcome.fair:,}.")
    return " ".join(words)


def causes(market: Market, allocation: Allocation) -> Ints:
    """`Cause` flags for each need that is left short, from who got the stock that could have reached it."""
    routes = np.isfinite(market.minutes)
    allowed, left = routes & market.unpinned() if market.pins else routes, stock_left(market, allocation)
    roads = routes[market.warehouse]  # a warehouse's first row holds the stock that may go anywhere
    spare = (left > 0)[:, None]
    highest, lowest = np.full(len(left), -1), np.full(len(left), len(market.need))
    given, received = np.zeros_like(left), np.zeros_like(market.need)
    rows, columns, quantities = np.array(allocation.sent, dtype=np.int64).reshape(-1, 3).T
    np.maximum.at(highest, rows, market.rank[columns])
    np.minimum.at(lowest, rows, market.rank[columns])
    np.add.at(given, rows, quantities)
    np.add.at(received, columns, quantities)
    others_got = given @ allowed > received
    above = (allowed & (highest[:, None] > market.rank)).any(axis=0)
    below = (allowed & (lowest[:, None] < market.rank)).any(axis=0)
    stocked = (market.stock > 0)[:, None]
    in_reach, by_urgency = (routes & stocked).any(axis=0), allocation.by_urgency
    holds = {
        Cause.NO_STOCK: np.full_like(in_reach, not market.stock[~market.arriving].any()),
        Cause.STOCK_CUT_OFF: (~roads & spare).any(axis=0),
        Cause.BOUND: (roads & ~routes & spare).any(axis=0),
        Cause.LESS_THAN_A_PACK: (allowed & spare & (left < market.item.pack)[:, None]).any(axis=0),
        Cause.BELOW_MIN_SHARE: allocation.below_least & (allowed & spare).any(axis=0),
        Cause.FORWARDED: totals(allocation.staged, len(market.need)) > 0,
        Cause.FOR_ANOTHER_ITEM: (allowed & _sent_to_others(market, market.ahead)).any(axis=0),
        Cause.LACKS_REQUIRED: _held_back(market, allocation),
        Cause.NOT_ITS_TURN if market.queued.any() else Cause.MORE_URGENT: above & by_urgency,
        Cause.SHARED: below & by_urgency,
        Cause.TIE: others_got & ~above & ~below & by_urgency,
        Cause.BLEND: others_got & (not by_urgency),
        Cause.RESERVE: (allowed & (market.reserve > 0)[:, None]).any(axis=0),
        Cause.PINNED: (routes & ~allowed & stocked).any(axis=0),
        Cause.PINNED_ELSEWHERE: (allowed & _sent_to_others(market, allocation.fixed)).any(axis=0),
    }
    if market.limit is not None and not market.item.requires:
        holds[Cause.FOR_ANOTHER_ITEM] |= (allocation.got >= market.limit) & in_reach
    flags = np.sum([cause.value * mask for cause, mask in holds.items()], axis=0)
    alone = in_reach & (flags & ~(Cause.STOCK_CUT_OFF | Cause.RESERVE).value == 0)
    flags |= Cause.TOO_LITTLE.value * alone | Cause.NONE_IN_REACH.value * (flags == 0) * ~in_reach
    flags |= Cause.APPROVED_ELSEWHERE.value * (routes & _sent_to_others(market, market.underway)).any(axis=0)
    flags = np.where(allocation.got >= market.sendable, Cause.LESS_THAN_A_PACK.value, flags)
    flags = np.where(routes.any(axis=0) | (not len(left)), flags, Cause.NO_ROUTE.value)
    return np.where(allocation.got < market.need, flags, 0)


def _held_back(market: Market, allocation: Allocation) -> Mask:
    if market.limit is None or not market.item.requires:
        return np.zeros(len(market.need), bool)
    return (allocation.got >= market.limit) & np.isfinite(market.minutes[market.stock > 0]).any(axis=0)


def _sent_to_others(market: Market, cells: Sequence[Cell]) -> Mask:
    """For each warehouse and need, whether the cells send from that warehouse to any other need."""
    sends = np.zeros(market.minutes.shape, bool)
    for row, column, quantity in cells:
        sends[row, column] |= quantity > 0
    return np.asarray(sends.sum(axis=1, keepdims=True) > sends)


def stock_left(market: Market, allocation: Allocation) -> Ints:
    """On the shelves, by row."""
    left = market.stock.copy()
    cells = allocation.fixed + allocation.sent + allocation.staged
    rows, _, quantities = np.array(cells, dtype=np.int64).reshape(-1, 3).T
    np.subtract.at(left, rows, quantities)
    return left * ~market.arriving
