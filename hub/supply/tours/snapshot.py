"""A tours problem from what the hub knows now: all that has not happened yet is open to change.

A shipment that a planner made and whose loading has not begun is released: its goods count as stock again, and its
need as open. Any other shipment is cargo, which is moved whole.
"""

import hashlib
from collections import Counter
from dataclasses import dataclass, replace

from msgspec import structs
from sqlalchemy import func, select

from hub.incident.roads.travel_times import SPEEDS
from hub.incident.settings import when
from hub.planning.allocation.scenario import Batch, Scenario
from hub.planning.geo import km
from hub.planning.tours.assumptions import USUAL_DAY_MIN, weight_kg
from hub.planning.tours.conversion import Access, problem_of
from hub.planning.tours.problem import Cargo, Item, Problem, Settings, Site, SiteKey, Vehicle
from hub.store import Transaction
from hub.store.database import versions
from hub.store.tables.roads import closures, road_maps
from hub.store.tables.shipments import shipments
from hub.store.tables.site_access import place_access, warehouse_access
from hub.store.tables.sites import places, routes, warehouses
from hub.store.tables.stock import items
from hub.store.tables.tours import tour_loads, tour_stops, tours
from hub.store.tables.vehicles import vehicles
from hub.supply import ledger
from hub.supply.allocation.forwards import list_forwards
from hub.supply.allocation.overrides import list_pins
from hub.supply.allocation.snapshot import minute_zero, read_scenario
from hub.supply.ledger.sources import same_district
from hub.supply.needs.accounts import read_accounts
from hub.supply.reach import read_access, read_fleet, read_terrain
from hub.supply.shipments.commitments import commitments, returning
from hub.supply.shipments.packer import destination
from hub.supply.shipments.records import Shipment, list_shipments
from hub.supply.tours.choices import STOP_TIMES, DayChoices
from hub.supply.tours.hours import PlannedDay
from hub.supply.tours.model import Role, Tour
from hub.supply.tours.records import UNTOUCHED, lines_of, open_tours
from hub.supply.vehicles import list_vehicles

FRESH_FIX_S = 30 * 60
_LONGEST_DAY_S = 16 * 3600
_AT_A_SITE_KM = 0.3
_DRIVING_PER_GAIN = 0.25
_OVERRUN_MIN = 20.0  # a tour that is less behind does not count as late
_OVERTIME_MIN = 90  # beyond the planned time, for a vehicle that still has goods aboard


@dataclass(frozen=True)
class Snapshot:
    """`start` is minute 0. `tours` are the approved ones, by vehicle."""

    start: float
    problem: Problem
    tours: dict[str, Tour]
    released: dict[int, Shipment]
    cargo: dict[int, Shipment]


def cargo_item(shipment: int) -> str:
    """The planner sees a whole shipment as one unit of an item of its own. No typed id has a line break."""
    return f"\n{shipment}"


def stamp(tx: Transaction) -> str:
    """Changes when a road, a vehicle, a position, a weight, a ban, a restock or a tour does, even in a transaction."""
    counts = versions(tx)
    roads = [counts.get(table.name, 0) for table in (routes, closures, road_maps, warehouse_access, place_access)]
    fleet = [tuple(row) for row in tx.rows(select(vehicles).order_by(vehicles.c.id))]
    figures = (warehouses.c["id", "lat", "lon"], places.c["id", "lat", "lon"], items.c["id", "weight_kg", "volume_m3"])
    fleet += [tuple(row) for columns in figures for row in tx.rows(select(*columns).order_by(columns.id))]
    forbidden = sorted((pin.warehouse, pin.place, pin.item) for pin in list_pins(tx) if not pin.quantity)
    approvals = tuple(tx.rows(select(func.count(), func.max(tours.c.approved_at)))[0])
    if forwards := list_forwards(tx):
        restocks = shipments.c.to_warehouse.in_([forward.warehouse for forward in forwards])
        approvals += (forwards, tx.scalars(select(func.max(shipments.c.id)).where(restocks)))
    return hashlib.sha256(repr((roads, SPEEDS.get(tx), fleet, forbidden, approvals)).encode()).hexdigest()


