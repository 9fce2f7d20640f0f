"""Goods that no one vehicle can deliver: one brings them to a landing, and another takes them on from there.

The second legs are planned first, to learn what they could carry. Then the first legs are planned and fixed, and the
vehicles that drive them join the main search from the landing.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from random import Random

import numpy as np

from hub.planning.tours.draft import Draft
from hub.planning.tours.formulation import add_pile
from hub.planning.tours.itinerary import Itinerary, Line
from hub.planning.tours.model import NO_WAY, Carrier, Demand, Legs, Model, Pile, as_legs
from hub.planning.tours.search import Search

_ROUNDS = 200
_LANDINGS_TRIED = 40
# Of the second vehicle's hours that are left when the first could arrive, the share in which loads may still come.
_WAITING_SHARE = 0.35


@dataclass(eq=False)
class _Relay:
    """What is taken from `source` to the `landing`, where it is `pile`."""

    source: Pile
    landing: int
    pile: Pile
    example: Demand


@dataclass
class Handovers:
    """`model` is what is left to plan. `first_legs` are by carrier's hold."""

    model: Model
    first_legs: dict[int, Itinerary] = field(default_factory=dict)
    relays: dict[Pile, _Relay] = field(default_factory=dict)
    fed_by: dict[Demand, _Relay] = field(default_factory=dict)

    def joined(self, itineraries: list[Itinerary]) -> list[Itinerary]:
        """Puts the first legs in front, carrying just what the second legs take, under a number for each lot."""
        if not self.first_legs:
            return itineraries
        brought: defaultdict[_Relay, list[tuple[int, int, int]]] = defaultdict(list)
        for hold, leg in self.first_legs.items():
            for _, index, (demand, _, packs) in leg.lines():
                brought[self.fed_by[demand]].append((hold, index, packs))
        handed: defaultdict[tuple[int, int], list[Line]] = defaultdict(list)
        whole = [itinerary.copy() for itinerary in itineraries]
        for itinerary in whole:
            for index, lines in enumerate(itinerary.drops):
                if lines:
                    itinerary.drops[index] = tuple(
                        part for line in lines for part in self._match(line, brought, handed)
                    )
        for itinerary in whole:
            if first := self.first_legs.get(hold := itinerary.carrier.hold):
                drops = [None if lines is None else tuple(handed[hold, at]) for at, lines in enumerate(first.drops)]
                itinerary.carrier = first.carrier
                itinerary.sites[:1], itinerary.drops[:1] = first.sites[:-1], drops[:-1]
            itinerary.prune()
        return whole

    def _match(
        self, line: Line, brought: dict[_Relay, list[tuple[int, int, int]]], handed: dict[tuple[int, int], list[Line]]
    ) -> Iterator[Line]:
        demand, pile, packs = line
        if (relay := self.relays.get(pile)) is None:
            yield line
            return
        while packs:
            hold, index, there = brought[relay].pop()
            part, number = min(packs, there), sum(map(len, handed.values()))
            if there > part:
                brought[relay].append((hold, index, there - part))
            handed[hold, index].append((demand, replace(relay.source, handover=number), part))
            packs -= part
            yield demand, replace(pile, handover=number), part


def round_trip(carrier: Carrier, source: int, site: int) -> float:
    """The driving of a day that only takes goods from `source` to `site`; `NO_WAY` or more if it cannot."""
    if source < 0:
        if source != carrier.hold:
            return NO_WAY
        source = carrier.start
    elif not carrier.reach[source]:
        return NO_WAY
    if not carrier.reach[site]:
        return NO_WAY
    legs = carrier.legs
    return legs[carrier.start][source] + legs[source][site] + legs[site][carrier.end]


def has_direct_way(model: Model, demand: Demand) -> bool:
    return any(_is_direct(model, demand, source) for source in demand.piles[0])


def _is_direct(model: Model, demand: Demand, source: int) -> bool:
    return any(
        source in demand.piles[carrier.on_road] and round_trip(carrier, source, demand.site) < NO_WAY
        for carrier in model.carriers
    )


