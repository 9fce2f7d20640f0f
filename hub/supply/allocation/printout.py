"""A plan in words and tables, for the command line and the report file."""

from collections import Counter
from typing import NamedTuple

from msgspec.structs import asdict

from hub.core import charts
from hub.core.charts.gantt_chart import hours_and_minutes
from hub.core.words import listed
from hub.planning.allocation.plan import Plan, Shortage
from hub.planning.allocation.ranking import CRITERIA
from hub.planning.allocation.reasons import reason
from hub.supply.allocation.item_charts import item_charts, needed_items
from hub.supply.allocation.live_plan import open_needs
from hub.supply.goods_lists import goods_list


class Section(NamedTuple):
    title: str
    headers: tuple[str, ...]
    rows: list[tuple[object, ...]]


def summary(plan: Plan) -> str:
    figures = plan.figures
    if not figures.needed:
        return "Nothing is needed."
    words = (
        f"{figures.demand_satisfaction:.1%} of what is needed can leave now, "
        f"which is {figures.utilisation:.1%} of the stock."
    )
    if figures.rounded_up:
        extra: Counter[str] = Counter()
        for outcome in plan.outcomes:
            extra[outcome.item] += max(0, outcome.allocated - outcome.need)
        words += f" Whole packs add {goods_list((plan.items[item], units) for item, units in extra.items())}."
    return f"{words} The last trip ends after {hours_and_minutes(figures.finish_min)}." if plan.lines else words


def settings_in_words(plan: Plan) -> str:
    steering = plan.steering
    weights = set(asdict(steering.weights).values())
    each = ", ".join(f"{name} {weight:g}" for name, weight in asdict(steering.weights).items())
    return (
        f"Fair share: {steering.fair_share:g} for consumables, {steering.fair_share_reusable:g} for reusable items. "
        f"Aim: {steering.aim}. TOPSIS weights: {'equal' if len(weights) == 1 else each}."
    )


def advice(plan: Plan, shortage: Shortage) -> str:
    """Where new stock would help most."""
    words = []
    if shortage.expected:
        words.append(f"{shortage.expected:,}{' more' * bool(shortage.quantity)} are pledged or on their way.")
    if shortage.helps == shortage.quantity and shortage.best_warehouse is not None:
        warehouse = plan.warehouses[shortage.best_warehouse]
        words.append(f"Have it sent to {warehouse}, which reaches every place that lacks it.")
    elif shortage.send_to:
        parts = listed([f"{part.quantity:,} to {plan.warehouses[part.warehouse]}" for part in shortage.send_to])
        words.append(f"Send {parts}{', since no one warehouse reaches them all' * (len(shortage.send_to) > 1)}.")
    if shortage.cut_off:
        words.append(f"{shortage.cut_off:,} must go by boat or air, or wait for a route to open.")
    if shortage.held:
        required = plan.items.get(plan.items[shortage.item].requires or "")
        awaited = required.name if required else "enough to be of use"
        words.append(f"That leaves out {shortage.held:,} in stock, held until there is {awaited}.")
    if shortage.stranded:
        words.append(f"{shortage.stranded:,} in stock cannot be sent to those who need them.")
    if plan.items[shortage.item].comes_back and shortage.best_warehouse is not None:
        words.append("Units that come back also go out again.")
    return " ".join(words) or "Add a warehouse to send it from."


def sections(plan: Plan) -> list[Section]:
    """Those that have rows."""
    warehouse, place = plan.warehouses, plan.places
    item = {key: value.name for key, value in plan.items.items()}
    totals = Section("Each item", ("Item", "Unit", "Needed", "Can leave now"), [])
    totals.rows.extend((t.name, plan.items[t.id].unit or "", t.asked, t.met) for t in open_needs(plan))
    lines = Section("What leaves now", ("From", "To", "Item", "Quantity", "Travel, min"), [])
    lines.rows.extend((warehouse[n.warehouse], place[n.place], item[n.item], n.quantity, n.minutes) for n in plan.lines)
    unmet = Section("Unmet needs", ("Place", "Item", "Needs", "Gets", "Why"), [])
    unmet.rows.extend((place[o.place], item[o.item], o.need, o.allocated, reason(o)) for o in plan.outcomes if o.unmet)
    criteria = CRITERIA.values()
    ranking = Section("Waiting order (TOPSIS), with each part of the score", ("Place", "Score", *criteria), [])
    ranking.rows.extend((place[r.place], *(round(n, 3) for n in (r.index, *r.parts))) for r in plan.ranking)
    trips = Section("Later trips", ("From", "To", "Item", "Quantity", "Leaves, min", "Back, min"), [])
    trips.rows.extend(
        (warehouse[t.warehouse], place[t.place], item[t.item], t.quantity, t.depart_min, t.back_min)
        for t in plan.schedule
    )
    requests = Section("What to request", ("Item", "Quantity", "Most urgent places", "Where it helps most"), [])
    requests.rows.extend(
        (item[s.item], s.quantity, ", ".join(place[p] for p in s.most_urgent), advice(plan, s)) for s in plan.shortages
    )
    return [section for section in (totals, lines, unmet, ranking, trips, requests) if section.rows]


def html_report(plan: Plan, title: str) -> str:
    blocks = [charts.paragraph(words) for words in (summary(plan), settings_in_words(plan), *plan.notes)]
    for item in needed_items(plan):
        blocks += [charts.heading(plan.items[item].name), *item_charts(plan, item)]
    for section in sections(plan):
        blocks += [charts.heading(section.title), charts.table(section.headers, section.rows)]
    return charts.report(title, blocks)