def read_snapshot(tx: Transaction, choices: DayChoices, broken: str | None = None) -> Snapshot:
    reader = _Reader(tx, choices)
    if broken is not None:
        reader.vehicles[broken].in_service = False
    return reader.snapshot()


class _Reader:
    def __init__(self, tx: Transaction, choices: DayChoices) -> None:
        self.tx, self.choices, self.start = tx, choices, minute_zero(tx)
        self.tours = {tour.vehicle: tour for tour in open_tours(tx)}
        self.vehicles = {vehicle.id: vehicle for vehicle in list_vehicles(tx)}
        self.open = [
            shipment
            for shipment in list_shipments(tx, shipments.c.closed_at.is_(None))
            if not any(line.self_driving for line in shipment.lines)
        ]
        self.loads = [(tour, stop, load) for tour in self.tours.values() for stop in tour.stops for load in stop.loads]
        self.positions: list[Site] = []

    def snapshot(self) -> Snapshot:
        tx = self.tx
        flexible = {load.shipment: load.flexible for _, _, load in self.loads}
        released = {
            shipment.id: shipment
            for shipment in self.open
            if shipment.state in UNTOUCHED and shipment.place and flexible.get(shipment.id, shipment.plan is not None)
        }
        scenario, times = self._releasing(read_scenario(tx), released), STOP_TIMES.get(tx)
        fleet = [vehicle for vehicle in read_fleet(tx).values() if self.vehicles[vehicle.id].in_service]
        day = PlannedDay(tx, self.start, [] if any(self._is_out(vehicle.id) for vehicle in fleet) else fleet)
        access = {
            key: Access(each.vehicle_kinds, *day.hours(each.opens_min, each.closes_min))
            for key, each in read_access(tx).items()
        }
        fleet = [self._on_duty(vehicle, day) for vehicle in fleet]
        settings = Settings(
            scenario.steering.fair_share, times.stop_min, times.min_per_tonne, _DRIVING_PER_GAIN, _OVERRUN_MIN
        )
        self_driving = tx.scalars(select(items.c.id).where(items.c.self_driving))
        problem = problem_of(scenario, access, fleet, read_terrain(tx), settings, self_driving)
        self.sites = {site.key: site for site in problem.sites}
        cargo = self._cargo([shipment for shipment in self.open if shipment.id not in released])
        carried = {shipment.id: shipment for shipment in self.open if shipment.id in cargo}
        known = {item.id: item for item in problem.items}
        fleet = [self._under_way(vehicle, cargo) for vehicle in fleet]
        notes = [*problem.notes]
        if day.is_tomorrow:
            notes.insert(0, "No vehicle has time left today, so this plan is for tomorrow.")
        problem = replace(
            problem,
            sites=[*problem.sites, *self.positions],
            items=[*problem.items, *(_as_item(shipment, known) for shipment in carried.values())],
            vehicles=fleet,
            cargo=list(cargo.values()),
            assigned={p: v for p, v in self.choices.assigned.items() if SiteKey("place", p) in self.sites},
            notes=notes + self._notes(),
        )
        return Snapshot(self.start, problem, self.tours, released, carried)

    def _releasing(self, scenario: Scenario, released: dict[int, Shipment]) -> Scenario:
        """Unlike in the plan, cargo that is cut off still covers its need: another vehicle may bring it."""
        stock, batches = Counter(scenario.stock), list(scenario.batches)
        districts = {place.id: place.district for place in scenario.places}
        for shipment in released.values():
            for line in lines_of(shipment):
                stock[shipment.warehouse, line.item] += line.quantity
                district = districts[shipment.place or ""]
                parcels = ledger.held(self.tx, line.item, warehouse=shipment.warehouse) if district else []
                if any(same_district(parcel.district, district) for parcel in parcels):  # they may be among its goods
                    batches.append(Batch(shipment.warehouse, line.item, line.quantity, district))
        staying = [each._replace(cut_off=False) for each in commitments(self.tx) if each.shipment not in released]
        demand = read_accounts(self.tx, places=scenario.places, shipped=staying)
        needs, at_hand = demand.needs(), demand.at_hand(scenario.items)
        notes = [note for note in scenario.notes if not note.startswith("Shipments that are cut off")]
        return replace(scenario, stock=stock, batches=batches, needs=needs, at_hand=at_hand, notes=notes)

    def _on_duty(self, vehicle: Vehicle, day: PlannedDay) -> Vehicle:
        begins, ends = day.hours(vehicle.from_min, vehicle.until_min)
        if ends is None and (tour := self.tours.get(vehicle.id)) and self._is_todays(tour):
            ends = (tour.depart_at - self.start) / 60 + USUAL_DAY_MIN
        return structs.replace(vehicle, from_min=begins, until_min=ends, locked=vehicle.id in self.choices.locked)

    def _under_way(self, vehicle: Vehicle, cargo: dict[int, Cargo]) -> Vehicle:
        tour, aboard = self.tours.get(vehicle.id), {number for number, each in cargo.items() if each.at == vehicle.id}
        if not aboard and not (tour and self._is_todays(tour)):
            return vehicle
        vehicle = structs.replace(
            vehicle, start=self._whereabouts(vehicle.id), unreported_min=self._unreported_min(tour)
        )
        if not aboard or vehicle.until_min is None:
            return vehicle
        stops = [stop for stop in tour.ahead if any(load.shipment in aboard for load in stop.ahead)] if tour else []
        needed = sum(stop.drive_min + stop.work_s / 60 for stop in stops) + _OVERTIME_MIN
        needed += (tour.back_at - tour.stops[-1].leave_at) / 60 if tour and tour.stops else _OVERTIME_MIN
        begins = None if self._is_out(vehicle.id) else vehicle.from_min
        return structs.replace(vehicle, from_min=begins, until_min=max(vehicle.until_min, needed))

    def _unreported_min(self, tour: Tour | None) -> float:
        """With no GPS, a vehicle counts as at its last stop, although it has been heading for the next since then."""
        if tour is None or not tour.ahead or (last := tour.last_done) is None:
            return 0.0
        fix, left_at, stop = self.vehicles[tour.vehicle].position, last.done_at or self.start, tour.ahead[0]
        if fix and fix.at > max(left_at, self.tx.now - FRESH_FIX_S):
            return 0.0
        return max(0.0, min(self.start - left_at, 60 * stop.drive_min + stop.leave_at - stop.arrive_at) / 60)

    def _is_todays(self, tour: Tour) -> bool:
        """Begun, and not merely left unreported since an earlier day."""
        return bool(tour.done) and tour.depart_at > self.tx.now - _LONGEST_DAY_S

    def _is_out(self, vehicle: str) -> bool:
        return any(each.vehicle == vehicle and each.departed_at and each.is_undelivered for each in self.open)

    def _whereabouts(self, vehicle: str) -> SiteKey | None:
        """By its GPS if that is newer than its last report; else at its last stop, or where it was loaded."""
        tour, fix = self.tours.get(vehicle), self.vehicles[vehicle].position
        last = tour.last_done if tour else None
        reported_at = (last.done_at or 0) if last else 0
        stands = not self.vehicles[vehicle].in_service
        if fix and fix.at > reported_at and (stands or fix.at > self.tx.now - FRESH_FIX_S):
            near = ((km(fix.point, site.point), key) for key, site in self.sites.items() if site.point)
            distance, key = min(near, default=(_AT_A_SITE_KM, None))
            name = f"{self.vehicles[vehicle].name}'s position"
            return (
                key if distance < _AT_A_SITE_KM else self._position(Site(SiteKey("position", vehicle), name, fix.point))
            )
        if last is not None and last.site in self.sites:
            return last.site
        if last is not None:
            return self._position(Site(last.site, last.name, last.point))
        loaded = (each for each in self.open if each.vehicle == vehicle and each.state not in UNTOUCHED)
        return next((SiteKey("warehouse", each.warehouse) for each in loaded), None)

    def _position(self, site: Site) -> SiteKey:
        if all(other.key != site.key for other in self.positions):
            self.positions.append(site)
        return site.key

    def _cargo(self, found: list[Shipment]) -> dict[int, Cargo]:
        ready: Counter[int] = Counter()
        for each in returning(self.tx):
            ready[each.shipment] += each.quantity * (each.free_at <= self.tx.now)
        collected = {
            load.shipment: tour.vehicle for tour, _, load in self.loads if load.role == Role.COLLECT and load.done_at
        }
        restocks = {load.shipment for _, _, load in self.loads if load.flexible and load.to.kind == "warehouse"}
        cargo = {}
        for shipment in found:
            home = SiteKey("warehouse", shipment.warehouse)
            can_wait = shipment.state in UNTOUCHED and shipment.id in restocks
            if shipment.is_undelivered:
                at, to = self._waits_at(shipment), destination(shipment)
            elif shipment.id in collected:
                at, to = self._with(collected[shipment.id], home), home
            elif shipment.delivered_at and ready[shipment.id] >= shipment.due_back:
                at, to, can_wait = destination(shipment), home, True
            elif not shipment.delivered_at and shipment.departed_at and not shipment.returned_at:
                at, to = self._waits_at(shipment), home
            else:
                continue
            if at != to and lines_of(shipment):
                cargo[shipment.id] = Cargo(cargo_item(shipment.id), 1, at, to, home.id, shipment.id, can_wait)
        return cargo

    def _waits_at(self, shipment: Shipment) -> SiteKey | str:
        home = SiteKey("warehouse", shipment.warehouse)
        if shipment.state in UNTOUCHED:
            return home
        if shipment.vehicle is not None:
            return self._with(shipment.vehicle, home)
        left = select(tour_stops.c.site_kind, tour_stops.c.site).join(tour_loads).join(tours)
        left = left.where(tour_loads.c.shipment == shipment.id, tour_loads.c.role == Role.LEAVE)
        row = self.tx.row(left.where(tour_stops.c.reported_at.is_not(None)).order_by(tour_stops.c.reported_at.desc()))
        return SiteKey(*row) if row and SiteKey(*row) in self.sites else home

    def _with(self, vehicle: str, otherwise: SiteKey) -> SiteKey | str:
        """Goods on a vehicle that is out of service wait where it stands."""
        return vehicle if self.vehicles[vehicle].in_service else self._whereabouts(vehicle) or otherwise

    def _notes(self) -> list[str]:
        notes = []
        for vehicle in self.vehicles.values():
            tour, fix = self.tours.get(vehicle.id), vehicle.position
            if tour and tour.ahead and (last := tour.last_done) and not (fix and fix.at > self.tx.now - FRESH_FIX_S):
                since = when(self.tx, last.done_at or self.tx.now)
                notes.append(
                    f"{vehicle.name} sends no position, so it counts as at {last.name}, where it was at {since}."
                )
        return notes


def _as_item(shipment: Shipment, known: dict[str, Item]) -> Item:
    lines = [(known[line.item], line.quantity) for line in lines_of(shipment)]
    weight = sum(weight_kg(item) * units for item, units in lines)
    volume = sum((item.volume_m3 or 0) * units for item, units in lines)
    return Item(cargo_item(shipment.id), f"shipment {shipment.id}", weight, volume)
