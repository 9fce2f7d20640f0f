"""A plan of tours as JSON, as tables and as a report, for the command line."""

from collections import Counter
from collections.abc import Callable, Iterable

from hub.core import charts
from hub.core.charts.gantt_chart import Span, gantt, hours_and_minutes
from hub.core.words import count
from hub.planning.tours.plan import ExtraVehicle, Goods, Plan, Stop, Tour
from hub.planning.tours.problem import Problem, SiteKey
from hub.supply.allocation.printout import Section

SPAN_KINDS = ("Driving", "Loading", "Unloading")


def result_of(plan: Plan) -> dict[str, object]:
    tours = [
        {
            "vehicle": tour.vehicle,
            "depart_min": round(tour.depart_min, 3),
            "stops": [_stop_result(stop) for stop in tour.stops],
            "back_min": round(tour.back_min, 3),
            "drive_min": round(tour.drive_min, 3),
        }
        for tour in plan.tours
    ]
    return {"tours": tours, "left": plan.left, "relief": plan.relief, "one_more": plan.one_more, "notes": plan.notes}


def _stop_result(stop: Stop) -> dict[str, object]:
    result: dict[str, object] = {
        "site": stop.site.id,
        "kind": stop.kind,
        "arrive_min": round(stop.arrive_min, 3),
        "leave_min": round(stop.leave_min, 3),
        "goods": [{"item": item, "quantity": units} for item, units in by_item(stop.goods).items()],
    }
    handed = [goods for goods in stop.goods if _changes_vehicle(stop, goods)]
    if handed:
        result["handover"] = [{"item": g.item, "quantity": g.quantity, "place": g.to.id} for g in handed]
    return result


def _changes_vehicle(stop: Stop, goods: Goods) -> bool:
    return goods.handover is not None and stop.site not in (goods.to, SiteKey("warehouse", goods.warehouse))


def by_item(goods: Iterable[Goods]) -> Counter[str]:
    units: Counter[str] = Counter()
    for each in goods:
        units[each.item] += each.quantity
    return units


def summary(plan: Plan) -> str:
    places = {stop.site for tour in plan.tours for stop in tour.stops if any(g.to == stop.site for g in stop.goods)}
    driving = hours_and_minutes(sum(tour.drive_min for tour in plan.tours))
    return (
        f"{count(len(plan.tours), 'tour')} to {count(len(places), 'place')}, with {driving} of driving. "
        f"Relief: {plan.relief:.1%} of what is needed, weighted by people and priority."
    )


def one_more_in_words(extra: ExtraVehicle, like: str, base: str) -> str:
    return (
        f"One more {extra.kind} like {like}, from {base}, would bring {extra.weight_kg:,.0f} kg to "
        f"{count(extra.places, 'place')}: {extra.relief:.1%} more relief."
    )


class Printout:
    """`clock` writes a minute of the plan."""

    def __init__(self, problem: Problem, plan: Plan, clock: Callable[[float], str]) -> None:
        self.plan, self.clock = plan, clock
        self.sites = {site.key: site.name for site in problem.sites}
        self.items = {item.id: item.name for item in problem.items}
        self.vehicles = {vehicle.id: vehicle.name for vehicle in problem.vehicles}

    def advice(self) -> list[str]:
        return [
            one_more_in_words(extra, self.vehicles[extra.like], self.sites[extra.base]) for extra in self.plan.one_more
        ]

    def sections(self) -> list[Section]:
        left = Section("Left behind", ("Place", "Item", "Quantity", "Why"), [])
        for each in self.plan.left:
            left.rows.append(
                (self.sites[SiteKey("place", each.place)], self.items[each.item], each.quantity, each.reason)
            )
        return [*map(self._tour_section, self.plan.tours), *[left] * bool(left.rows)]

    def html_report(self, title: str) -> str:
        blocks = [charts.paragraph(words) for words in (summary(self.plan), *self.advice(), *self.plan.notes)]
        spans = [span for tour in self.plan.tours for span in self._spans(tour)]
        blocks.append(gantt("The day", spans, show=self.clock, kinds=SPAN_KINDS))
        for section in self.sections():
            blocks += [charts.heading(section.title), charts.table(section.headers, section.rows)]
        return charts.report(title, blocks)

    def _tour_section(self, tour: Tour) -> Section:
        title = f"{self.vehicles[tour.vehicle]}: {self.clock(tour.depart_min)} to {self.clock(tour.back_min)}"
        section = Section(title, ("Arrives", "Leaves", "Site", "Work", "kg", "Goods"), [])
        for stop in tour.stops:
            goods = ", ".join(f"{units:,} {self.items[item]}" for item, units in by_item(stop.goods).items())
            work = stop.kind + " (handover)" * any(_changes_vehicle(stop, each) for each in stop.goods)
            times = self.clock(stop.arrive_min), self.clock(stop.leave_min)
            section.rows.append((*times, self.sites[stop.site], work, round(stop.weight_kg), goods))
        return section

    def _spans(self, tour: Tour) -> Iterable[Span]:
        name, left = self.vehicles[tour.vehicle], tour.depart_min
        for stop in tour.stops:
            if stop.arrive_min > left:
                yield Span(name, left, stop.arrive_min, kind="Driving")
            kind = "Loading" if stop.kind == "load" else "Unloading"
            yield Span(name, stop.start_min, stop.leave_min, self.sites[stop.site], kind)
            left = stop.leave_min
        yield Span(name, left, tour.back_min, kind="Driving")
