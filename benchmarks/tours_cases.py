"""Generated days of relief: warehouses that each lack some items, three kinds of vehicle, and too little time."""

from random import Random
from typing import NamedTuple

from hub.planning.geo import Point
from hub.planning.tours.problem import Item, Need, Problem, Settings, Site, SiteKey, Stock, Vehicle

# kg and m³ of a unit, and units for each person
_GOODS = ((20, 0.025, 0.06), (25, 0.035, 0.05), (4.5, 0.012, 0.2), (1.5, 0.02, 0.5), (8, 0.04, 0.2), (0.5, 0.002, 0.06))
_FLEET = (("truck", 7000, 30, 25), ("van", 3500, 16, 30), ("4x4", 1000, 4, 35))


class Size(NamedTuple):
    warehouses: int
    places: int
    items: int
    vehicles: int

    def __str__(self) -> str:
        return f"{self.warehouses} warehouses, {self.places:,} places, {self.items} items, {self.vehicles} vehicles"


def relief_day(seed: int, size: Size) -> Problem:
    rng, side = Random(seed), 0.3 * (size.warehouses / 3) ** 0.5

    def site(kind: str, number: int, **more: object) -> Site:
        name = f"{kind[0].upper()}{number}"
        return Site(SiteKey(kind, name), name, Point(rng.uniform(0, side), rng.uniform(0, side)), **more)

    warehouses = [site("warehouse", number) for number in range(size.warehouses)]
    places = [
        site(
            "place",
            number,
            people=round(rng.lognormvariate(5.4, 0.9)) + 10,
            priority=rng.choice((1, 1, 1, 2, 3)),
            vehicle_kinds=("4x4",) if rng.random() < 0.15 else (),
        )
        for number in range(size.places)
    ]
    items, needs, stock = [], [], []
    for number in range(size.items):
        kg, m3, each = _GOODS[number % len(_GOODS)]
        items.append(Item(name := f"I{number}", name, kg, m3))
        asked = [
            Need(p.name, name, 1 + int(p.people * each * rng.uniform(0.7, 1.3))) for p in places if rng.random() < 0.67
        ]
        holders = [warehouse for warehouse in warehouses if rng.random() < 0.75] or warehouses[:1]
        share = sum(need.quantity for need in asked) * rng.uniform(0.7, 1.4) / len(holders)
        stock += [Stock(warehouse.name, name, round(share * rng.uniform(0.7, 1.3))) for warehouse in holders]
        needs += asked
    vehicles = [
        Vehicle(f"V{n}", f"V{n}", rng.choice(warehouses).name, *_FLEET[n % 3], rng.choice((0, 60)), 540)
        for n in range(size.vehicles)
    ]
    return Problem([*warehouses, *places], items, stock, needs, vehicles, settings=Settings(fair_share=0))