def _indirect_sources(model: Model) -> Iterator[tuple[Demand, int]]:
    """For the demands that together want more than the piles hold from which one vehicle can supply them."""
    groups: defaultdict[frozenset[Pile], list[tuple[Demand, list[int]]]] = defaultdict(list)
    for demand in (demand for demand in model.demands if model.wanted[demand.id]):
        indirect = [source for source in demand.piles[0] if not _is_direct(model, demand, source)]
        direct = (pile for source, piles in demand.piles[0].items() if source not in indirect for pile in piles)
        groups[frozenset(direct)].append((demand, indirect))
    for piles, group in groups.items():
        if sum(model.wanted[demand.id] for demand, _ in group) > sum(model.stock[pile.id] for pile in piles):
            yield from ((demand, source) for demand, indirect in group for source in indirect)


def arrange_handovers(model: Model, rng: Random, makes_room: bool) -> Handovers:
    """With `makes_room`, cargo that a vehicle has aboard counts as gone once its first leg is over."""
    landings: dict[tuple[int, int], tuple[int, float, float] | None] = {}
    ways: list[tuple[Demand, int, tuple[int, float, float]]] = []
    for demand, source in _indirect_sources(model):
        if (source, demand.site) not in landings:
            landings[source, demand.site] = _best_landing(model, source, demand.site)
        if found := landings[source, demand.site]:
            ways.append((demand, source, found))
    if not ways:
        return Handovers(model)
    # A landing is given a second site number, which opens when the goods are there.
    deadlines = {landing: deadline for _, _, (landing, _, deadline) in sorted(ways, key=lambda way: way[2][2])}
    twins = {landing: len(model.sites) + number for number, landing in enumerate(deadlines)}
    model = with_twins(model, twins)
    relays: dict[tuple[Pile, int], _Relay] = {}
    for demand, source, (landing, soonest, _) in ways:
        model.opens[twins[landing]] = max(model.opens[twins[landing]], soonest)
        for pile in demand.piles[0][source]:
            if (pile, landing) not in relays:
                there = add_pile(model, twins[landing], pile.warehouse, model.stock[pile.id])
                relays[pile, landing] = _Relay(pile, landing, there, demand)
            for piles in demand.piles:
                piles.setdefault(twins[landing], []).append(relays[pile, landing].pile)
    relayed = {demand for demand, _, _ in ways}
    wanted = [packs * (demand in relayed) for demand, packs in zip(model.demands, model.wanted, strict=True)]
    probe = _solve(replace(model, wanted=wanted), rng)
    return _plan_first_legs(model, probe, list(relays.values()), deadlines, rng, makes_room)


def _best_landing(model: Model, source: int, site: int) -> tuple[int, float, float] | None:
    """The landing with the least driving; when goods could be there; and by when they should be."""
    seconds = [carrier for carrier in model.carriers if carrier.reach[site]]
    firsts = [
        carrier for carrier in model.carriers if carrier.hold == source or (source >= 0 and carrier.reach[source])
    ]
    best: tuple[float, tuple[int, float, float] | None] = NO_WAY, None
    tried = 0
    for landing in np.argsort(model.nearness[:, site], kind="stable").tolist() if firsts and seconds else ():
        if landing in (source, site) or model.sites[landing].key.kind == "position":
            continue
        first = min(firsts, key=lambda carrier: round_trip(carrier, source, landing))
        second = min(seconds, key=lambda carrier: round_trip(carrier, landing, site))
        drive = round_trip(first, source, landing) + round_trip(second, landing, site)
        if drive < best[0]:
            soonest = first.begins + round_trip(first, source, landing) - first.legs[landing][first.end]
            soonest = max(soonest + model.stop_min, model.opens[landing]) + model.stop_min
            left = second.ends - soonest - second.legs[landing][site] - second.legs[site][second.end]
            if left > 2 * model.stop_min:
                best = drive, (landing, soonest, soonest + _WAITING_SHARE * left)
        if (tried := tried + (drive < NO_WAY)) == _LANDINGS_TRIED:
            break
    return best[1]


