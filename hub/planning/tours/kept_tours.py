"""Keeps earlier tours exactly as they are, handovers included, where they can still be driven."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from msgspec import structs

from hub.planning.tours.draft import Draft
from hub.planning.tours.handover import with_twins
from hub.planning.tours.itinerary import Itinerary, Line
from hub.planning.tours.model import EPSILON, Model, Pile
from hub.planning.tours.plan import Goods, Tour

Visit = tuple[int, int]  # the number of a tour in its group, and the index of a stop in its itinerary


def linked(tours: Sequence[Tour]) -> list[list[Tour]]:
    """Groups the tours that hand goods to each other."""
    groups: list[list[Tour]] = []
    for tour in tours:
        met = [group for group in groups if any(handovers_of(tour) & handovers_of(other) for other in group)]
        groups = [*(group for group in groups if group not in met), [*(each for group in met for each in group), tour]]
    return groups


def handovers_of(tour: Tour) -> set[int]:
    return {goods.handover for stop in tour.stops for goods in stop.goods if goods.handover is not None}


def keep(
    draft: Draft, group: Sequence[Tour], overrun_min: float, handovers: Iterator[int]
) -> tuple[Draft, list[Itinerary]] | None:
    """The draft with the group's goods booked, and its itineraries. None if any stop or quantity would have to change.

    The tours may run `overrun_min` past their hours, since the clock has moved on since they were planned.
    `handovers` gives numbers that no other handover of the plan has.
    """
    numbers = {site.key: number for number, site in enumerate(draft.model.sites)}
    carriers = {carrier.vehicle.id: carrier for carrier in draft.model.carriers}
    for tour in group:
        carrier = carriers.get(tour.vehicle)
        if not carrier or not all(stop.site in numbers and carrier.reach[numbers[stop.site]] for stop in tour.stops):
            return None
    kept = _Group(draft.copy(), group, [[numbers[stop.site] for stop in tour.stops] for tour in group])
    if not (kept.book_goods(handovers) and kept.wait_for_handovers()):
        return None
    for itinerary in kept.itineraries:
        itinerary.prune()
    overrun_min += max(carriers[tour.vehicle].vehicle.unreported_min for tour in group)
    return (kept.draft, kept.itineraries) if all(_fits(each, overrun_min) for each in kept.itineraries) else None


class _Group:
    """Each stop that loads has a site number of its own, so that it keeps its goods and can wait for them."""

    def __init__(self, draft: Draft, tours: Sequence[Tour], sites: list[list[int]]) -> None:
        self.draft = draft
        self.stops = {
            (number, index): stop for number, tour in enumerate(tours) for index, stop in enumerate(tour.stops, 1)
        }
        self.sites = {(number, index): sites[number][index - 1] for number, index in self.stops}
        loads = [visit for visit, stop in self.stops.items() if stop.kind == "load"]
        self.model: Model = with_twins(draft.model, [self.sites[visit] for visit in loads])
        self.twins = {visit: number for number, visit in enumerate(loads, len(draft.model.sites))}
        carriers = {carrier.vehicle.id: carrier for carrier in self.model.carriers}
        self.itineraries = [Itinerary(self.model, carriers[tour.vehicle]) for tour in tours]
        for visit, stop in self.stops.items():
            self.itineraries[visit[0]].sites.insert(-1, self.twins.get(visit, self.sites[visit]))
            self.itineraries[visit[0]].drops.insert(-1, None if stop.kind == "load" else ())
        self.waits: list[tuple[Visit, Visit]] = []  # where goods are left, and where they are taken on

    def book_goods(self, handovers: Iterator[int]) -> bool:
        unloads = [(at, goods) for at, stop in self.stops.items() if stop.kind == "unload" for goods in stop.goods]
        left = {_lot(goods): at for at, goods in unloads if goods.to != self.stops[at].site}
        for at, goods in ((at, goods) for at, goods in unloads if goods.to == self.stops[at].site):
            first, taken = left.pop(_lot(goods), at), self._loading(at, goods)
            lines = list(self._book(first, self.sites[at], goods))
            if sum(demand.units * packs for demand, _, packs in lines) != goods.quantity:
                return False
            if first != at:
                if taken is None:
                    return False
                self.waits.append((first, taken))
                number = next(handovers)
                self._drop(first, [(demand, replace(pile, handover=number), packs) for demand, pile, packs in lines])
                landed = Pile(len(self.model.stock), self.twins[taken], goods.warehouse, number)
                lines = [(demand, landed, packs) for demand, _, packs in lines]
            self._drop(at, lines)
        return not left

    def wait_for_handovers(self) -> bool:
        """False if the tours wait for each other in a circle."""
        for itinerary in self.itineraries:
            itinerary.recount()
        for _ in range(len(self.waits) + 1):
            leaves = [[leave for _, _, leave in itinerary.timetable()] for itinerary in self.itineraries]
            opens = self.model.opens[:]
            for (number, index), taken in self.waits:
                opens[self.twins[taken]] = max(opens[self.twins[taken]], leaves[number][index - 1])
            if opens == self.model.opens:
                return True
            self.model.opens = opens
        return False

    def _book(self, at: Visit, to: int, goods: Goods) -> Iterator[Line]:
        """The lines that the vehicle unloads `at`, from what is aboard or from the stop that loads them."""
        carrier, load, units = self.itineraries[at[0]].carrier, self._loading(at, goods), goods.quantity
        sources = {carrier.hold: carrier.hold} | ({self.sites[load]: self.twins[load]} if load else {})
        for demand in self.draft.model.demands_at.get(to, ()):
            if demand.item != goods.item or goods.reference not in (None, demand.cargo and demand.cargo.reference):
                continue
            piles = demand.piles[carrier.on_road and self.sites[at] == to]
            for pile in (pile for site in sources for pile in piles.get(site, ()) if pile.warehouse == goods.warehouse):
                if packs := min(units // demand.units, self.draft.wanted[demand.id], self.draft.stock[pile.id]):
                    self.draft.book((demand, pile, packs))
                    units -= packs * demand.units
                    yield demand, replace(pile, site=sources[pile.site]), packs

    def _loading(self, at: Visit, goods: Goods) -> Visit | None:
        earlier = ((at[0], index) for index in range(at[1] - 1, 0, -1) if (at[0], index) in self.twins)
        return next((visit for visit in earlier if _lot(goods) in map(_lot, self.stops[visit].goods)), None)

    def _drop(self, at: Visit, lines: list[Line]) -> None:
        drops = self.itineraries[at[0]].drops
        drops[at[1]] = (*(drops[at[1]] or ()), *lines)


def _lot(goods: Goods) -> Goods:
    return structs.replace(goods, quantity=0)


def _fits(itinerary: Itinerary, overrun_min: float) -> bool:
    carrier, closes, leave = itinerary.carrier, itinerary.model.closes, itinerary.carrier.begins
    late = -math.inf
    for site, (_, _, leave) in zip(itinerary.sites[1:-1], itinerary.timetable(), strict=True):
        late = max(late, leave - closes[site])
    late = max(late, leave + carrier.legs[itinerary.sites[-2]][carrier.end] - carrier.ends)
    return late <= overrun_min + EPSILON and not itinerary.is_overloaded
