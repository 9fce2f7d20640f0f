"""Why each need got what it got, and what to request from outside."""

from collections.abc import Sequence

import numpy as np

from hub.core.words import listed
from hub.planning.allocation.flow import Allocation
from hub.planning.allocation.market import Cell, Ints, Market, Mask
from hub.planning.allocation.plan import Cause, Outcome, Shortage
from hub.planning.allocation.scenario import Scenario

_TAKERS = {
    Cause.MORE_URGENT: "more urgent places",
    Cause.NOT_ITS_TURN: "places ahead of it in the waiting order",
    Cause.TIE: "equally urgent places",
    Cause.BLEND: "places that the chosen aim favours",
    Cause.SHARED: "other places' fair shares",
    Cause.PINNED_ELSEWHERE: "fixed shipments to other places",
    Cause.APPROVED_ELSEWHERE: "shipments approved for other places",
}
_OBSTACLES = {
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
    Cause.STOCK_CUT_OFF: "no open route from the stock that is left",
    Cause.PINNED: "a shipment is fixed or forbidden",
    Cause.RESERVE: "stock is held in reserve",
    Cause.MORE_URGENT: "more urgent places came first",
    Cause.NOT_ITS_TURN: "it was the turn of other places",
    Cause.TIE: "equally urgent places took the rest",
    Cause.BLEND: "the chosen aim favours other places",
    Cause.SHARED: "other places got their fair share",
    Cause.PINNED_ELSEWHERE: "stock is fixed for other places",
    Cause.NO_STOCK: "no stock is free",
    Cause.NONE_IN_REACH: "no stock is within reach",
    Cause.TOO_LITTLE: "too little stock is within reach",
}


def main_cause(outcome: Outcome) -> str:
    """Why a need is left short, in a few words."""
    return next((words for cause, words in _MAIN_CAUSES.items() if outcome.causes & cause.value), "")


def reason(outcome: Outcome) -> str:
    if not outcome.need:
        return "Approved shipments cover the whole need."
    if not outcome.unmet:
        return "There is enough stock within reach."
    words = [sentence for cause, sentence in _OBSTACLES.items() if outcome.causes & cause.value]
    if takers := [taker for cause, taker in _TAKERS.items() if outcome.causes & cause.value]:
        words.append(f"Stock ran out: it went to {listed(takers)}.")
    if outcome.fair and outcome.allocated == outcome.fair:
        words.insert(0, f"It gets its fair share of {outcome.fair:,}.")
    return " ".join(words)


def causes(market: Market, allocation: Allocation) -> Ints:
    """`Cause` flags for each need that is left short, from who got the stock that could have reached it."""
    routes = np.isfinite(market.minutes)
    allowed, left = routes.copy(), _left(market, allocation)
    for row, column, _ in allocation.fixed:
        allowed[row, column] = False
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
        Cause.NO_STOCK: np.full_like(in_reach, not market.stock.any()),
        Cause.STOCK_CUT_OFF: (~routes & (left > 0)[:, None]).any(axis=0),
        Cause.NOT_ITS_TURN if market.queued.any() else Cause.MORE_URGENT: above & by_urgency,
        Cause.SHARED: below & by_urgency,
        Cause.TIE: others_got & ~above & ~below & by_urgency,
        Cause.BLEND: others_got & (not by_urgency),
        Cause.RESERVE: (allowed & (market.reserve > 0)[:, None]).any(axis=0),
        Cause.PINNED: (routes & ~allowed & stocked).any(axis=0),
        Cause.PINNED_ELSEWHERE: (allowed & _sent_to_others(market, allocation.fixed)).any(axis=0),
    }
    flags = np.sum([cause.value * mask for cause, mask in holds.items()], axis=0)
    alone = in_reach & (flags & ~(Cause.STOCK_CUT_OFF | Cause.RESERVE).value == 0)
    flags |= Cause.TOO_LITTLE.value * alone | Cause.NONE_IN_REACH.value * (flags == 0) * ~in_reach
    flags |= Cause.APPROVED_ELSEWHERE.value * (routes & _sent_to_others(market, market.underway)).any(axis=0)
    flags = np.where(routes.any(axis=0) | (not len(left)), flags, Cause.NO_ROUTE.value)
    return np.where(allocation.got < market.need, flags, 0)


def shortages(scenario: Scenario, solved: Sequence[tuple[Market, Allocation]]) -> list[Shortage]:
    """The item with the largest share of its urgency unserved comes first."""
    found = []
    for market, allocation in solved:
        unmet = market.need - allocation.got
        if not unmet.any():
            continue
        routes = np.isfinite(market.minutes)
        # New stock helps most where it reaches the most urgent need; among equals, where that need is nearest.
        weight = unmet * market.urgency
        reached = np.round((routes * weight).sum(axis=1) / (weight.sum() or 1), 9)
        travel = (np.where(routes, market.minutes, 0) * unmet).sum(axis=1)
        helps = routes @ unmet
        best = int(np.lexsort((travel, -helps, -reached))[0]) if helps.any() else None
        short = np.flatnonzero(unmet)
        most_urgent = short[np.argsort(-market.urgency[short], kind="stable")[:3]]
        shortage = Shortage(
            item=market.item.id,
            quantity=int(unmet.sum()),
            places=len(short),
            most_urgent=tuple(scenario.places[at].id for at in market.place[most_urgent]),
            best_warehouse=None if best is None else scenario.warehouses[best].id,
            helps=0 if best is None else int(helps[best]),
            cut_off=int(unmet[~routes.any(axis=0)].sum()),
            stranded=int(_left(market, allocation).sum()),
        )
        found.append((weight.sum() / (((market.need + market.covered) * market.urgency).sum() or 1), shortage))
    return [shortage for _, shortage in sorted(found, key=lambda pair: -pair[0])]


def _sent_to_others(market: Market, cells: Sequence[Cell]) -> Mask:
    """For each warehouse and need, whether the cells send from that warehouse to any other need."""
    sends = np.zeros(market.minutes.shape, bool)
    for row, column, quantity in cells:
        sends[row, column] |= quantity > 0
    return np.asarray(sends.sum(axis=1, keepdims=True) > sends)


def _left(market: Market, allocation: Allocation) -> Ints:
    left = market.stock.copy()
    rows, _, quantities = np.array(allocation.fixed + allocation.sent, dtype=np.int64).reshape(-1, 3).T
    np.subtract.at(left, rows, quantities)
    return left
