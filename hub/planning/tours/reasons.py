"""Why a need or a cargo is left behind, in words for the coordinator."""

from collections import Counter, defaultdict
from itertools import product

from hub.planning.tours.draft import Draft
from hub.planning.tours.handover import round_trip
from hub.planning.tours.model import NO_WAY, Carrier, Demand
from hub.planning.tours.problem import Need, Problem, SiteKey
from hub.planning.tours.ways import Ways

# In the order in which they are met. The reason is the last that any vehicle gets to.
_NO_WAY, _SIZE, _DISTANCE, _HOURS, _NONE = range(5)
_OBSTACLES = (
    "No vehicle has an open way here from where the goods are.",
    "One pack is too heavy or too large for the vehicles that can come here.",
    "It is too far for any vehicle to be back within its hours.",
    "No vehicle can come while it is open.",
    "The vehicles that can come here have no time or room left: other needs gain more from them.",
)


class Reasons:
    def __init__(self, problem: Problem, ways: Ways, draft: Draft) -> None:
        self.problem, self.ways, self.draft, self.model = problem, ways, draft, draft.model
        self.demands: defaultdict[Need | None, list[Demand]] = defaultdict(list)
        for demand in self.model.demands:
            self.demands[demand.need].append(demand)
        self.held: defaultdict[str, Counter[str]] = defaultdict(Counter)
        for row in problem.stock:
            self.held[row.item][row.warehouse] += max(0, row.quantity)
        self.pinned = {(pin.warehouse, pin.place, pin.item) for pin in problem.pins if not pin.at_least}
        self.items = {item.id: item for item in problem.items}
        self.earmarked = {row.item for row in problem.stock if row.district and row.quantity > 0}

    def for_need(self, need: Need, units: int) -> str:
        if not self.held[need.item].total():
            return "No warehouse has any."
        site = self.ways.number[SiteKey("place", need.place)]
        if not any(carrier.reach[site] for carrier in self.model.carriers):
            return self._out_of_reach(site)
        if not (item := self.items[need.item]).round_up and units < item.pack:
            return f"It is less than a pack of {item.pack:,}."
        if unpaired := self._unpaired(need, units):
            return unpaired
        waiting = [demand for demand in self.demands[need] if self.draft.wanted[demand.id]]
        if not any(demand.piles[0] for demand in waiting):
            return self._withheld(need)
        demand = next(demand for demand in waiting if demand.piles[0])
        there = sum(self.draft.stock[pile.id] for piles in demand.piles[0].values() for pile in piles) * demand.units
        if units == need.quantity and 0 < there < need.least:
            return f"The stock that is left is less than its minimum useful share of {need.least:,}."
        return self.for_demand(demand)

    def for_demand(self, demand: Demand) -> str:
        model, site, stock = self.model, demand.site, self.draft.stock
        if not any(carrier.reach[site] for carrier in model.carriers):
            return self._out_of_reach(site)
        stocked = [source for source, piles in demand.piles[0].items() if any(stock[pile.id] for pile in piles)]
        if not stocked:
            return "The stock that may go here is used up by these tours."
        nearest = sorted(stocked, key=lambda source: model.nearness[source, site] if source >= 0 else 0)
        furthest, drive = _NO_WAY, NO_WAY
        for source, carrier in product(nearest, model.carriers):
            if source in demand.piles[carrier.on_road] and (minutes := round_trip(carrier, source, site)) < NO_WAY:
                furthest, drive = max(furthest, self._obstacle(demand, carrier, minutes)), min(drive, minutes)
                if furthest == _NONE:
                    break
        if furthest == _NO_WAY and any(source >= len(self.ways.sites) for source in demand.piles[0]):
            return "It has to change vehicles on the way, and they have no time or room for more."
        supplier = self._supplier_of_forward(demand.need.place) if demand.need else None
        if furthest == _NO_WAY and supplier is not None and supplier not in stocked:
            return f"It can come here only by way of {model.sites[supplier].name}. Transfer some to there."
        if furthest == _NONE and not self.draft.lines_at[site]:
            demands = [each for each in model.demands_at[site] if self.draft.wanted[each.id]]
            size = sum(each.size * self.draft.wanted[each.id] for each in demands)
            if model.is_token(size, drive) and not any(each.urgent for each in demands):
                return f"It is too little for {drive:.0f} minutes of driving. Fix this line to send it anyway."
        return _OBSTACLES[furthest]

    def _supplier_of_forward(self, place: str) -> int | None:
        """The site that stocks this place's forward warehouse."""
        sources = (SiteKey("warehouse", each.source) for each in self.problem.forwards if place in each.places)
        return next((self.ways.number[source] for source in sources), None)

    def _unpaired(self, need: Need, units: int) -> str | None:
        if required := self.items[need.item].requires:
            return f"It goes only with {self.items[required].name}, and too little of the two can come here."
        if units <= need.for_dependents:
            names = [item.name for item in self.items.values() if item.requires == need.item]
            return f"It goes only with {' or '.join(names)}, and too little of the two can come here."
        return None

    def _obstacle(self, demand: Demand, carrier: Carrier, drive: float) -> int:
        """What would stop this carrier if it had nothing else to do."""
        model, home = self.model, carrier.legs[demand.site][carrier.end]
        work = model.stop_min + model.min_per_kg * demand.kg
        if demand.kg > carrier.kg or demand.m3 > carrier.m3:
            return _SIZE
        if drive + 2 * work > carrier.ends - carrier.begins:
            return _DISTANCE
        leaves = max(carrier.begins + drive - home + work, model.opens[demand.site]) + work
        return _NONE if leaves <= min(model.closes[demand.site], carrier.ends - home) else _HOURS

    def _out_of_reach(self, number: int) -> str:
        site = self.model.sites[number]
        if not self.problem.vehicles:
            return "There is no vehicle."
        if site.key.kind == "place" and site.key.id in self.problem.assigned:
            chosen = self.problem.assigned[site.key.id]
            return "The vehicle that was chosen for this place cannot take it." if chosen else "It is left out today."
        if any(vehicle.locked and self.ways.reach(vehicle.kind)[number] for vehicle in self.problem.vehicles):
            return "The tours of the vehicles that can come here are locked."
        if self.ways.flooded[number]:
            return "It is in a flooded area, and no boat or aircraft can come here."
        if site.vehicle_kinds:
            return f"It can be reached only by {' or '.join(site.vehicle_kinds)}, and there is none."
        return "There are only boats, and it is not known to be by the water."

    def _withheld(self, need: Need) -> str:
        """There is stock, but none that this need may draw on."""
        held = +self.held[need.item]
        allowed = [warehouse for warehouse in held if (warehouse, need.place, need.item) not in self.pinned]
        if not allowed:
            return "Its line is fixed or forbidden at each warehouse that has any."
        if all(held[warehouse] <= self.problem.reserves.get((warehouse, need.item), 0) for warehouse in allowed):
            return "The stock is held in reserve."
        if need.item in self.earmarked:
            return "The stock is earmarked for another district."
        return "The stock that is free is less than a pack."
