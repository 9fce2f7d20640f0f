"""Replays a plan's tours against its problem. It reads the planner's data types, and uses none of its code."""

import math
from collections import Counter

SLACK = 1e-4
MODES = {"boat": "water", "helicopter": "air", "porter": "foot"}
SPEEDS = {"road": 25, "water": 10, "air": 150, "foot": 4}


def straight_km(a, b):
    lat1, lon1, lat2, lon2 = map(math.radians, (*a, *b))
    chord = math.sin((lat2 - lat1) / 2) ** 2 + math.cos(lat1) * math.cos(lat2) * math.sin((lon2 - lon1) / 2) ** 2
    return 2 * 6371.0088 * math.asin(math.sqrt(chord))


def check_plan(problem, plan):
    """For problems whose vehicles have a base and hours, with no floods or road map. Returns the relief."""
    books = Books(problem)
    assert len({tour.vehicle for tour in plan.tours}) == len(plan.tours)
    for tour in plan.tours:
        books.drive(tour)
    books.check_handovers()
    books.check_stock()
    needed = Counter({(need.place, need.item): need.quantity for need in problem.needs})
    got = Counter()
    for (_, place, item), units in books.sent.items():
        got[place, item] += units
    for key, units in (got - needed).items():
        assert needed[key] and units < books.items[key[1]].pack, "a whole pack more is delivered than is needed"
    assert Counter({(left.place, left.item): left.quantity for left in plan.left}) == needed - got
    assert all(left.reason.endswith(".") for left in (*plan.left, *plan.stranded))
    for cargo in problem.cargo:
        stranded = sum(each.quantity for each in plan.stranded if each.reference == cargo.reference)
        assert books.cargo[cargo.reference] + stranded == cargo.quantity
    worth = {key: books.sites["place", key[0]].people * books.sites["place", key[0]].priority for key in +needed}
    relief = (
        sum(worth[key] * min(1, units / needed[key]) for key, units in got.items()) / sum(worth.values())
        if worth
        else 1
    )
    assert math.isclose(relief, plan.relief, abs_tol=1e-9)
    return relief


