"""The live plan, indexed for the pages that look things up in it."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from functools import cached_property
from statistics import fmean
from typing import NamedTuple

from hub.planning.allocation.changes import Change
from hub.planning.allocation.plan import Line, Outcome, PlaceSupply, Plan, Supply
from hub.planning.allocation.reasons import main_cause, reason
from hub.planning.needs.outlook import Cover, Outlook
from hub.supply.goods_lists import goods_list
from hub.supply.life_saving import life_saving_rank

_FARTHEST_MIN = 100 * 525_600  # a mistyped time on site must not run past the calendar


class Decision(NamedTuple):
    """What the plan does about one need, and why. `next_at` is when a later trip first leaves for it."""

    outcome: Outcome
    lines: list[Line]
    next_at: float | None
    required: str  # the name of the item that it requires, if any

    @property
    def reason(self) -> str:
        return reason(self.outcome, self.required)

    @property
    def main_cause(self) -> str:
        return main_cause(self.outcome)


class ItemTotal(NamedTuple):
    """Of all that places have asked for, how much is `met`: sent, or planned to leave now."""

    id: str
    name: str
    met: int
    asked: int


def open_needs(plan: Plan) -> list[ItemTotal]:
    """Only what is still needed, and how much of it can leave now. Life-saving items come first."""
    met: Counter[str] = Counter()
    needed: Counter[str] = Counter()
    for outcome in plan.outcomes:
        met[outcome.item] += outcome.need - outcome.unmet
        needed[outcome.item] += outcome.need
    totals = [ItemTotal(item, plan.items[item].name, met[item], units) for item, units in needed.items() if units]
    return sorted(totals, key=lambda total: (life_saving_rank(total.name), total.name))


@dataclass(frozen=True)
class LivePlan:
    """`start` is the plan's minute 0. `changes` are those since the last approval."""

    id: int
    made_at: float
    start: float
    plan: Plan
    changes: list[Change]
    outlook: Outlook

    def at(self, minute: float) -> float:
        return self.start + 60 * min(minute, _FARTHEST_MIN)

    def _required(self, item: str) -> str:
        required = self.plan.items.get(self.plan.items[item].requires or "")
        return required.name if required else "another item"

    def decisions(self, place: str) -> dict[str, Decision]:
        """By item; those left short come first, and those with one cause together."""
        lines = defaultdict(list)
        for line in self.lines_to.get(place, ()):
            lines[line.item].append(line)
        return {
            outcome.item: Decision(
                outcome, lines[outcome.item], self._next.get((place, outcome.item)), self._required(outcome.item)
            )
            for outcome in sorted(self._outcomes.get(place, ()), key=lambda one: (not one.unmet, main_cause(one)))
        }

    def sending_warehouses(self) -> list[tuple[str, str]]:
        sources = {move.warehouse for move in self.plan.restocks}
        return [(key, name) for key, name in self.plan.warehouses.items() if key in self.sends or key in sources]

    def sent_items(self) -> list[tuple[str, str]]:
        sent = {item for items in self.sends.values() for item in items} | {move.item for move in self.plan.restocks}
        return [(item.id, item.name) for item in self.plan.items.values() if item.id in sent]

    def goods_leaving(self, warehouse: str | None = None, most: int = 3) -> str:
        """For places, from one warehouse or from all."""
        sent = sum(self.sends.values(), Counter[str]()) if warehouse is None else self.sends[warehouse]
        return goods_list(((self.plan.items[item], units) for item, units in sent.items()), most)

    @cached_property
    def can_leave(self) -> list[ItemTotal]:
        return open_needs(self.plan)

    @property
    def mean_share(self) -> float:
        """Of each item that is still needed, the share that can leave now."""
        return fmean(total.met / total.asked for total in self.can_leave) if self.can_leave else 1.0

    @cached_property
    def supplies(self) -> dict[str, PlaceSupply]:
        """The most urgent place first."""
        return {supply.place: supply for supply in self.plan.supplies}

    @cached_property
    def covers(self) -> dict[str, list[Cover]]:
        """By place: the least covered place first, and its least covered item."""
        by_place = defaultdict(list)
        for cover in self.outlook.places:
            by_place[cover.place].append(cover)
        return dict(by_place)

    @cached_property
    def tally(self) -> Counter[Supply]:
        return Counter(supply.supply for supply in self.plan.supplies)

    @cached_property
    def item_totals(self) -> list[ItemTotal]:
        """The worst served item first."""
        met: Counter[str] = Counter()
        asked: Counter[str] = Counter()
        for outcome in self.plan.outcomes:
            met[outcome.item] += outcome.covered + outcome.need - outcome.unmet
            asked[outcome.item] += outcome.covered + outcome.need
        totals = [ItemTotal(item, self.plan.items[item].name, met[item], units) for item, units in asked.items()]
        return sorted(totals, key=lambda total: total.met / total.asked)

    @cached_property
    def turns(self) -> dict[str, int]:
        """The places left short, each with its position in the TOPSIS order, from 1."""
        return {rank.place: turn for turn, rank in enumerate(self.plan.ranking, 1)}

    @cached_property
    def lines_to(self) -> dict[str, list[Line]]:
        by_place = defaultdict(list)
        for line in self.plan.lines:
            by_place[line.place].append(line)
        return dict(by_place)

    @cached_property
    def sends(self) -> dict[str, Counter[str]]:
        """Units of each item, by warehouse."""
        by_warehouse: defaultdict[str, Counter[str]] = defaultdict(Counter)
        for line in self.plan.lines:
            by_warehouse[line.warehouse][line.item] += line.quantity
        return dict(by_warehouse)

    @cached_property
    def _outcomes(self) -> dict[str, list[Outcome]]:
        by_place = defaultdict(list)
        for outcome in self.plan.outcomes:
            by_place[outcome.place].append(outcome)
        return by_place

    @cached_property
    def _next(self) -> dict[tuple[str, str], float]:
        return {(trip.place, trip.item): self.at(trip.depart_min) for trip in reversed(self.plan.schedule)}