def with_twins(model: Model, twins: Iterable[int]) -> Model:
    """Gives each of these sites one more number, after all others."""
    numbers = [*range(len(model.sites)), *twins]
    widened: dict[int, Legs] = {}
    carriers = []
    for carrier in model.carriers:
        if id(carrier.legs) not in widened:
            widened[id(carrier.legs)] = as_legs(np.array(carrier.legs)[np.ix_(numbers, numbers)])
        carriers.append(replace(carrier, legs=widened[id(carrier.legs)], reach=[carrier.reach[n] for n in numbers]))
    return replace(
        model,
        sites=[model.sites[number] for number in numbers],
        opens=[model.opens[number] for number in numbers],
        closes=[model.closes[number] for number in numbers],
        bonus=[model.bonus[number] for number in numbers],
        carriers=carriers,
    )


def _plan_first_legs(
    model: Model, probe: Draft, relays: list[_Relay], deadlines: dict[int, float], rng: Random, makes_room: bool
) -> Handovers:
    handovers = Handovers(model, relays={relay.pile: relay for relay in relays})
    values: defaultdict[Pile, float] = defaultdict(float)
    for itinerary in probe.itineraries:
        for _, _, (demand, pile, packs) in itinerary.lines():
            values[pile] += demand.value * packs
    wanted: list[int] = []
    for relay in relays:
        if packs := model.stock[relay.pile.id] - probe.stock[relay.pile.id]:
            piles = {relay.source.site: [relay.source]}
            feed = replace(relay.example, id=len(wanted), site=relay.landing, value=values[relay.pile] / packs)
            feed.piles, feed.urgent = (piles, piles), True
            handovers.fed_by[feed] = relay
            wanted.append(packs)
    closes = [min(closes, deadlines.get(site, NO_WAY)) for site, closes in enumerate(model.closes)]
    no_bonus = [0.0] * len(model.sites)
    feeds = replace(model, demands=list(handovers.fed_by), wanted=wanted, closes=closes, bonus=no_bonus)
    fed = _solve(replace(feeds, carriers=_first_carriers(feeds)), rng)
    stock, opens, carriers = fed.stock[:], model.opens[:], {carrier.hold: carrier for carrier in model.carriers}
    for relay in relays:
        stock[relay.pile.id] = 0
    for itinerary in fed.itineraries:
        carrier, leaves = itinerary.carrier, [leave for _, _, leave in itinerary.timetable()]
        for _, index, (demand, _, packs) in itinerary.lines():
            pile = handovers.fed_by[demand].pile
            stock[pile.id] += packs
            opens[pile.site] = max(opens[pile.site], leaves[index - 1])
        if leaves:
            handovers.first_legs[carrier.hold] = itinerary
            if makes_room:
                carrier = replace(carrier, aboard_kg=max(0.0, itinerary.kg[-1]), aboard_m3=max(0.0, itinerary.m3[-1]))
            carriers[carrier.hold] = replace(carrier, start=itinerary.sites[-2], begins=leaves[-1])
    handovers.model = replace(model, stock=stock, opens=opens, carriers=list(carriers.values()))
    return handovers


def _first_carriers(feeds: Model) -> list[Carrier]:
    """A first leg comes before all other work, so one with goods aboard drives it only if no empty one can."""
    empty = replace(feeds, carriers=[carrier for carrier in feeds.carriers if not carrier.loaded])
    unserved = [demand for demand in feeds.demands if not has_direct_way(empty, demand)]
    return [
        carrier
        for carrier in feeds.carriers
        if not carrier.loaded or any(has_direct_way(replace(feeds, carriers=[carrier]), demand) for demand in unserved)
    ]


def _solve(model: Model, rng: Random) -> Draft:
    search = Search(model, rng)
    return search.improve(search.complete(Draft(model)), _ROUNDS)
