"""Trips that stock forward warehouses. They follow each vehicle's other work, since today's needs come first."""

import math
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from random import Random

from hub.planning.tours.assumptions import weight_kg
from hub.planning.tours.draft import Draft
from hub.planning.tours.early_trips import with_earlier_trips
from hub.planning.tours.handover import has_direct_way, round_trip
from hub.planning.tours.itinerary import Itinerary
from hub.planning.tours.model import NO_WAY, Carrier, Demand, Model, Pile
from hub.planning.tours.plan import Tour
from hub.planning.tours.problem import Forward, Item, Need, Problem, SiteKey
from hub.planning.tours.search import Search

_ROUNDS = 60


class Restocks:
    """`model` is the problem as it was formulated. `left_size` is that of the goods which no trip brings."""

    def __init__(self, problem: Problem, model: Model) -> None:
        self.problem, self.model, self.notes = problem, model, list[str]()
        self.left_size = 0.0
        self._items = {item.id: item for item in problem.items}
        self._sites = {site.key: number for number, site in enumerate(model.sites)}
        self._pile_count = len(model.stock)

    def allow(self, tours: Iterable[Tour]) -> list[Demand]:
        """Adds a demand for each restock on these tours, so that they can be restored whole."""
        forwards, added = {SiteKey("warehouse", each.warehouse): each for each in self.problem.forwards}, []
        for stop in (stop for tour in tours for stop in tour.stops if stop.kind == "unload" and stop.site in forwards):
            for goods in stop.goods:
                if goods.to == stop.site and goods.reference is None:
                    item = self._items[goods.item]
                    added.append(self._add_demand(self.model, forwards[stop.site], item, goods.quantity))
        return added

    def append_to(
        self,
        itineraries: Sequence[Itinerary],
        kept: Collection[str],
        last: Model,
        sent: Mapping[Need, int],
        rng: Random,
    ) -> None:
        """Changes the `itineraries` of vehicles that are not `kept`. `last` is the model that they were planned in."""
        if not self.problem.forwards:
            return
        stock, brought = self.model.stock[: self._pile_count], Counter[tuple[int, str]]()
        for itinerary in itineraries:
            for _, _, (demand, pile, packs) in itinerary.lines():
                if pile.id < self._pile_count:  # the others are at landings
                    stock[pile.id] -= packs
                if demand.need is None and demand.cargo is None:
                    brought[demand.site, demand.item] += packs * demand.units
        free = [itinerary for itinerary in itineraries if itinerary.carrier.vehicle.id not in kept]
        carriers, no_bonus = [_afterwards(itinerary) for itinerary in free], [0.0] * len(last.sites)
        piles = last.piles[: self._pile_count]
        model = replace(last, piles=piles, stock=stock, demands=[], wanted=[], bonus=no_bonus, carriers=carriers)
        for forward in self.problem.forwards:
            site = self._site(forward.warehouse)
            for item, units in self._lacking(forward, stock, sent).items():
                self._add_demand(model, forward, self._items[item], units - brought[site, item])
        search = Search(model, rng)
        draft = search.complete(search.improve(search.complete(Draft(model)), _ROUNDS))
        draft = with_earlier_trips(draft, self.problem.settings.driving_per_gain)
        for itinerary, more in zip(free, draft.itineraries, strict=True):
            if len(more.sites) > 2:
                itinerary.sites[-1:], itinerary.drops[-1:] = more.sites[1:], more.drops[1:]
                itinerary.prune()
        self.left_size = sum(demand.size * draft.wanted[demand.id] for demand in model.demands)
        self.notes = [note for forward in self.problem.forwards if (note := self._shortfall(forward, draft))]

    def _lacking(self, forward: Forward, stock: list[int], sent: Mapping[Need, int]) -> Counter[str]:
        """Its days of rations and reserves, and what its places still wait for that only it can bring them."""
        source, lacking = self._site(forward.source), Counter[str]()
        for need in (need for need in self.problem.needs if need.place in forward.places):
            site = self._sites[SiteKey("place", need.place)]
            direct = any(round_trip(carrier, source, site) < NO_WAY for carrier in self.model.carriers)
            waiting = 0 if direct else need.quantity - sent.get(need, 0)
            lacking[need.item] += max(waiting, math.ceil(forward.days * need.daily - 1e-6))
        rows = [row for row in self.problem.stock if row.warehouse == forward.warehouse]
        for item in self._items.values():
            held = sum(row.quantity for row in rows if row.item == item.id)
            reserve = self.problem.reserves.get((forward.warehouse, item.id), 0)
            free = sum(stock[pile.id] for pile in self._piles_of(forward.warehouse, item.id)) * item.pack
            lacking[item.id] += max(0, reserve - held) - free - forward.arriving.get(item.id, 0)
        return +lacking

    def _add_demand(self, model: Model, forward: Forward, item: Item, units: int) -> Demand:
        """Earmarked stock stays where it is. Each item's whole shortfall is worth the same."""
        piles = [pile for pile in self._piles_of(forward.source, item.id) if not pile.earmarked]
        packs = max(0, min(-(-units // item.pack), sum(model.stock[pile.id] for pile in piles)))
        sources = {self._site(forward.source): piles} if piles else {}
        size = weight_kg(item) * item.pack, (item.volume_m3 or 0) * item.pack
        site, value = self._site(forward.warehouse), 1 / (packs or 1)
        model.demands.append(Demand(len(model.demands), site, item.id, item.pack, *size, value, (sources, sources)))
        model.wanted.append(packs)
        return model.demands[-1]

    def _shortfall(self, forward: Forward, draft: Draft) -> str | None:
        site = self._site(forward.warehouse)
        short = [demand for demand in draft.model.demands if demand.site == site and draft.wanted[demand.id]]
        if not short:
            return None
        goods = ", ".join(f"{draft.wanted[each.id] * each.units:,} × {self._items[each.item].name}" for each in short)
        if not has_direct_way(self.model, short[0]):
            why = f"No vehicle can go there from {self.model.sites[self._site(forward.source)].name}."
        elif sum(each.size * draft.wanted[each.id] for each in short) < self.model.token_kg:
            why = "That is too little for a trip."
        else:
            why = "The vehicles that can go there have no time left."
        return f"{self.model.sites[site].name} will lack {goods} for the days ahead. {why}"

    def _piles_of(self, warehouse: str, item: str) -> list[Pile]:
        return self.model.stock_piles.get((warehouse, item), [])

    def _site(self, warehouse: str) -> int:
        return self._sites[SiteKey("warehouse", warehouse)]


def _afterwards(itinerary: Itinerary) -> Carrier:
    """The carrier as it leaves its last stop, with what could not be delivered still aboard."""
    leaves = [itinerary.carrier.begins, *(leave for _, _, leave in itinerary.timetable())]
    start, kg, m3 = itinerary.sites[-2], max(0.0, itinerary.kg[-1]), max(0.0, itinerary.m3[-1])
    return replace(itinerary.carrier, start=start, begins=leaves[-1], aboard_kg=kg, aboard_m3=m3, loaded=False)
