"""Between the planner's tours, which carry goods, and the hub's, which carry shipments."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from itertools import count

from msgspec import structs

from hub.planning.geo import Point
from hub.planning.tours import plan
from hub.planning.tours.problem import SiteKey
from hub.supply.reach import Reach
from hub.supply.shipments.packer import destination
from hub.supply.tours.model import Line, Load, Role, Stop, Tour
from hub.supply.tours.records import UNTOUCHED, lines_of, load_of
from hub.supply.tours.snapshot import Snapshot, cargo_item

Visit = tuple[str, int]  # a vehicle, and the index of one of its stops
Path = tuple[Visit, ...]


def for_the_planner(tours: Collection[Tour], snapshot: Snapshot) -> list[plan.Tour]:
    """Their stops that are still ahead. Only their order and goods matter."""
    relayed = {load.number for tour in tours for stop in tour.ahead for load in stop.ahead if load.role == Role.LEAVE}
    return [_ahead(tour, snapshot, relayed) for tour in tours]


def _ahead(tour: Tour, snapshot: Snapshot, relayed: set[int]) -> plan.Tour:
    def goods(load: Load) -> list[plan.Goods]:
        handover = load.number if load.number in relayed else None
        if load.shipment in snapshot.cargo:
            return [plan.Goods(cargo_item(load.number), 1, load.warehouse, load.to, load.number, handover)]
        return [plan.Goods(line.item, line.quantity, load.warehouse, load.to, None, handover) for line in load.lines]

    stops = [
        plan.Stop(stop.site, stop.kind, 0, 0, 0, [each for load in stop.ahead for each in goods(load)], 0)
        for stop in tour.ahead
    ]
    nowhere = SiteKey("position", "")
    return plan.Tour(tour.vehicle, nowhere, nowhere, 0, stops, 0, 0)


class Translation:
    """Goods that share all their stops are one shipment. A released shipment with just those goods is kept."""

    def __init__(self, snapshot: Snapshot, planned: list[plan.Tour], reach: Reach) -> None:
        self._snapshot, self._reach = snapshot, reach
        self._planned = {tour.vehicle: tour for tour in planned}
        self._sites = {site.key: site for site in snapshot.problem.sites}
        self._names = {item.id: item.name for item in snapshot.problem.items}
        self._pinned = {(pin.warehouse, pin.place, pin.item) for pin in snapshot.problem.pins if pin.quantity}
        self._restocks = {each.reference for each in snapshot.problem.cargo if each.can_wait}
        self._loads: defaultdict[Visit, list[Load]] = defaultdict(list)
        self._new_numbers = count(-1, -1)
        self.unused = dict(snapshot.released)
        shipments = self._shipments()
        # A shipment that can stay with its vehicle is matched before one that would change vehicles.
        kept = {key: self._match(key[0], goods, same_vehicle=True) for key, goods in shipments.items() if not key[1]}
        for (path, reference), goods in shipments.items():
            if reference:
                self._add_cargo(path, goods[0])
            else:
                self._add_goods(path, goods, kept[path, None] or self._match(path, goods, same_vehicle=False))
        self.tours = [self._tour(tour) for tour in planned]

    def _shipments(self) -> dict[tuple[Path, int | None], list[plan.Goods]]:
        relayed: defaultdict[int | None, list[Visit]] = defaultdict(list)
        for visit, stop, goods, loaded in self._unloads():
            if goods.handover is not None:  # the leg that ends at the landing comes first
                legs = relayed[goods.handover]
                legs[len(legs) * (stop.site == goods.to) : 0] = [*loaded, visit]
        found = defaultdict(list)
        for visit, stop, goods, loaded in self._unloads():
            if stop.site == goods.to:
                path = (*loaded, visit) if goods.handover is None else tuple(relayed[goods.handover])
                found[path, goods.reference].append(goods)
        return found

    def _unloads(self) -> Iterator[tuple[Visit, plan.Stop, plan.Goods, Path]]:
        """Each with the stop that loaded it, unless it was aboard from the start."""
        for tour in self._planned.values():
            loaded: dict[plan.Goods, Path] = {}
            for index, stop in enumerate(tour.stops):
                for goods in stop.goods:
                    key = structs.replace(goods, quantity=0)
                    if stop.kind == "load":
                        loaded[key] = ((tour.vehicle, index),)
                    else:
                        yield (tour.vehicle, index), stop, goods, loaded.get(key, ())

    def _match(self, path: Path, goods: list[plan.Goods], same_vehicle: bool) -> int | None:
        wanted = goods[0].warehouse, goods[0].to, _units(goods)
        for number, shipment in self.unused.items():
            if shipment.warehouse == wanted[0] and (not same_vehicle or shipment.vehicle == path[0][0]):
                carried = {line.item: line.quantity for line in lines_of(shipment)}
                if (destination(shipment), carried) == wanted[1:]:
                    del self.unused[number]
                    return number
        return None

    def _add_goods(self, path: Path, goods: list[plan.Goods], shipment: int | None) -> None:
        warehouse, to, number = goods[0].warehouse, goods[0].to, shipment or next(self._new_numbers)
        lines = [Line(item, self._names[item], units) for item, units in _units(goods).items()]
        flexible = to.kind != "place" or not any((warehouse, to.id, line.item) in self._pinned for line in lines)
        roles = (Role.LOAD, Role.LEAVE, Role.TAKE, Role.DELIVER) if path[2:] else (Role.LOAD, Role.DELIVER)
        for visit, role in zip(path, roles, strict=True):
            self._loads[visit].append(
                Load(role, number, shipment, warehouse, to, self._sites[to].name, lines, flexible)
            )

    def _add_cargo(self, path: Path, goods: plan.Goods) -> None:
        shipment = self._snapshot.cargo[goods.reference or 0]
        for visit in path:
            stop = self._planned[visit[0]].stops[visit[1]]
            if stop.kind == "unload" and visit != path[-1]:
                role = Role.LEAVE
            elif stop.kind == "unload":
                role = Role.DELIVER if shipment.is_undelivered and goods.to == destination(shipment) else Role.RETURN
            elif visit == path[0] and shipment.state in UNTOUCHED:
                role = Role.LOAD
            else:
                role = Role.COLLECT if shipment.delivered_at else Role.TAKE
            self._loads[visit].append(load_of(shipment, role, shipment.id in self._restocks))

    def _tour(self, tour: plan.Tour) -> Tour:
        start, vehicle = self._snapshot.start, tour.vehicle
        stops, at, left = [], self._sites[tour.start].point, tour.depart_min
        for index, stop in enumerate(tour.stops):
            site = self._sites[stop.site]
            by_map = self._reach.minutes(vehicle, at, site.point)
            stops.append(
                Stop(
                    kind=stop.kind,
                    site=site.key,
                    name=site.name,
                    point=site.point,
                    arrive_at=start + 60 * stop.arrive_min,
                    start_at=start + 60 * stop.start_min,
                    leave_at=start + 60 * stop.leave_min,
                    weight_kg=stop.weight_kg,
                    drive_min=stop.arrive_min - left,
                    map_min=None if by_map == float("inf") else by_map,
                    way=self._way(vehicle, at, site.point),
                    loads=self._loads[vehicle, index],
                )
            )
            at, left = site.point, stop.leave_min
        way_back = self._way(vehicle, at, self._sites[tour.end].point)
        depart_at, back_at = start + 60 * tour.depart_min, start + 60 * tour.back_min
        return Tour(vehicle=vehicle, depart_at=depart_at, back_at=back_at, way_back=way_back, stops=stops)

    def _way(self, vehicle: str, origin: Point | None, goal: Point | None) -> list[Point]:
        way = self._reach.way(vehicle, origin, goal)
        return way.points if way else [point for point in (origin, goal) if point]


def _units(goods: list[plan.Goods]) -> dict[str, int]:
    units: Counter[str] = Counter()
    for each in goods:
        units[each.item] += each.quantity
    return dict(units)
