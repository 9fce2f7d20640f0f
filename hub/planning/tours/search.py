"""Ruin and recreate under annealing: takes some stops out, and serves the sites near them again."""

import math
from collections.abc import Iterable, Sequence
from itertools import accumulate, pairwise
from random import Random
from typing import NamedTuple

import numpy as np

from hub.planning.tours.draft import Draft
from hub.planning.tours.insertion import Offer, insert_site, top_up
from hub.planning.tours.itinerary import Itinerary
from hub.planning.tours.model import NO_WAY, Demand, Model
from hub.planning.tours.quantities import best_quantities

# Temperatures and the price of driving are in minutes of a vehicle's time.
_HOT, _COLD = 25.0, 1.5
_DRIVING_PRICE = 0.3
CHANGE_MIN = 45.0
_ROUNDS_BETWEEN_PROGRAMS = 250
_FIRST_SHARES = (0.2, 0.55)
_MOST_REMOVED = 6
_NEIGHBOURS_SERVED = 14
_WHOLE_TOUR_CHANCE, _SECOND_TOUR_CHANCE, _NEW_LOAD_CHANCE = 0.06, 0.05, 0.3
_ALL = 10**15
_NEIGHBOURS = 60
_TIE_BREAK = 1e-4


class _Prices(NamedTuple):
    """What goods pay in one round: a multiple of their item's scarcity, and so much for each unit of size."""

    stock: float
    room: float


_FREE = _Prices(0.0, 0.0)