class Books:
    def __init__(self, problem):
        self.problem = problem
        self.sites = {site.key: site for site in problem.sites}
        self.items = {item.id: item for item in problem.items}
        self.routes = {(route.warehouse, route.place): route for route in problem.terrain.routes}
        self.sent, self.cargo = Counter(), Counter()
        self.left_for, self.taken_on = {}, {}

    def leg(self, vehicle, a, b):
        mode = MODES.get(vehicle.kind, "road")
        ends = {a.kind: a.id, b.kind: b.id}
        route = self.routes.get((ends.get("warehouse"), ends.get("place"))) if mode == "road" else None
        if route and (not route.reachable or route.minutes is not None):
            return route.minutes if route.reachable else math.inf
        return straight_km(self.sites[a].point, self.sites[b].point) * 1.3 / (vehicle.speed_kmh or SPEEDS[mode]) * 60

    def drive(self, tour):
        problem = self.problem
        vehicle = next(vehicle for vehicle in problem.vehicles if vehicle.id == tour.vehicle)
        at, clock = tour.start, vehicle.from_min
        assert at == (vehicle.start or ("warehouse", vehicle.warehouse))
        aboard = Counter({(c.item, c.reference): c.quantity for c in problem.cargo if c.at == vehicle.id})
        most_kg = max(vehicle.capacity_kg or math.inf, self.size(aboard, "weight_kg"))
        most_m3 = max(vehicle.capacity_m3 or math.inf, self.size(aboard, "volume_m3"))
        for stop in tour.stops:
            site, moved = self.sites[stop.site], Counter()
            assert stop.goods and (not site.vehicle_kinds or vehicle.kind in site.vehicle_kinds)
            for goods in stop.goods:
                assert goods.quantity > 0 and isinstance(goods.quantity, int)
                moved[goods.item, goods.reference] += goods.quantity
                (self.load if stop.kind == "load" else self.unload)(vehicle, stop, goods)
            assert stop.kind == "load" or not moved - aboard, "it unloads what it does not carry"
            aboard = aboard + moved if stop.kind == "load" else aboard - moved
            assert self.size(aboard, "weight_kg") <= most_kg + 1e-6 and self.size(aboard, "volume_m3") <= most_m3 + 1e-6
            assert stop.arrive_min >= clock + self.leg(vehicle, at, stop.site) - SLACK
            assert stop.start_min >= max(stop.arrive_min, site.opens_min or 0) - SLACK
            work = problem.settings.stop_min + problem.settings.min_per_tonne * self.size(moved, "weight_kg") / 1000
            assert stop.start_min + work - SLACK <= stop.leave_min
            assert site.closes_min is None or stop.leave_min <= site.closes_min + SLACK
            at, clock = stop.site, stop.leave_min
        assert all(reference is not None for _, reference in aboard), "it comes home with goods"
        assert tour.end == ("warehouse", vehicle.warehouse)
        assert clock + self.leg(vehicle, at, tour.end) - SLACK <= tour.back_min
        assert (
            tour.back_min <= max(vehicle.until_min, vehicle.from_min + self.leg(vehicle, tour.start, tour.end)) + SLACK
        )

    def load(self, vehicle, stop, goods):
        waits_at = (cargo.at for cargo in self.problem.cargo if cargo.reference == goods.reference)
        if stop.site != next(waits_at, ("warehouse", goods.warehouse)):
            assert goods.handover is not None, "it loads goods that are not there"
            self.taken_on[goods.handover] = stop.site, goods, stop.start_min

    def unload(self, vehicle, stop, goods):
        if goods.handover is not None and stop.site != goods.to:
            self.left_for[goods.handover] = stop.site, goods, stop.leave_min
            return
        assert stop.site == goods.to
        if goods.reference is not None:
            cargo = next(cargo for cargo in self.problem.cargo if cargo.reference == goods.reference)
            assert goods.to in (cargo.to, ("warehouse", cargo.warehouse))
            self.cargo[goods.reference] += goods.quantity * (goods.to == cargo.to)
            return
        route = self.routes.get((goods.warehouse, goods.to.id))
        assert vehicle.kind in MODES or goods.handover is not None or route is None or route.reachable
        assert self.problem.assigned.get(goods.to.id, vehicle.id) == vehicle.id
        self.sent[goods.warehouse, goods.to.id, goods.item] += goods.quantity

    def check_handovers(self):
        for number, (site, goods, start) in self.taken_on.items():
            there, brought, ready = self.left_for[number]
            assert (there, brought) == (site, goods) and ready <= start + SLACK
        assert self.left_for.keys() == self.taken_on.keys()

    def check_stock(self):
        problem, pins = self.problem, {(p.warehouse, p.place, p.item): p.quantity for p in self.problem.pins}
        held, wanted = Counter(), Counter()
        for row in problem.stock:
            held[row.warehouse, row.item, row.district] += row.quantity
        for (warehouse, place, item), units in (+self.sent).items():
            pinned = pins.get((warehouse, place, item))
            assert units % self.items[item].pack == 0 if pinned is None else units <= pinned
            wanted[warehouse, item, self.sites["place", place].district] += units
        for pair in {key[:2] for key in wanted}:
            here = {key[2]: units for key, units in wanted.items() if key[:2] == pair}
            unmarked = sum(max(0, units - (held[*pair, d] if d else 0)) for d, units in here.items())
            assert unmarked <= held[*pair, None], "earmarked goods go to another district"
            total = sum(units for key, units in held.items() if key[:2] == pair)
            assert sum(here.values()) <= total - problem.reserves.get(pair, 0)

    def size(self, goods, measure):
        return sum(units * (getattr(self.items[item], measure) or 0) for (item, _), units in goods.items())
