"""Problems for the tour planner: small ones written out by hand, and random ones with every rule in play."""

from random import Random

from hub.planning.allocation.scenario import Pin, Route
from hub.planning.geo import Point
from hub.planning.tours.problem import Cargo, Item, Need, Problem, Settings, Site, SiteKey, Stock, Terrain, Vehicle

KM = 1 / 111.195  # in degrees, at the equator
WATER = Item("water", "Water", 10, 0.01)


def warehouse(id, east=0.0, north=0.0, **more):
    return Site(SiteKey("warehouse", id), id, Point(north * KM, east * KM), **more)


def place(id, east, north=0.0, people=100, **more):
    return Site(SiteKey("place", id), id, Point(north * KM, east * KM), people=people, **more)


def vehicle(id="T", kind="truck", kg=1000, base="W", hours=(0, 600), **more):
    return Vehicle(id, id, base, kind, kg, from_min=hours[0], until_min=hours[1], **more)


def problem(sites, needs, vehicles=None, stock=None, items=(WATER,), share=0.0, **more):
    """`needs` maps a place to units of water, or is a list of needs. Warehouse W stands at the origin."""
    return Problem(
        sites=[warehouse("W"), *sites],
        items=items,
        stock=[Stock("W", item.id, 10_000) for item in items] if stock is None else stock,
        needs=[Need(id, "water", units) for id, units in needs.items()] if isinstance(needs, dict) else needs,
        vehicles=[vehicle()] if vehicles is None else vehicles,
        settings=Settings(fair_share=share),
        **more,
    )


def random_problem(seed):
    rng = Random(seed)

    def sometimes(value, chance=0.3, otherwise=None):
        return value if rng.random() < chance else otherwise

    timed = rng.random() < 0.5

    def spot():
        opens = rng.randrange(300)
        hours = {"opens_min": sometimes(opens), "closes_min": sometimes(opens + rng.randrange(20, 400))}
        return {"east": rng.uniform(-12, 12), "north": rng.uniform(-12, 12)} | (hours if timed else {})

    kinds = [(), (), (), ("boat",), ("4x4", "porter"), ("truck", "boat"), ("truck", "4x4", "boat", "porter")]
    stores = [warehouse(f"W{n}", **spot()) for n in range(rng.randint(1, 3))]
    places = [
        place(f"P{n}", people=rng.randint(1, 900), vehicle_kinds=rng.choice(kinds), district=sometimes("N"), **spot())
        for n in range(rng.randint(1, 9))
    ]
    items = [
        Item(
            f"I{n}",
            f"I{n}",
            rng.choice([0, 0.1, 4.5, 25, 400]),
            sometimes(rng.uniform(0, 0.2), 0.7),
            rng.choice([1, 1, 6]),
        )
        for n in range(rng.randint(1, 3))
    ]
    ids = [[site.key.id for site in stores], [site.key.id for site in places], [item.id for item in items]]
    vehicles = [
        vehicle(
            f"V{n}",
            rng.choice(["truck", "truck", "4x4", "boat", "boat", "helicopter", "porter"]),
            rng.choice([None, 80, 900, 5000]),
            rng.choice(ids[0]),
            (rng.randrange(90), rng.randrange(200, 700)),
            capacity_m3=sometimes(rng.uniform(0.3, 9), 0.6),
            speed_kmh=sometimes(rng.uniform(15, 50), 0.8),
            start=sometimes(rng.choice(stores).key, 0.2),
        )
        for n in range(rng.randint(0, 5))
    ]
    cargo = [
        Cargo(rng.choice(ids[2]), rng.randint(1, 30), each.id, rng.choice(places).key, rng.choice(ids[0]), number)
        for number, each in enumerate(vehicles)
        if sometimes(True)
    ]
    if sometimes(True):
        cargo.append(Cargo(ids[2][0], 3, rng.choice(places).key, stores[0].key, ids[0][0], 99, can_wait=True))
    pairs = [(w, p) for w in ids[0] for p in ids[1]]
    return Problem(
        sites=[*stores, *places],
        items=items,
        stock=[
            Stock(w, i, rng.randrange(300), d)
            for w in ids[0]
            for i in ids[2]
            for d in (None, "N")
            if sometimes(True, 0.6)
        ],
        needs=[
            Need(p, i, rng.randrange(150), sometimes(40, 0.2, 0))
            for p in ids[1]
            for i in ids[2]
            if sometimes(True, 0.8)
        ],
        vehicles=vehicles,
        terrain=Terrain(
            routes=[
                Route(*pair, rng.random() < 0.5, sometimes(rng.uniform(1, 90)))
                for pair in pairs
                if sometimes(True, 0.2)
            ]
        ),
        settings=Settings(rng.choice([0, 0.5, 1]), rng.choice([0, 15]), rng.choice([0, 10, 60])),
        reserves={(w, i): rng.randrange(100) for w in ids[0] for i in ids[2] if sometimes(True, 0.2)},
        pins=[Pin(*pair, rng.choice(ids[2]), rng.choice([0, 7, 50])) for pair in pairs if sometimes(True, 0.1)],
        cargo=cargo,
        assigned={ids[1][0]: vehicles[0].id} if vehicles and sometimes(True, 0.1) else {},
    )
