"""Why a need or a cargo is left behind, in words for the coordinator."""

from collections import Counter, defaultdict

from hub.planning.tours.draft import Draft
from hub.planning.tours.handover import round_trip
from hub.planning.tours.model import NO_WAY, Carrier, Demand
from hub.planning.tours.problem import Need, Problem, SiteKey
from hub.planning.tours.ways import Ways


class Reasons:
    def __init__(self, problem: Problem, ways: Ways, draft: Draft) -> None:
        self.problem, self.ways, self.draft, self.model = problem, ways, draft, draft.model
        self.items = {item.id: item for item in problem.items}
        self.demands: defaultdict[Need | None, list[Demand]] = defaultdict(list)
        for demand in self.model.demands:
            self.demands[demand.need].append(demand)
        self.held: defaultdict[str, Counter[str]] = defaultdict(Counter)
        for row in problem.stock:
            self.held[row.item][row.warehouse] += max(0, row.quantity)
        self.pinned = {(pin.warehouse, pin.place, pin.item) for pin in problem.pins if not pin.at_least}
        self.earmarked = {row.item for row in problem.stock if row.district and row.quantity > 0}
        self._trips: dict[tuple[int, int], list[tuple[float, Carrier]]] = {}

    def for_need(self, need: Need, units: int) -> str:
        item = self.items[need.item]
        if not self.held[need.item].total():
            return "No warehouse has any."
        site = self.ways.number[SiteKey("place", need.place)]
        if not any(carrier.reach[site] for carrier in self.model.carriers):
            return self._out_of_reach(site)
        waiting = [demand for demand in self.demands[need] if self.draft.wanted[demand.id]]
        if not waiting:
            return f"It is sent in packs of {item.pack:,}, and {units:,} is less than a pack."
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
        trips = [
            (drive, carrier)
            for source in stocked
            for drive, carrier in self._round_trips(source, site)
            if source in demand.piles[carrier.on_road]
        ]
        if not trips:
            if any(self._round_trips(source, site) for source in demand.piles[0] if source >= len(self.ways.sites)):
                return "It has to change vehicles on the way, and they have no time or room for more."
            return "No vehicle has an open way here from where the goods are."
        trips = [(drive, carrier) for drive, carrier in trips if demand.kg <= carrier.kg and demand.m3 <= carrier.m3]
        if not trips:
            return "One pack is too heavy or too large for the vehicles that can come here."
        return self._no_time(demand, trips)

    def _no_time(self, demand: Demand, trips: list[tuple[float, Carrier]]) -> str:
        model, site = self.model, demand.site
        work = 2 * (model.stop_min + model.min_per_kg * demand.kg)
        trips = [(drive, carrier) for drive, carrier in trips if drive + work <= carrier.ends - carrier.begins]
        if not trips:
            return "It is too far for any vehicle to be back within its hours."
        if not any(
            carrier.begins + drive - carrier.legs[site][carrier.end] + work <= model.closes[site]
            and model.opens[site] + work / 2 + carrier.legs[site][carrier.end] <= carrier.ends
            for drive, carrier in trips
        ):
            return "No vehicle can come while it is open."
        demands = [each for each in model.demands_at[site] if self.draft.wanted[each.id]]
        size, drive = sum(each.size * self.draft.wanted[each.id] for each in demands), min(drive for drive, _ in trips)
        if not self.draft.lines_at[site] and model.is_token(size, drive) and not any(each.urgent for each in demands):
            return f"It is too little for {drive:.0f} minutes of driving. Fix this line to send it anyway."
        return "The vehicles that can come here have no time or room left: other needs gain more from them."

    def _round_trips(self, source: int, site: int) -> list[tuple[float, Carrier]]:
        if (source, site) not in self._trips:
            trips = ((round_trip(carrier, source, site), carrier) for carrier in self.model.carriers)
            self._trips[source, site] = [trip for trip in trips if trip[0] < NO_WAY]
        return self._trips[source, site]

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
        return "What is free of reserves and fixed lines is less than a pack."
