"""Turns a problem into a model: stock into piles, needs and cargo into demands, vehicles into carriers."""

import math
from collections import Counter, defaultdict

from hub.planning.tours.assumptions import has_weight, weight_kg
from hub.planning.tours.model import NO_WAY, TOKEN_KG, Carrier, Demand, Legs, Model, Pile, as_legs
from hub.planning.tours.modes import mode_of
from hub.planning.tours.problem import Cargo, Need, Problem, Site, SiteKey, Vehicle
from hub.planning.tours.ways import Ways

# All needs together are worth 1, or up to 10 with fair share.
_CARGO_VALUE = 100.0
_RETURN_VALUE = 20.0
_EVERY_PLACE_BONUS = 10.0
_NO_LIMIT = 1e15
_TRIPS_A_DAY = 2


def worth(need: Need, place: Site) -> float:
    people = place.people if need.people is None else need.people
    return people * (place.priority if need.priority is None else need.priority)


def formulate(problem: Problem, ways: Ways) -> Model:
    return _Formulation(problem, ways).model


class _Formulation:
    def __init__(self, problem: Problem, ways: Ways) -> None:
        self.problem, self.ways = problem, ways
        self.items = {item.id: item for item in problem.items}
        self.legs: dict[int, Legs] = {}
        sites, settings = list(problem.sites), problem.settings
        self.model = Model(
            sites=sites,
            opens=[site.opens_min or 0.0 for site in sites],
            closes=[NO_WAY if site.closes_min is None else site.closes_min for site in sites],
            bonus=[0.0] * len(sites),
            piles=[],
            stock=[],
            demands=[],
            wanted=[],
            carriers=[self._carrier(vehicle, -1 - number) for number, vehicle in enumerate(problem.vehicles)],
            stop_min=settings.stop_min,
            min_per_kg=settings.min_per_tonne / 1000,
            token_kg=0.0,
        )
        self.free = self._free_stock()
        self.fixed: Counter[tuple[str, str]] = Counter()
        self._add_pins()
        self._add_needs()
        for cargo in problem.cargo:
            self._add_cargo(cargo)
        self._add_bonuses()

    def _carrier(self, vehicle: Vehicle, hold: int) -> Carrier:
        assert vehicle.start is not None and vehicle.from_min is not None and vehicle.until_min is not None
        minutes = self.ways.minutes(vehicle)
        if id(minutes) not in self.legs:
            self.legs[id(minutes)] = as_legs(minutes)
        legs, reach = self.legs[id(minutes)], self.ways.reach(vehicle.kind)
        for place, chosen in self.problem.assigned.items():
            reach[self._place(place)] &= chosen == vehicle.id
        start = self.ways.number[vehicle.start]
        end = self.ways.number[SiteKey("warehouse", vehicle.warehouse)] if vehicle.warehouse else start
        if legs[start][end] >= NO_WAY:  # cut off from its base, it can still work where it is
            end = start
        ends = max(vehicle.until_min, vehicle.from_min + legs[start][end])
        kg, m3 = vehicle.capacity_kg or _NO_LIMIT, vehicle.capacity_m3 or _NO_LIMIT
        on_road = mode_of(vehicle.kind) == "road"
        return Carrier(vehicle, hold, start, end, vehicle.from_min, ends, kg, m3, legs, reach, on_road)

    def _free_stock(self) -> defaultdict[tuple[str, str], Counter[str | None]]:
        """Units by (warehouse, item) and earmark. A reserve is kept from what has no earmark, as far as that goes."""
        free: defaultdict[tuple[str, str], Counter[str | None]] = defaultdict(Counter)
        for row in self.problem.stock:
            free[row.warehouse, row.item][_district(row.district)] += max(0, row.quantity)
        for key, reserve in self.problem.reserves.items():
            _take(free[key], [None, *free[key]], reserve)
        return free

    def _add_pins(self) -> None:
        needs = {(need.place, need.item): need for need in self.problem.needs}
        for pin in self.problem.pins:
            key, site = (pin.place, pin.item), self._place(pin.place)
            if (need := needs.get(key)) is None:
                continue
            earmarks = [_district(self.model.sites[site].district), None]
            units = _take(
                self.free[pin.warehouse, pin.item], earmarks, min(pin.quantity, need.quantity - self.fixed[key])
            )
            if units:
                self.fixed[key] += units
                pile = self._pile(self._warehouse(pin.warehouse), pin.warehouse, units)
                self._demand(site, pin.item, 1, units, _CARGO_VALUE / units, [pile], need=need, urgent=True)
                self.model.demands[-1].fixed = True

    def _stock_piles(self) -> defaultdict[str, list[tuple[str | None, Pile]]]:
        """By item, each with its earmark."""
        piles: defaultdict[str, list[tuple[str | None, Pile]]] = defaultdict(list)
        for (warehouse, item), earmarks in self.free.items():
            # Earmarked goods come first, since they can go nowhere else.
            for district in sorted(earmarks, key=lambda district: district is None):
                if packs := earmarks[district] // self.items[item].pack:
                    pile = self._pile(self._warehouse(warehouse), warehouse, packs)
                    pile.earmarked = district is not None
                    piles[item].append((district, pile))
                    self.model.stock_piles.setdefault((warehouse, item), []).append(pile)
        return piles

    def _add_needs(self) -> None:
        piles = self._stock_piles()
        needs = [need for need in self.problem.needs if need.quantity > 0]
        pinned = {(pin.warehouse, pin.place, pin.item) for pin in self.problem.pins if not pin.at_least}
        worths = [worth(need, self.model.sites[self._place(need.place)]) for need in needs]
        total, levels, share = sum(worths) or 1.0, self._fair_levels(needs), self.problem.settings.fair_share
        for need, whole in zip(needs, worths, strict=True):
            site, item = self._place(need.place), self.items[need.item]
            place, fixed = self.model.sites[site], self.fixed[need.place, need.item]
            usable = [
                pile
                for district, pile in piles[need.item]
                if district in (None, _district(place.district))
                and (pile.warehouse, need.place, need.item) not in pinned
            ]
            lacking = max(0, (need.quantity if need.most is None else need.most) - fixed)
            packs = -(-lacking // item.pack) if item.round_up else lacking // item.pack
            asked = max(packs * item.pack + fixed, need.quantity) + need.covered
            value = max(whole / total, 1e-9) * item.pack / asked
            first = min(packs, max(0, round((share * levels[need.item] * asked - need.covered - fixed) / item.pack)))
            urgent = share == 1 or not has_weight(item) or (need.priority or 0) > place.priority
            # What other items cannot do without goes before them.
            tied = min(packs, -(-(need.for_dependents + max(0, -need.spare)) // item.pack))
            first, raised = max(0, first - tied), 1 / (1 - 0.9 * share)
            parts = (tied, 2 * raised * asked / item.pack / (tied or 1)), (first, raised), (packs - tied - first, 1)
            for part, factor in parts:
                if part:
                    self._demand(site, need.item, item.pack, part, value * factor, usable, need=need, urgent=urgent)
        size = sum(demand.size * self.model.wanted[demand.id] for demand in self.model.demands)
        # Where every need is light, as with medicines, a light load is no token.
        self.model.token_kg = min(TOKEN_KG, 0.1 * size / max(1, len({need.place for need in needs})))

    def _fair_levels(self, needs: list[Need]) -> dict[str, float]:
        """For each item, the share of their whole need that all places could have; a half if there is plenty."""
        asked: Counter[str] = Counter()
        covered: Counter[str] = Counter()
        held: Counter[str] = Counter()
        for need in needs:
            asked[need.item] += need.quantity
            covered[need.item] += need.covered
        for (_, item), earmarks in self.free.items():
            held[item] += earmarks.total()
        weight = sum(min(units, held[item]) * weight_kg(self.items[item]) for item, units in asked.items())
        hauled = min(1.0, _TRIPS_A_DAY * sum(carrier.kg for carrier in self.model.carriers) / (weight or 1))
        levels = {
            item: (covered[item] + hauled * min(units, held[item])) / (covered[item] + units)
            for item, units in asked.items()
        }
        return {item: level if level < 1 else 0.5 for item, level in levels.items()}

    def _add_cargo(self, cargo: Cargo) -> None:
        item, to = self.items[cargo.item], self.ways.number[cargo.to]
        if isinstance(cargo.at, str):
            carrier = next(carrier for carrier in self.model.carriers if carrier.vehicle.id == cargo.at)
            carrier.aboard_kg += weight_kg(item) * cargo.quantity
            carrier.aboard_m3 += (item.volume_m3 or 0) * cargo.quantity
            carrier.kg, carrier.m3 = max(carrier.kg, carrier.aboard_kg), max(carrier.m3, carrier.aboard_m3)
            carrier.loaded = True
            pile = self._pile(carrier.hold, cargo.warehouse, cargo.quantity)
        else:
            pile = self._pile(self.ways.number[cargo.at], cargo.warehouse, cargo.quantity)
        value = 1 / max(1, len(self.problem.needs)) if cargo.can_wait else _CARGO_VALUE
        self._demand(to, item.id, 1, cargo.quantity, value / cargo.quantity, [pile], cargo=cargo, urgent=True)

    def _add_bonuses(self) -> None:
        """The first goods at a place count for more as the fair share rises, and for more than all else at 1."""
        share = self.problem.settings.fair_share
        places = {need.place for need in self.problem.needs if need.quantity}
        served = {need.place for need in self.problem.needs if need.covered}
        bonus = (
            _EVERY_PLACE_BONUS
            if share == 1
            else min(_EVERY_PLACE_BONUS, 0.3 * share / (1 - share) / (len(places) or 1))
        )
        for place in places - served:
            self.model.bonus[self._place(place)] = bonus
        for place, vehicle in self.problem.assigned.items():
            self.model.bonus[self._place(place)] = _CARGO_VALUE if vehicle else 0.0

    def _pile(self, site: int, warehouse: str, packs: int) -> Pile:
        return add_pile(self.model, site, warehouse, packs)

    def _demand(
        self,
        site: int,
        item: str,
        units: int,
        packs: int,
        value: float,
        piles: list[Pile],
        need: Need | None = None,
        cargo: Cargo | None = None,
        urgent: bool = False,
    ) -> None:
        anyhow: dict[int, list[Pile]] = {}
        for pile in piles:
            anyhow.setdefault(pile.site, []).append(pile)
        by_road = {source: found for source, found in anyhow.items() if (source, site) not in self.ways.closed}
        kg, m3 = weight_kg(self.items[item]) * units, (self.items[item].volume_m3 or 0) * units
        number = len(self.model.demands)
        self.model.demands.append(
            Demand(number, site, item, units, kg, m3, value, (anyhow, by_road), need, cargo, urgent)
        )
        self.model.wanted.append(packs)

    def _place(self, place: str) -> int:
        return self.ways.number[SiteKey("place", place)]

    def _warehouse(self, warehouse: str) -> int:
        return self.ways.number[SiteKey("warehouse", warehouse)]


def add_pile(model: Model, site: int, warehouse: str, packs: int) -> Pile:
    model.piles.append(Pile(len(model.piles), site, warehouse))
    model.stock.append(packs)
    return model.piles[-1]


def add_return(model: Model, ways: Ways, demand: Demand) -> None:
    """Sends a cargo back to its warehouse, in place of a destination that nothing reaches."""
    assert demand.cargo is not None
    site, packs = ways.number[SiteKey("warehouse", demand.cargo.warehouse)], model.wanted[demand.id]
    piles, value = (demand.piles[0], demand.piles[0]), _RETURN_VALUE / packs
    back = Demand(
        len(model.demands), site, demand.item, 1, demand.kg, demand.m3, value, piles, None, demand.cargo, True
    )
    model.demands.append(back)
    model.wanted.append(packs)


def _district(name: str | None) -> str | None:
    return (name or "").strip().casefold() or None


def _take(earmarks: Counter[str | None], order: list[str | None], units: float) -> int:
    taken = 0
    for district in order:
        part = max(0, min(earmarks[district], math.floor(units) - taken))
        earmarks[district] -= part
        taken += part
    return taken
