"""Puts earlier tours back into a draft, as far as they can still be driven."""

from collections.abc import Iterable

from hub.planning.tours.draft import Draft
from hub.planning.tours.insertion import add_picks, choose_goods
from hub.planning.tours.model import Model
from hub.planning.tours.plan import Stop, Tour
from hub.planning.tours.problem import SiteKey


def restore(model: Model, tours: Iterable[Tour]) -> Draft:
    """Each stop keeps its turn and its goods, unless reach, stock, need, room or time now rule that out."""
    draft = Draft(model)
    sites = {site.key: number for number, site in reversed(list(enumerate(model.sites)))}
    numbers = {carrier.vehicle.id: number for number, carrier in enumerate(model.carriers)}
    for tour in tours:
        if (number := numbers.get(tour.vehicle)) is None:
            continue
        before = draft
        for stop in tour.stops:
            if stop.site in sites and model.carriers[number].reach[sites[stop.site]]:
                trial = draft.copy()
                _append(trial, number, sites, stop)
                draft = trial if trial.is_feasible() else draft
        draft = draft.copy()
        draft.edit(number).prune()
        draft = draft if draft.is_feasible() else before
    return draft


def _append(draft: Draft, number: int, sites: dict[SiteKey, int], stop: Stop) -> None:
    itinerary = draft.edit(number)
    index = len(itinerary.sites) - 1
    itinerary.insert(index, sites[stop.site], loads=stop.kind == "load")
    itinerary.retime()
    for goods in stop.goods if stop.kind == "unload" else ():
        units = goods.quantity if goods.handover is None else 0
        for demand in draft.model.demands_at.get(sites[stop.site], ()):
            # Once approved, goods are cargo, which has a reference that the earlier tour did not know.
            reference = demand.cargo.reference if demand.cargo else None
            if demand.item == goods.item and goods.reference in (None, reference) and units >= demand.units:
                sources = [
                    source
                    for source in itinerary.sources(index)
                    if any(pile.warehouse == goods.warehouse for pile in demand.piles[0].get(source[0], ()))
                ]
                minutes = max(0.0, itinerary.slack(index))
                _, picks = choose_goods(draft, itinerary, [(demand, 0.0)], sources, minutes, units // demand.units)
                add_picks(draft, number, index, picks)
                units -= sum(packs for _, (_, _, packs) in picks) * demand.units
    if stop.kind == "unload" and not itinerary.drops[index]:
        del itinerary.sites[index], itinerary.drops[index]
        itinerary.recount()
