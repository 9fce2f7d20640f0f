"""A day's tours problem from a folder of sheets."""

from hub.core.daily_hours import past_midnight
from hub.core.sheet_rows import PlaceRow, VehicleRow, WarehouseRow
from hub.exchange.folder import Folder
from hub.exchange.scenarios.allocation import packs_to_round_down, read_scenario, with_rounding_note
from hub.planning.allocation.scenario import Route, Steering
from hub.planning.tours.conversion import Access, problem_of
from hub.planning.tours.problem import Problem, Settings, SiteKey, Terrain, Vehicle
from hub.planning.travel import StraightLine, Travel


def read_problem(
    folder: Folder, roads: Travel | None, straight: StraightLine, steering: Steering, settings: Settings, round_up: bool
) -> Problem:
    scenario = read_scenario(folder, straight, steering)
    rounded_down = frozenset() if round_up else packs_to_round_down(folder, scenario)
    scenario = with_rounding_note(scenario, rounded_down)
    access = {SiteKey("warehouse", row.id): _access(row) for row in folder.warehouses}
    access |= {SiteKey("place", row.id): _access(row) for row in folder.places}
    routes = [Route(row.warehouse, row.place, row.reachable, row.minutes) for row in folder.routes]
    terrain = Terrain(roads or straight, roads is not None, straight, routes=routes, boats_anywhere=roads is None)
    self_driving = [row.id for row in folder.items if row.self_driving]
    vehicles = [_vehicle(row) for row in folder.vehicles]
    return problem_of(scenario, access, vehicles, terrain, settings, self_driving, rounded_down)


def _access(row: WarehouseRow | PlaceRow) -> Access:
    return Access(row.vehicle_kinds, row.opens_min, past_midnight(row.opens_min, row.closes_min))


def _vehicle(row: VehicleRow) -> Vehicle:
    size = row.capacity_kg, row.capacity_m3, row.speed_kmh
    hours = row.from_min, past_midnight(row.from_min, row.until_min)
    return Vehicle(row.id, row.name or row.id, row.warehouse, row.kind or "truck", *size, *hours)
