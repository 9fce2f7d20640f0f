"""The live plan as the API and the pages' tables show it."""

from collections.abc import Callable, Mapping, Sequence
from operator import attrgetter
from typing import NamedTuple, TypeVar

from msgspec import Struct, structs

from hub.core.errors import NotFound
from hub.core.words import unaccented
from hub.planning.allocation.changes import Change
from hub.planning.allocation.plan import Rank, Shortage, Supply, Trip
from hub.planning.allocation.scenario import Pin, Steering
from hub.store import Transaction
from hub.store.collation import natural_order
from hub.store.pagination import Browse, Page, page_of_rows
from hub.supply.allocation import stored
from hub.supply.allocation.approval import Approval, latest_approval
from hub.supply.allocation.forwards import SetForward, list_forwards
from hub.supply.allocation.live_plan import LivePlan
from hub.supply.allocation.overrides import Reserve, list_pins, list_reserves
from hub.supply.allocation.refresh import PLAN_PROBLEM
from hub.supply.allocation.result import PlanResult, result_of
from hub.supply.allocation.snapshot import rules_stamp
from hub.supply.needs.accounts import STEERING
from hub.supply.sites.lookup import Choices

T = TypeVar("T")


class CurrentPlan(Struct):
    """Give `number` to approve it. `start` is its minute 0, in epoch seconds; `changes` are since the last approval."""

    number: int
    start: float
    plan: PlanResult
    changes: list[Change]


class Overrides(Struct):
    """A pin of 0 forbids the shipment."""

    steering: Steering
    pins: list[Pin]
    reserves: list[Reserve]
    forwards: list[SetForward]


class Standing(NamedTuple):
    """`behind` is true from an approval or a change of steering or routes until the plan has followed it."""

    live: LivePlan | None
    problem: str
    behind: bool
    approval: Approval | None


class PlaceRow(NamedTuple):
    id: str
    name: str
    order: int
    supply: Supply
    share: float
    cut_off: bool


class RankRow(NamedTuple):
    id: str
    name: str
    turn: int
    rank: Rank


def current_plan(tx: Transaction) -> CurrentPlan:
    """The live plan."""
    if (live := stored.live_plan(tx)) is None:
        raise NotFound(PLAN_PROBLEM.get(tx) or "There is no plan yet. The planner makes one soon after it starts.")
    return CurrentPlan(live.id, live.start, result_of(live.plan), live.changes)


def overrides(tx: Transaction) -> Overrides:
    """How the plan is steered."""
    return Overrides(STEERING.get(tx), list_pins(tx), list_reserves(tx), list_forwards(tx))


def standing(tx: Transaction) -> Standing:
    made = stored.header(tx)
    behind = made is not None and (made.after_approval, made.rules) != (stored.last_approval(tx), rules_stamp(tx))
    return Standing(stored.live_plan(tx), PLAN_PROBLEM.get(tx), behind, latest_approval(tx))


def place_page(live: LivePlan, browse: Browse, supply: Supply | None = None) -> Page[PlaceRow]:
    rows = (
        PlaceRow(one.place, live.plan.places[one.place], order, one.supply, one.share, one.cut_off)
        for order, one in enumerate(live.plan.supplies, 1)
        if supply in (None, one.supply)
    )
    return page_of_rows(rows, browse, ("id", "name", *_sorted_by(browse, "order", "share")))


def rank_page(live: LivePlan, browse: Browse) -> Page[RankRow]:
    ranking = enumerate(live.plan.ranking, 1)
    rows = (RankRow(rank.place, live.plan.places[rank.place], turn, rank) for turn, rank in ranking)
    return page_of_rows(rows, browse, ("id", "name", *_sorted_by(browse, "turn")))


def trip_page(live: LivePlan, browse: Browse) -> Page[Trip]:
    plan = live.plan
    names = {"warehouse": plan.warehouses, "place": plan.places, "item": {i.id: i.name for i in plan.items.values()}}
    return _named_page(plan.schedule, browse, names, ("quantity", "depart_min", "back_min"))


def shortage_page(live: LivePlan, browse: Browse) -> Page[Shortage]:
    names = {"item": {item.id: item.name for item in live.plan.items.values()}}
    return _named_page(live.plan.shortages, browse, names, ("quantity", "places"))


def change_page(changes: Sequence[Change], browse: Browse, names: Choices) -> Page[Change]:
    return _named_page(changes, browse, {"place": names.places, "item": names.items}, ("after",))


def pin_page(pins: Sequence[Pin], browse: Browse, names: Choices) -> Page[Pin]:
    named = {"warehouse": names.warehouses, "place": names.places, "item": names.items}
    return _named_page(pins, browse, named, ("quantity",))


def reserve_page(reserves: Sequence[Reserve], browse: Browse, names: Choices) -> Page[Reserve]:
    return _named_page(reserves, browse, {"warehouse": names.warehouses, "item": names.items}, ("quantity",))


def _named_page(
    rows: Sequence[T], browse: Browse, names: Mapping[str, Mapping[str, str]], numbers: Sequence[str] = ()
) -> Page[T]:
    """A page of rows that hold ids, filtered and sorted by what `names` calls them, or sorted by one of `numbers`.

    Each name is looked at once, not once a row, which keeps 100,000 rows quick.
    """
    for word in unaccented(browse.q).split():
        found = [
            (field, {key for key, name in named.items() if word in unaccented(name)}) for field, named in names.items()
        ]
        rows = [row for row in rows if any(getattr(row, field) in keys for field, keys in found if keys)]
    field = browse.sort.lstrip("-")
    if field in names or field in numbers:
        rows = sorted(rows, key=_sort_key(field, names.get(field)), reverse=browse.sort.startswith("-"))
    return page_of_rows(rows, structs.replace(browse, q="", sort=""), ())


def _sort_key(field: str, named: Mapping[str, str] | None) -> Callable[[object], float]:
    if named is None:
        return attrgetter(field)
    order = {key: position for position, key in enumerate(sorted(named, key=lambda key: natural_order(named[key])))}
    return lambda row: order.get(getattr(row, field), -1)


def _sorted_by(browse: Browse, *numbers: str) -> tuple[str, ...]:
    """Numbers can be sorted by, but a filter of “3” is not meant to find every third place."""
    return tuple(name for name in numbers if name == browse.sort.lstrip("-"))
