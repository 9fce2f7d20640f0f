"""Adds a site to the itinerary where it gains most, choosing its goods and their warehouse as it does."""

from collections.abc import Iterable, Sequence
from operator import itemgetter

from hub.planning.tours.draft import Draft
from hub.planning.tours.itinerary import Itinerary, Line, Source
from hub.planning.tours.model import EPSILON, NO_WAY, Demand

Offer = tuple[Demand, float]  # with what a pack gains, once stock and room are paid for
Pick = tuple[int, Line]  # with the index of the stop that loads it
# The most it can gain, the itinerary's number, the index, the site of a new stop that loads, and the added driving.
Slot = tuple[float, int, int, int, float]

_SAME_STOP, _NO_LOAD = -2, -1
_SLOTS_COMPARED = 6
_SUPPLIERS_TRIED = 3


def choose_goods(
    draft: Draft, itinerary: Itinerary, offers: Iterable[Offer], sources: Sequence[Source], minutes: float, most: int
) -> tuple[float, list[Pick]]:
    """Takes the offers in order, as far as stock, room and `minutes` go, and at most `most` packs in all."""
    stock, on_road, per_kg = draft.stock, itinerary.carrier.on_road, 2 * draft.model.min_per_kg
    picks: list[Pick] = []
    taken: dict[int, int] = {}
    gain = kg = m3 = 0.0
    for demand, net in offers:
        wanted, piles = min(most, draft.wanted[demand.id]), demand.piles[on_road]
        for site, load, room_kg, room_m3 in sources:
            for pile in piles.get(site, ()):
                packs = min(wanted, stock[pile.id] - taken.get(pile.id, 0))
                if not packs:
                    continue
                if per_kg:
                    # Loading delays every stop from the warehouse on, and one of those may close sooner.
                    allowed = min(minutes, itinerary.slack(load)) if load > 0 and itinerary.earliest else minutes
                    room_kg = min(room_kg, allowed / per_kg * (1 if load else 2))
                if demand.kg * packs > room_kg - kg:
                    packs = int((room_kg - kg + EPSILON / 10) / demand.kg) if demand.kg else packs
                if demand.m3 * packs > room_m3 - m3:
                    packs = min(packs, int((room_m3 - m3 + EPSILON / 10) / demand.m3)) if demand.m3 else packs
                if packs > 0:
                    picks.append((load, (demand, pile, packs)))
                    taken[pile.id] = taken.get(pile.id, 0) + packs
                    wanted, most = wanted - packs, most - packs
                    gain, kg, m3 = gain + net * packs, kg + demand.kg * packs, m3 + demand.m3 * packs
    return gain, picks


def insert_site(
    draft: Draft, site: int, offers: list[Offer], numbers: Iterable[int], price: float, least: float, most: int
) -> bool:
    """Serves `site` from one of the itineraries with these `numbers`, if that gains more than `least`."""
    model = draft.model
    bonus = 0.0 if draft.lines_at[site] else model.bonus[site]
    whole = bonus + sum([net * min(most, draft.wanted[demand.id]) for demand, net in offers])
    suppliers = [source for source in model.suppliers[site] if _has_stock(draft, source, offers)]
    slots: list[Slot] = []
    for number in numbers:
        if draft.itineraries[number].carrier.reach[site]:
            _find_slots(draft.itineraries[number], number, site, suppliers, whole, price, slots)
    slots.sort(key=itemgetter(0), reverse=True)
    best, compared = None, 0
    for slot in slots:
        bound, number, _, supplier, drive = slot
        if bound <= least or compared == _SLOTS_COMPARED:
            break
        itinerary = draft.itineraries[number]
        sources, minutes = _room(itinerary, site, slot)
        if minutes < -EPSILON:
            continue
        gain, picks = choose_goods(draft, itinerary, offers, sources, max(0.0, minutes), most)
        if (
            not picks
            or (supplier >= 0 and all(load != _NO_LOAD for load, _ in picks))
            or _is_token(draft, picks, drive)
        ):
            continue
        compared += 1
        if (gain := bound - whole + bonus + gain) > least:
            least, best = gain, (slot, picks)
    if best is not None:
        _apply(draft, site, *best)
    return best is not None


