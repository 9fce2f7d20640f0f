"""Fills in what the data leaves out, and says what was assumed."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from msgspec import structs

from hub.planning.tours.modes import USUAL_SPEED_KMH, mode_of
from hub.planning.tours.problem import Item, Problem, SiteKey, Vehicle
from hub.planning.tours.ways import UNKNOWN_LEG_MIN, Ways

USUAL_DAY_MIN = 600.0
_KG_PER_UNIT = {"t": 1000.0, "mt": 1000.0, "tonne": 1000.0, "tonnes": 1000.0, "g": 0.001, "ml": 0.001}
_WEIGHED_UNITS = {"kg", "l", "litre", "litres", "liter", "liters", *_KG_PER_UNIT}


def weight_kg(item: Item) -> float:
    return _KG_PER_UNIT.get((item.unit or "").lower(), 1.0) if item.weight_kg is None else item.weight_kg


def has_weight(item: Item) -> bool:
    return item.weight_kg is not None or (item.unit or "").lower() in _WEIGHED_UNITS


def complete(problem: Problem, ways: Ways) -> Problem:
    """The problem with a start and hours for every vehicle, and a note for each assumption."""
    notes = [*problem.notes, *_travel_notes(problem, ways)]
    wanted = {need.item for need in problem.needs if need.quantity}
    if names := [item.name for item in problem.items if item.id in wanted and not has_weight(item)]:
        notes.append(f"Items with no weight count as 1 kg a unit: {_some(names)}.")
    if names := [vehicle.name for vehicle in problem.vehicles if vehicle.capacity_kg is None]:
        notes.append(f"Vehicles with no capacity take any weight: {_some(names)}.")
    if names := [vehicle.name for vehicle in problem.vehicles if vehicle.until_min is None]:
        notes.append(f"Vehicles with no hours work for {USUAL_DAY_MIN / 60:g} hours: {_some(names)}.")
    if names := [
        vehicle.name for vehicle in problem.vehicles if vehicle.until_min is not None and vehicle.until_min <= 0
    ]:
        notes.append(f"Vehicles whose hours are over at the start of the plan get no tour: {_some(names)}.")
    vehicles = []
    based = Counter(vehicle.warehouse for vehicle in problem.vehicles)
    for vehicle in problem.vehicles:
        start = vehicle.start or (SiteKey("warehouse", vehicle.warehouse) if vehicle.warehouse else None)
        if start is None:
            if (start := _likely_start(problem, ways, vehicle, based)) is None:
                notes.append(f"{vehicle.name} has no base and can reach no site, so it is left out.")
                continue
            based[start.id] += 1
            notes.append(f"{vehicle.name} has no base. It starts and ends at {ways.sites[ways.number[start]].name}.")
        begins = max(0.0, vehicle.from_min or 0.0)
        ends = begins + USUAL_DAY_MIN if vehicle.until_min is None else vehicle.until_min
        vehicles.append(structs.replace(vehicle, start=start, from_min=begins, until_min=ends))
    return replace(problem, vehicles=vehicles, notes=notes)


def _likely_start(problem: Problem, ways: Ways, vehicle: Vehicle, based: Counter[str | None]) -> SiteKey | None:
    """The warehouse with the most stock for each vehicle there; failing that, a place that others reach too."""
    weights = {item.id: weight_kg(item) for item in problem.items}
    held: dict[str, float] = {}
    for row in problem.stock:
        held[row.warehouse] = held.get(row.warehouse, 0.0) + row.quantity * weights[row.item]

    def preference(number: int) -> tuple[bool, float, bool, int]:
        site = ways.sites[number]
        share = held.get(site.key.id, 0.0) / (1 + based[site.key.id])
        return site.key.kind == "warehouse", share, not ways.flooded[number], len(site.vehicle_kinds)

    reached = [number for number, reaches in enumerate(ways.reach(vehicle.kind)) if reaches]
    return ways.sites[max(reached, key=preference)].key if reached else None


def _travel_notes(problem: Problem, ways: Ways) -> list[str]:
    terrain, notes = problem.terrain, []
    modes = {mode_of(vehicle.kind) for vehicle in problem.vehicles}
    if terrain.mapped and "road" in modes:
        notes.append(f"Travel by road follows {terrain.roads.basis}, and is never faster than the vehicle.")
    if modes - {"road"} or not terrain.mapped:
        legs = "Off the roads, a leg" if terrain.mapped else "No road map is loaded, so a leg"
        notes.append(f"{legs} is {terrain.straight.detour:g} times the straight line, at the vehicle's speed.")
    speeds = USUAL_SPEED_KMH | ({} if terrain.mapped else {"road": terrain.straight.speed_kmh})
    for mode, speed in speeds.items():
        if names := [v.name for v in problem.vehicles if v.speed_kmh is None and mode_of(v.kind) == mode]:
            notes.append(f"Vehicles with no speed go at {speed:g} km/h: {_some(names)}.")
    if "water" in modes and terrain.boats_anywhere:
        notes.append("Boats may go to any site that lists no vehicle kinds. To keep them from one, list its kinds.")
    elif "water" in modes and not ways.knows_water:
        notes.append(
            "Nothing says where the water is, so boats may go anywhere. Draw the flood, or name boats at places."
        )
    if names := [site.name for site in ways.sites if site.point is None]:
        notes.append(f"Sites with no position are {UNKNOWN_LEG_MIN:g} minutes from all others: {_some(names)}.")
    if pairs := [f"{ways.sites[a].name} to {ways.sites[b].name}" for a, b in ways.questioned]:
        notes.append(f"Routes that were entered as open but end in a flood are not used: {_some(pairs)}.")
    return notes


def _some(names: Sequence[str]) -> str:
    return ", ".join(names[:5]) + (f" and {len(names) - 5:,} more" if names[5:] else "")
