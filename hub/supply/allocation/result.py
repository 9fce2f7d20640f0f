"""A plan as JSON: the same shape from `aidline plan --json` and from the API."""

from msgspec import Struct

from hub.planning.allocation.plan import Plan, Restock, Shortage, Trip
from hub.planning.allocation.reasons import reason
from hub.planning.allocation.scenario import Transfer, Weights


class Unmet(Struct, gc=False):
    place: str
    item: str
    quantity: int
    reason: str


class Ranked(Struct):
    """`parts` are what each criterion adds to `index`."""

    place: str
    index: float
    parts: Weights


class PlanResult(Struct):
    """`allocation` leaves now; `schedule` holds the later trips of reusable items."""

    allocation: list[Transfer]
    unmet: list[Unmet]
    ranking: list[Ranked]
    schedule: list[Trip]
    shortages: list[Shortage]
    demand_satisfaction: float
    utilisation: float
    urgency_served: float
    wait_min: float
    finish_min: float
    worst_share: float
    notes: list[str]
    transfers: list[Restock]


def result_of(plan: Plan) -> PlanResult:
    figures = plan.figures
    return PlanResult(
        allocation=[Transfer(line.warehouse, line.place, line.item, line.quantity) for line in plan.lines],
        unmet=[Unmet(o.place, o.item, o.unmet, reason(o)) for o in plan.outcomes if o.unmet],
        ranking=[Ranked(rank.place, rank.index, Weights(*rank.parts)) for rank in plan.ranking],
        schedule=plan.schedule,
        shortages=plan.shortages,
        demand_satisfaction=figures.demand_satisfaction,
        utilisation=figures.utilisation,
        urgency_served=figures.urgency_served,
        wait_min=figures.wait_min,
        finish_min=figures.finish_min,
        worst_share=figures.worst_share,
        notes=plan.notes,
        transfers=plan.restocks,
    )