class Search:
    """`rate` is what a minute of a vehicle's time is worth on average. Prices and temperatures are multiples of it."""

    def __init__(self, model: Model, rng: Random) -> None:
        self.model, self.rng = model, rng
        self.sites = list(model.demands_at)
        self.needs = [demand for demand in model.demands if not demand.cargo and not demand.fixed]
        self.scarcity = _scarcity(model, self.needs)
        by_density = sorted(self.needs, key=lambda demand: demand.value / demand.size)
        self.densities = [demand.value / demand.size for demand in by_density] or [0.0]
        self.sizes = np.array(list(accumulate(demand.size * model.wanted[demand.id] for demand in by_density)) or [0.0])
        self.worth = sum(demand.value * model.wanted[demand.id] for demand in self.needs) or 1.0
        hours = sum(carrier.ends - carrier.begins for carrier in model.carriers)
        self.rate = self.worth / max(1.0, min(hours, 60.0 * len(self.sites)))
        self.spreads = any(model.bonus[site] >= self.worth for site in self.sites)
        self._neighbours: dict[int, list[int]] = {}
        self._prices = _FREE

    def begin(self, draft: Draft) -> Draft:
        """A first plan. What room is worth is not known yet, so a few prices are tried."""
        best = self.complete(draft)
        for share in _FIRST_SHARES if best.has_work() else ():
            best = max(best, self.complete(draft, share), key=lambda each: each.value)
        return best

    def complete(self, draft: Draft, share: float = 0.0) -> Draft:
        """Serves whatever still fits, the worthiest site first. The least worthy `share` of the goods comes last."""
        numbers = range(len(draft.itineraries))
        sites = sorted(self.sites, key=lambda site: -self._open_value(draft, site))
        self._prices = _FREE
        if self.spreads:
            draft = self._insert_each(draft, [site for site in sites if not draft.lines_at[site]], 1)
        self._prices = _Prices(1.0, self._room_price(share))
        draft = self._insert_each(draft, sites, _ALL, 0.0 if share else -math.inf)
        self._prices = _FREE
        while True:
            before, filled = draft.value, draft.copy()
            top_up(filled, numbers)
            draft = self._insert_each(filled if filled.is_feasible() else draft, sites, _ALL)
            if draft.value <= before:
                return draft

    @property
    def change_cost(self) -> float:
        """What it must gain to change a tour that people know already."""
        return CHANGE_MIN * self.rate

    def improve(self, draft: Draft, rounds: int, settled: frozenset[int] = frozenset()) -> Draft:
        """An itinerary whose number is `settled` is changed only by a round that gains its `change_cost`."""
        if not self.sites or not draft.itineraries or not rounds:
            return draft
        self.rate = self.worth / max(1.0, sum(itinerary.busy for itinerary in draft.itineraries))
        best = draft = draft if settled else best_quantities(draft)
        tie_break, done, steady = _TIE_BREAK * self.rate, 0, bool(settled)
        best_score = best.score(tie_break) + self.change_cost * len(settled)
        one_supplier = len({pile.site for pile in self.model.piles}) == 1
        while done < rounds and not (one_supplier and not any(best.wanted)):
            progress = done / rounds
            temperature = self.rate * _HOT * (_COLD / _HOT) ** progress
            price = self.rate * _DRIVING_PRICE * (1 - 0.7 * progress)
            trial = self._round(draft)
            if trial.is_feasible():
                needed = temperature * math.log(1 - self.rng.random())
                if changed := settled.intersection(trial.edited):
                    needed = self.change_cost * len(changed)
                if trial.score(price) > draft.score(price) + needed:
                    draft, settled = trial, settled - changed
            done += 1
            if done % _ROUNDS_BETWEEN_PROGRAMS == 0 and not steady:
                draft = best_quantities(draft)
            if (score := draft.score(tie_break) + self.change_cost * len(settled)) > best_score:
                best, best_score = draft, score
        return best if steady else best_quantities(best)

    def _insert_each(self, draft: Draft, sites: Iterable[int], most: int, least: float = -math.inf) -> Draft:
        stop_min = self.model.stop_min
        for site in sites:
            numbers = [number for number, itinerary in enumerate(draft.itineraries) if itinerary.spare >= stop_min]
            if numbers and (offers := self._offers(draft, site)):
                trial = draft.copy()
                if (
                    insert_site(trial, site, offers, numbers, _DRIVING_PRICE * self.rate, least, most)
                    and trial.is_feasible()
                ):
                    draft = trial
        return draft

    def _round(self, current: Draft) -> Draft:
        rng, draft = self.rng, current.copy()
        self._prices = _Prices(1.2 * rng.random(), self._room_price(0.9 * rng.random() ** 2))
        unreached = [site for site in self.sites if not draft.lines_at[site]]
        spread = self.spreads and bool(unreached) and rng.random() < 0.5
        seed = rng.choice(unreached if spread else self.sites)
        near = self._near(seed)
        removed = self._ruin(draft, near, spread)
        sites = self._order(
            draft, seed, [*removed, *near[:_NEIGHBOURS_SERVED], *rng.sample(self.sites, min(3, len(self.sites)))]
        )
        price = self.rate * (0.1 + rng.random())
        if spread:
            self._serve(draft, [site for site in sites if not draft.lines_at[site]], self.rate, -math.inf, 1)
        self._serve(draft, sites, price, 0.0, _ALL)
        for number in draft.edited:
            draft.itineraries[number].prune()
        self._prices = _FREE
        top_up(draft, draft.edited)
        self._serve(draft, sites, price, -math.inf, _ALL)
        return draft

    def _room_price(self, share: float) -> float:
        """The price at which this share of all goods, by size, is not worth carrying."""
        return self.densities[int(np.searchsorted(self.sizes, share * self.sizes[-1]))] if share > 0.02 else 0.0

    def _serve(self, draft: Draft, sites: list[int], price: float, least: float, most: int) -> None:
        stop_min = self.model.stop_min
        numbers = [number for number, itinerary in enumerate(draft.itineraries) if itinerary.spare >= stop_min]
        for site in sites:
            if not numbers:
                return
            if (offers := self._offers(draft, site)) and insert_site(draft, site, offers, numbers, price, least, most):
                numbers = [number for number in numbers if draft.itineraries[number].spare >= stop_min]

    def _offers(self, draft: Draft, site: int) -> list[Offer]:
        wanted, scarcity, (stock, room) = draft.wanted, self.scarcity, self._prices
        return [
            (demand, net)
            for demand in self.model.demands_at[site]
            if wanted[demand.id] and (net := demand.value - stock * scarcity[demand.id] - room * demand.size) > 0
        ]

    def _open_value(self, draft: Draft, site: int) -> float:
        value = sum([demand.value * draft.wanted[demand.id] for demand in self.model.demands_at[site]])
        return value if draft.lines_at[site] else value + self.model.bonus[site]

    def _order(self, draft: Draft, seed: int, sites: Sequence[int]) -> list[int]:
        rng, choice = self.rng, self.rng.random()
        values = {site: value for site in sites if (value := self._open_value(draft, site))}
        if choice < 0.7:
            return sorted(values, key=lambda site: -values[site] * (0.3 + rng.random()))
        if choice < 0.8:
            return sorted(values, key=lambda site: self.model.nearness[seed, site])
        return sorted(values, key=lambda _: rng.random())

    def _near(self, seed: int) -> list[int]:
        if seed not in self._neighbours:
            order = np.argsort(self.model.nearness[seed, self.sites], kind="stable")[:_NEIGHBOURS]
            self._neighbours[seed] = [self.sites[index] for index in order]
        return self._neighbours[seed]

    def _ruin(self, draft: Draft, near: list[int], spread: bool) -> list[int]:
        """Takes stops out of up to three itineraries that pass `near`, and returns their sites."""
        rng, removed = self.rng, []
        most, count = rng.choice((1, 2, 2, 3)), 1 + int(rng.random() * _MOST_REMOVED)
        whole, by_string = rng.random() < _WHOLE_TOUR_CHANCE, rng.random() < 0.5
        closest = set(near[:count])
        for number, index in self._passing(draft, near, most):
            itinerary = draft.itineraries[number]
            last = len(itinerary.sites) - 1
            if whole:
                stops = set(range(max(1, index - 15), min(last, index + 15)))
            elif by_string:
                length = 1 + int(rng.random() * count * 1.5 / most)
                first = index - int(rng.random() * length)
                stops = set(range(max(1, first), min(last, first + length)))
            else:
                stops = {index} | {at for at in range(1, last) if itinerary.sites[at] in closest}
            removed += self._take_out(draft, number, stops, spread)
        if rng.random() < _SECOND_TOUR_CHANCE and draft.edited:
            removed += self._empty_another(draft)
        for number in draft.edited:
            if rng.random() < _NEW_LOAD_CHANCE:
                self._add_load(draft.itineraries[number], near[0])
        return removed

    def _passing(self, draft: Draft, near: list[int], most: int) -> list[tuple[int, int]]:
        """The first itineraries to stop at these sites, each with the index of that stop."""
        found: dict[int, int] = {}
        for site in near:
            if draft.lines_at[site]:
                for number, itinerary in enumerate(draft.itineraries):
                    if number not in found and site in itinerary.sites:
                        found[number] = itinerary.sites.index(site)
                if len(found) >= most:
                    break
        return list(found.items())[:most]

    def _take_out(self, draft: Draft, number: int, stops: set[int], spread: bool) -> list[int]:
        """Also sheds the goods that are worth less than this round's prices, to free stock, room and time."""
        rng, itinerary = self.rng, draft.edit(number)
        scarcity, (stock, room) = self.scarcity, self._prices if rng.random() < 0.5 else _FREE
        if rng.random() < 0.7:  # mostly the stops that load stay, since all that they load would go with them
            stops = {index for index in stops if itinerary.drops[index] is not None}
        before = itinerary.drops[:]
        draft.unload(
            number,
            lambda load, unload, line: (
                spread
                or unload in stops
                or (load > 0 and load in stops)
                or line[0].value < stock * scarcity[line[0].id] + room * line[0].size
            ),
        )
        for index, lines in enumerate(before):
            # A stop that was not chosen keeps one pack, and so its turn.
            if lines and not itinerary.drops[index] and index not in stops and spread:
                demand, pile, _ = min(lines, key=lambda line: line[0].kg)
                itinerary.drops[index] = ((demand, pile, 1),)
                draft.book((demand, pile, 1))
        emptied = [itinerary.sites[at] for at, lines in enumerate(before) if lines and not itinerary.drops[at]]
        itinerary.prune(keep_loads=all(before[index] is not None for index in stops) and rng.random() < 0.7)
        return emptied

    def _empty_another(self, draft: Draft) -> list[int]:
        """Empties another itinerary as well, so that two vehicles can change areas."""
        other = self.rng.randrange(len(draft.itineraries))
        stops = set(range(1, min(30, len(draft.itineraries[other].sites) - 1)))
        return self._take_out(draft, other, stops, False)

    def _add_load(self, itinerary: Itinerary, near: int) -> None:
        """Adds a stop at a supplier, for the sites that follow to draw on. It is pruned if none does."""
        carrier, sites, rng = itinerary.carrier, itinerary.sites, self.rng
        suppliers = [site for site in self.model.suppliers[near][:5] if carrier.reach[site]]
        if not suppliers:
            return
        supplier, legs = rng.choice(suppliers), carrier.legs
        detours = [legs[a][supplier] + legs[supplier][b] - legs[a][b] for a, b in pairwise(sites)]
        index, detour = min(enumerate(detours, 1), key=lambda pair: (pair[1] + 10) * (0.3 + rng.random()))
        if detour + self.model.stop_min < min(itinerary.spare, NO_WAY / 2):
            itinerary.insert(index, supplier, loads=True)


def _scarcity(model: Model, needs: list[Demand]) -> list[float]:
    """For each demand, the value of the last pack of its item that stock would cover, taking the worthiest first."""
    left: dict[str, int] = {}
    seen: set[int] = set()
    for demand in needs:
        for piles in demand.piles[0].values():
            for pile in piles:
                if pile.id not in seen:
                    seen.add(pile.id)
                    left[demand.item] = left.get(demand.item, 0) + model.stock[pile.id]
    last: dict[str, float] = {}
    for demand in sorted(needs, key=lambda demand: -demand.value):
        if demand.item in left and demand.item not in last:
            left[demand.item] -= model.wanted[demand.id]
            if left[demand.item] < 0:
                last[demand.item] = demand.value * 0.999
    return [0.0 if demand.cargo or demand.fixed else last.get(demand.item, 0.0) for demand in model.demands]
