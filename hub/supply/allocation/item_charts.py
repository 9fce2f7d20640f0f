"""The three charts of a plan, each for one item, since litres and tents share no scale."""

from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

from markupsafe import Markup

from hub.core import charts
from hub.core.charts.gantt_chart import hours_and_minutes
from hub.planning.allocation.plan import Plan
from hub.planning.allocation.scenario import Transfer

_MOST_BARS = 40
_MOST_TARGETS = 30
_MOST_TRIPS = 150
_NOW, _LATER = "Leaves now", "Later trip"


class TimeAxis(NamedTuple):
    """Where on the axis the plan starts, and how to write a minute of the axis."""

    minute_zero: float
    show: Callable[[float], str]


_FROM_START = TimeAxis(0, hours_and_minutes)


def demand_chart(plan: Plan, item: str) -> Markup:
    outcomes = [outcome for outcome in plan.outcomes if outcome.item == item]
    outcomes.sort(key=lambda outcome: -outcome.urgency)
    title = f"{plan.items[item].name}: need and allocation, most urgent place first"
    if len(outcomes) > _MOST_BARS:
        # An even sample shows where in the order of urgency the stock runs out; the top alone would look full.
        title += f" ({_MOST_BARS} of {len(outcomes):,} places, evenly spread)"
        outcomes = [outcomes[step * (len(outcomes) - 1) // (_MOST_BARS - 1)] for step in range(_MOST_BARS)]
    rows = [charts.Bar(plan.places[o.place], o.covered + o.need - o.unmet, whole=o.covered + o.need) for o in outcomes]
    given = "Sent or planned" if any(outcome.covered for outcome in outcomes) else "Allocated"
    return charts.bars(title, rows, value_name=given, whole_name="Asked for")


def flow_chart(plan: Plan, item: str) -> Markup:
    """Bands to the places, or with more of them than can be told apart, a bar for each warehouse."""
    planned = [Transfer(line.warehouse, line.place, item, line.quantity) for line in plan.lines if line.item == item]
    approved = [line for line in plan.underway if line.item == item]
    title = f"{plan.items[item].name}: flow from each warehouse{', planned or on its way' if approved else ''}"
    sent: Counter[str] = Counter()
    bands: Counter[tuple[str, str]] = Counter()
    for line in planned + approved:
        sent[line.warehouse] += line.quantity
        bands[plan.warehouses[line.warehouse], plan.places[line.place]] += line.quantity
    if len({place for _, place in bands}) <= _MOST_TARGETS:
        return charts.flows(title, [charts.Flow(*ends, units) for ends, units in sorted(bands.items())])
    if len(sent) > _MOST_BARS:
        title += f" (the {_MOST_BARS} largest of {len(sent):,})"
    return charts.bars(title, [charts.Bar(plan.warehouses[key], units) for key, units in sent.most_common(_MOST_BARS)])


def schedule_chart(plan: Plan, item: str, axis: TimeAxis) -> Markup:
    """A row for each place, from leaving the warehouse until back. Those that wait come first, in their order."""
    trips = [
        (trip.place, trip.depart_min, trip.back_min, trip.quantity, trip.warehouse, _LATER)
        for trip in plan.schedule
        if trip.item == item
    ] + [
        (line.place, 0.0, line.back_min, line.quantity, line.warehouse, _NOW)
        for line in plan.lines
        if line.item == item and line.back_min is not None
    ]
    turn = {place: position for position, place in enumerate(dict.fromkeys(trip[0] for trip in trips))}
    trips.sort(key=lambda trip: (turn[trip[0]], trip[1]))
    title = f"{plan.items[item].name}: trips, from leaving until back"
    if len(trips) > _MOST_TRIPS:
        title += f" (the first {_MOST_TRIPS} of {len(trips):,})"
    zero, warehouses = axis.minute_zero, plan.warehouses
    spans = [
        charts.Span(plan.places[place], zero + start, zero + end, f"{quantity:,} from {warehouses[warehouse]}", kind)
        for place, start, end, quantity, warehouse, kind in trips[:_MOST_TRIPS]
    ]
    return charts.gantt(title, spans, show=axis.show, kinds=(_NOW, _LATER))


def item_charts(plan: Plan, item: str, axis: TimeAxis = _FROM_START) -> list[Markup]:
    drawn = [demand_chart(plan, item), flow_chart(plan, item)]
    return [*drawn, schedule_chart(plan, item, axis)] if plan.items[item].comes_back else drawn


def needed_items(plan: Plan) -> list[str]:
    return list(dict.fromkeys(outcome.item for outcome in plan.outcomes))
