"""Plans a day's tours. The same problem, seed and effort give the same plan."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import reduce
from itertools import count, groupby
from random import Random

from hub.planning.tours.assumptions import complete
from hub.planning.tours.draft import Draft
from hub.planning.tours.early_trips import with_earlier_trips
from hub.planning.tours.formulation import add_return, formulate, worth
from hub.planning.tours.handover import arrange_handovers, has_direct_way
from hub.planning.tours.itinerary import Itinerary, Line
from hub.planning.tours.kept_tours import handovers_of, keep, linked
from hub.planning.tours.model import Carrier, Model
from hub.planning.tours.plan import ExtraVehicle, Goods, Left, Plan, Stop, Stranded, Tour
from hub.planning.tours.problem import Need, Problem, SiteKey
from hub.planning.tours.reasons import Reasons
from hub.planning.tours.required_items import without_unpaired
from hub.planning.tours.restocks import Restocks
from hub.planning.tours.restoration import restore
from hub.planning.tours.route_search import shorten
from hub.planning.tours.search import CHANGE_MIN, Search
from hub.planning.tours.token_trips import without_crumbs, without_tokens
from hub.planning.tours.ways import Ways

_ROUNDS_PER_SITE = 115
_MOST_ROUNDS = 12_000
_SHORTENING_ROUNDS_PER_STOP = 600
_MOST_SHORTENING_ROUNDS = 90_000
_QUICK_PLACES, _QUICK_NEEDS = 9, 70
_EXTRA_VEHICLES_TRIED = 6
_LEAST_GAIN = 0.1  # of an average need


def plan_tours(
    problem: Problem,
    seed: int = 0,
    effort: float = 1.0,
    earlier: Sequence[Tour] = (),
    steady: bool = True,
) -> Plan:
    """`effort` scales the search, which starts from the `earlier` tours; 0 gives a first plan.

    If `steady`, an earlier tour is changed only for a clear gain.
    """
    ways = Ways(problem.sites, problem.terrain, problem.vehicles)
    problem = complete(problem, ways)
    locked = {vehicle.id for vehicle in problem.vehicles if vehicle.locked}
    groups = linked([tour for tour in earlier if steady and tour.stops and tour.vehicle not in locked])
    # The search cannot start from tours that meet, so those are either kept whole or planned afresh.
    meeting = [group for group in groups if handovers_of(group[0])]
    attempts: list[_Attempt] = []
    for wished, _ in groupby([groups, meeting, []]):  # without repeats
        attempt = _Attempt(problem, ways, earlier, wished, Random(seed))
        if all(attempt.kept != other.kept for other in attempts):
            attempt.search(effort, steady)
            attempts.append(attempt)
    best = reduce(lambda best, other: other if other.beats(best) else best, attempts)
    return best.plan(attempts[-1], effort)


class _Attempt:
    """A plan around the locked tours, and around those of the `groups` that can be kept whole."""

    def __init__(
        self, problem: Problem, ways: Ways, earlier: Sequence[Tour], groups: list[list[Tour]], rng: Random
    ) -> None:
        self.problem, self.ways, self.earlier, self.rng = problem, ways, earlier, rng
        whole, locked_ids = formulate(problem, ways), {vehicle.id for vehicle in problem.vehicles if vehicle.locked}
        locked_tours = [tour for tour in earlier if tour.vehicle in locked_ids]
        self.restocks, self.sizes = Restocks(problem, whole), (len(whole.demands), len(whole.piles), len(whole.sites))
        kept_restocks = self.restocks.allow([*locked_tours, *(tour for group in groups for tour in group)])
        self.held = restore(whole, locked_tours)
        self.itineraries = [each for each in self.held.itineraries if each.carrier.vehicle.locked]
        numbers = count(-1, -1)  # new handovers count up from 0
        for group in groups:
            if found := keep(self.held, group, problem.settings.overrun_min, numbers):
                self.held = found[0]
                self.itineraries += found[1]
        for demand in kept_restocks:
            self.held.wanted[demand.id] = 0
        self.kept = {each.carrier.vehicle.id for each in self.itineraries}

    def search(self, effort: float, steady: bool) -> None:
        problem, rng = self.problem, self.rng
        free = [carrier for carrier in self.held.model.carriers if carrier.vehicle.id not in self.kept]
        known = {tour.vehicle for tour in self.earlier if steady and tour.stops}
        # Cargo that is to be handed over makes room, unless it turns out that no vehicle takes it on.
        for makes_room in (True, False):
            handovers = arrange_handovers(_remainder(self.held, free), rng, makes_room)
            model = _with_returns(handovers.model, self.ways)
            draft = without_tokens(without_crumbs(_solve(model, rng, effort, self.earlier, steady)))
            draft = without_unpaired(draft, problem, self.held.sent())
            self.draft = with_earlier_trips(draft, problem.settings.driving_per_gain, known)
            joined = [itinerary.copy() for itinerary in handovers.joined(self.draft.itineraries)]
            if not any(itinerary.is_overloaded for itinerary in joined):
                break
        self.itineraries += joined
        self.restocks.append_to(self.itineraries, self.kept, model, _delivered(self.itineraries), rng)

    def beats(self, other: "_Attempt") -> bool:
        """Clearly more relief; or as much, with more for forward warehouses or much less driving."""
        if abs(gain := self._value() - other._value()) > _LEAST_GAIN / max(1, len(self.problem.needs)):
            return gain > 0
        if abs(gain := other.restocks.left_size - self.restocks.left_size) > self.held.model.token_kg:
            return gain > 0
        return (
            sum(each.drive for each in other.itineraries) - sum(each.drive for each in self.itineraries) >= CHANGE_MIN
        )

    def plan(self, freest: "_Attempt", effort: float) -> Plan:
        """What is left is explained in the model of the `freest` attempt, which has all vehicles and landings."""
        problem, draft, (demands, piles, sites) = self.problem, freest.draft.copy(), self.sizes
        draft.wanted[:demands], draft.stock[:piles] = self.draft.wanted[:demands], self.draft.stock[:piles]
        draft.lines_at[:sites] = self.draft.lines_at[:sites]
        delivered, reasons = _delivered(self.itineraries), Reasons(problem, self.ways, draft)
        order = {vehicle.id: number for number, vehicle in enumerate(problem.vehicles)}
        tours = [_tour(each) for each in self.itineraries if len(each.sites) > 2]
        return Plan(
            tours=sorted(tours, key=lambda tour: order[tour.vehicle]),
            left=[
                Left(need.place, need.item, units, reasons.for_need(need, units))
                for need in problem.needs
                if (units := need.quantity - delivered[need]) > 0
            ],
            relief=_relief(problem, delivered),
            stranded=_stranded(draft, reasons),
            one_more=_one_more(problem, draft, self.held.model.carriers, self.rng, effort),
            notes=[*self.restocks.notes, *problem.notes],
        )

    def _value(self) -> float:
        """Of needs and cargo, but not of restocks."""
        lines = [
            (demand, packs)
            for each in self.itineraries
            for _, index, (demand, _, packs) in each.lines()
            if demand.site == each.sites[index]
        ]
        value = sum(demand.value * packs for demand, packs in lines if demand.need or demand.cargo)
        return value + sum(self.held.model.bonus[site] for site in {demand.site for demand, _ in lines})


def quick_effort(problem: Problem) -> float:
    """For someone who is waiting: about two seconds, up to the usual size."""
    places = len({need.place for need in problem.needs}) or 1
    return min(1.0, max(0.3, _QUICK_PLACES / places), _QUICK_NEEDS / max(1, len(problem.needs)))


def _solve(model: Model, rng: Random, effort: float, earlier: Sequence[Tour], steady: bool) -> Draft:
    search, kept = Search(model, rng), restore(model, earlier)
    stops = {tour.vehicle: len(tour.stops) for tour in earlier if steady}
    settled = frozenset(
        number
        for number, itinerary in enumerate(kept.itineraries)
        if 0 < len(itinerary.sites) - 2 == stops.get(itinerary.carrier.vehicle.id)
    )
    first = without_tokens(search.begin(kept))
    rounds = int(effort * min(_MOST_ROUNDS, _ROUNDS_PER_SITE * len(search.sites)))
    draft = search.improve(first, rounds if first.has_work() else rounds // 3, settled)
    if not settled:
        share = effort * (0.03 if draft.has_work() else 1.0)
        draft = shorten(draft, rng, share * _SHORTENING_ROUNDS_PER_STOP, int(share * _MOST_SHORTENING_ROUNDS))
    draft = search.complete(without_tokens(draft))
    gain = draft.score(0.3 * search.rate) - first.score(0.3 * search.rate)
    return first if steady and kept.value > 0 and gain < search.change_cost else draft


def _remainder(draft: Draft, carriers: list[Carrier]) -> Model:
    """What `draft` leaves for these carriers to do."""
    model = draft.model
    bonus = [0.0 if lines else bonus for bonus, lines in zip(model.bonus, draft.lines_at, strict=True)]
    return replace(model, stock=draft.stock[:], wanted=draft.wanted[:], bonus=bonus, carriers=carriers)


def _with_returns(model: Model, ways: Ways) -> Model:
    for demand in list(model.demands):
        aboard = demand.cargo is not None and isinstance(demand.cargo.at, str)
        if aboard and model.wanted[demand.id] and not has_direct_way(model, demand):
            add_return(model, ways, demand)
    return replace(model)


def _tour(itinerary: Itinerary) -> Tour:
    sites, carrier = itinerary.model.sites, itinerary.carrier
    moved: list[Counter[Goods]] = [Counter() for _ in itinerary.sites]
    for load, unload, line in itinerary.lines():
        for index in (load, unload):
            moved[index][_goods(itinerary.model, line)] += line[0].units * line[2]
    stops = [
        Stop(
            sites[itinerary.sites[index]].key,
            "load" if itinerary.drops[index] is None else "unload",
            *times,
            [Goods(g.item, units, g.warehouse, g.to, g.reference, g.handover) for g, units in moved[index].items()],
            itinerary.moved[index],
        )
        for index, times in enumerate(itinerary.timetable(), 1)
    ]
    back = stops[-1].leave_min + carrier.legs[itinerary.sites[-2]][carrier.end]
    start, end = sites[carrier.start].key, sites[carrier.end].key
    return Tour(carrier.vehicle.id, start, end, carrier.begins, stops, back, itinerary.drive)


def _goods(model: Model, line: Line) -> Goods:
    demand, pile, _ = line
    reference = demand.cargo.reference if demand.cargo else None
    return Goods(demand.item, 0, pile.warehouse, model.sites[demand.site].key, reference, pile.handover)


def _delivered(itineraries: Iterable[Itinerary]) -> Counter[Need]:
    delivered: Counter[Need] = Counter()
    for itinerary in itineraries:
        for _, index, (demand, _, packs) in itinerary.lines():
            if demand.need is not None and demand.site == itinerary.sites[index]:
                delivered[demand.need] += packs * demand.units
    return delivered


def _relief(problem: Problem, delivered: Counter[Need]) -> float:
    sites = {site.key: site for site in problem.sites}
    worths = {need: worth(need, sites[SiteKey("place", need.place)]) for need in problem.needs if need.quantity > 0}
    if not any(worths.values()):
        worths = dict.fromkeys(worths, 1.0)
    gained = sum(whole * min(1, delivered[need] / need.quantity) for need, whole in worths.items())
    return gained / sum(worths.values()) if worths else 1.0


def _stranded(draft: Draft, reasons: Reasons) -> list[Stranded]:
    return [
        Stranded(cargo.item, units, cargo.to, cargo.reference, reasons.for_demand(demand))
        for demand in draft.model.demands
        if (cargo := demand.cargo) and draft.model.sites[demand.site].key == cargo.to
        if (units := draft.wanted[demand.id])
    ]


def _one_more(problem: Problem, draft: Draft, fleet: list[Carrier], rng: Random, effort: float) -> list[ExtraVehicle]:
    """For each kind and size of vehicle, the best base among those that it has now. The most relief comes first."""
    if not draft.has_work():
        return []
    alike: dict[tuple[str, float, int], Carrier] = {}
    for carrier in sorted(fleet, key=lambda carrier: carrier.begins - carrier.ends):
        alike.setdefault((carrier.vehicle.kind, carrier.kg, carrier.end), carrier)
    kinds = list(dict.fromkeys(key[:2] for key in alike))
    # One of each kind comes before a second base for any.
    turns = sorted(alike, key=lambda key: [other for other in alike if other[:2] == key[:2]].index(key))
    best: dict[tuple[str, float], ExtraVehicle] = {}
    for key in turns[: max(_EXTRA_VEHICLES_TRIED, min(len(kinds), 2 * _EXTRA_VEHICLES_TRIED))]:
        extra = _extra_vehicle(problem, draft, alike[key], rng, effort)
        if extra.relief > (best[key[:2]].relief if key[:2] in best else 0):
            best[key[:2]] = extra
    return sorted(best.values(), key=lambda extra: -extra.relief)


def _extra_vehicle(problem: Problem, draft: Draft, like: Carrier, rng: Random, effort: float) -> ExtraVehicle:
    sites = len(draft.model.sites)
    legs = next((carrier.legs for carrier in draft.model.carriers if carrier.hold == like.hold), like.legs)
    reach = [*like.reach, *[False] * (sites - len(like.reach))]
    if len(legs) < sites:  # it is locked, and so was not there when the landings were added
        return ExtraVehicle(like.vehicle.id, like.vehicle.kind, draft.model.sites[like.end].key, 0.0, 0.0, 0)
    carrier = replace(like, start=like.end, legs=legs, reach=reach, aboard_kg=0.0, aboard_m3=0.0, loaded=False)
    model = _remainder(draft, [carrier])
    vars(model).update(nearness=draft.model.nearness, suppliers=draft.model.suppliers)
    search = Search(model, rng)
    (itinerary,) = search.improve(search.begin(Draft(model)), int(min(effort, 1.0) * 100)).itineraries
    delivered = _delivered([itinerary])
    weight = sum(demand.kg * packs for _, _, (demand, _, packs) in itinerary.lines())
    places, base = len({need.place for need in delivered}), model.sites[carrier.end].key
    return ExtraVehicle(like.vehicle.id, like.vehicle.kind, base, _relief(problem, delivered), weight, places)