def top_up(draft: Draft, numbers: Iterable[int]) -> None:
    """Fills the room and time that are left with more goods for the stops that these itineraries already make."""
    demands_at, wanted, stock = draft.model.demands_at, draft.wanted, draft.stock
    queue: list[tuple[float, int, int, Demand]] = []
    for number in numbers:
        itinerary = draft.itineraries[number]
        loaded = [itinerary.carrier.hold]
        for index, site in enumerate(itinerary.sites[1:-1], 1):
            if itinerary.drops[index] is None:
                if site not in loaded:
                    loaded.append(site)
                continue
            for demand in demands_at.get(site, ()):
                if wanted[demand.id]:
                    piles = demand.piles[0]
                    if [pile for source in loaded for pile in piles.get(source, ()) if stock[pile.id]]:
                        queue.append((demand.value / demand.size, number, index, demand))
    queue.sort(key=itemgetter(0), reverse=True)
    per_kg = draft.model.min_per_kg
    for _, number, index, demand in queue:
        itinerary = draft.itineraries[number]
        minutes = itinerary.slack(index)
        if wanted[demand.id] and minutes >= per_kg * demand.kg - EPSILON:
            sources = itinerary.sources(index)
            _, picks = choose_goods(draft, itinerary, [(demand, 0.0)], sources, max(0.0, minutes), wanted[demand.id])
            if picks:
                add_picks(draft, number, index, picks)


def add_picks(draft: Draft, number: int, index: int, picks: list[Pick]) -> None:
    itinerary = draft.edit(number)
    for load, line in picks:
        itinerary.add(index - 1 if load == _NO_LOAD else load, index, line)
        draft.book(line)
    itinerary.retime()


def _has_stock(draft: Draft, source: int, offers: list[Offer]) -> bool:
    stock = draft.stock
    for demand, _ in offers:
        for pile in demand.piles[0].get(source, ()):
            if stock[pile.id]:
                return True
    return False


def _find_slots(
    itinerary: Itinerary, number: int, site: int, suppliers: list[int], whole: float, price: float, slots: list[Slot]
) -> None:
    """The cheapest index after each stop that loads, and new trips from the nearest suppliers between the trips."""
    carrier, sites, drops, stop_min = itinerary.carrier, itinerary.sites, itinerary.drops, itinerary.model.stop_min
    if site in sites:
        slots += [
            (whole, number, index, _SAME_STOP, 0.0) for index, at in enumerate(sites) if at == site and drops[index]
        ]
    spare = carrier.ends - carrier.begins - itinerary.busy - stop_min
    if spare < 0:
        return
    legs, timed = carrier.legs, bool(itinerary.earliest)
    onward, supplied = legs[site], carrier.loaded
    nearest = [source for source in suppliers if carrier.reach[source]][:_SUPPLIERS_TRIED]
    shortest, chosen = spare + EPSILON, 0
    for index in range(1, len(sites)):
        before, after = legs[sites[index - 1]], sites[index]
        rest = onward[after] - before[after]
        detour = before[site] + rest
        if supplied and detour < shortest and (not timed or itinerary.slack_of_new(index, (site,)) > 0):
            shortest, chosen = detour, index
        if drops[index] is None:
            if chosen:
                slots.append((whole - price * (shortest + stop_min), number, chosen, _NO_LOAD, shortest))
            shortest, chosen, supplied = spare + EPSILON, 0, True
            if detour + stop_min <= spare or detour >= NO_WAY / 2:
                for source in nearest:
                    if (drive := before[source] + legs[source][site] + rest) + stop_min <= spare:
                        slots.append((whole - price * (drive + 2 * stop_min), number, index, source, drive))


def _room(itinerary: Itinerary, site: int, slot: Slot) -> tuple[list[Source], float]:
    """Where a slot's goods can be loaded, and the minutes that there are for handling them."""
    _, _, index, supplier, drive = slot
    sources, carrier = itinerary.sources(index), itinerary.carrier
    if supplier == _SAME_STOP:
        return sources, itinerary.slack(index)
    new = (site,) if supplier == _NO_LOAD else (supplier, site)
    if supplier != _NO_LOAD:
        room = supplier, _NO_LOAD, carrier.kg - itinerary.kg[index - 1], carrier.m3 - itinerary.m3[index - 1]
        sources = [room, *[source for source in sources if source[0] != supplier]]
    if itinerary.earliest:
        return sources, itinerary.slack_of_new(index, new)
    return sources, itinerary.spare - drive - len(new) * itinerary.model.stop_min


def _is_token(draft: Draft, picks: list[Pick], drive: float) -> bool:
    size = sum([demand.size * packs for _, (demand, _, packs) in picks])
    return draft.model.is_token(size, drive) and not any(demand.urgent for _, (demand, _, _) in picks)


def _apply(draft: Draft, site: int, slot: Slot, picks: list[Pick]) -> None:
    _, number, index, supplier, _ = slot
    itinerary = draft.edit(number)
    if supplier != _SAME_STOP:
        itinerary.insert(index, site, loads=False)
    if supplier >= 0:
        itinerary.insert(index, supplier, loads=True)
        index += 1
    add_picks(draft, number, index, picks)
