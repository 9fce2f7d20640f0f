"""The made-up flood that the drill plays, and the files that its people would have.

    python -m tests.system.flood_drill.scenario FOLDER [FIRST_DAY]

A river runs south into a flooded delta. Central and Harbour are on its west bank, and two bridges lead east. Ridge, the
forward warehouse, and the hill villages behind it lie beyond the flood, which covers their only road.
"""

import sys
from datetime import date, datetime, time, timedelta
from pathlib import Path
from random import Random
from typing import NamedTuple
from zoneinfo import ZoneInfo

from tests.support.osm import Extract, at, box, typed
from tests.support.sheets import as_csv

DAYS = 5
ZONE = ZoneInfo("Asia/Kolkata")

# Positions are kilometres east and north of Central.
WAREHOUSES = {"Central": (0, 0), "Harbour": (6, -4.9), "Ridge": (12, -9.5)}
FORWARD = {"warehouse": "Ridge", "source": "Harbour", "days": 1, "minutes": 50}
FLOOD = typed(box(4, -9.2, 17, -5.2))
OLD_BRIDGE, NORTH_BRIDGE = (10, 0), (10, 8)
DISTRICTS = {
    "West Bank": {
        "Town Hall": (1, 0), "Girls' School": (3, 0), "Rail Yard": (6, 0), "Brickworks": (8, 0), "Stadium": (0, 2),
        "College": (0, 5), "Sugar Mill": (0, 8), "Dairy": (4, 8), "Temple Ground": (-3, 0), "Bus Stand": (-6, 0),
        "Fish Market": (6, -3), "Cotton Gin": (7, 8),
    },
    "East Bank": {
        "Ferry Ghat": (12, 0), "Salt Works": (15, 0), "Clinic": (18, 0), "Mango Grove": (15, 3), "Pottery": (15, 6),
        "Boys' School": (13, 8), "Kiln": (15, -3), "Weavers' Colony": (18, 3),
    },
    "Delta": {
        "Reed Island": (6, -7), "Heron Point": (8.5, -6), "Sandbar": (11, -7), "Net Menders": (13.5, -6.5),
        "Lighthouse": (9, -8.5),
    },
    "Hills": {"Quarry": (12, -12), "Tea Estate": (15, -12), "Shrine": (9, -12), "Upper Camp": (12, -15)},
}  # fmt: skip
PLACES = {name: spot for places in DISTRICTS.values() for name, spot in places.items()}
FOUND_ON_DAY_2 = ("Cotton Gin", "Weavers' Colony")  # by the assessment teams, so they have no district


class Item(NamedTuple):
    name: str
    unit: str
    weight_kg: float
    pack: int
    sector: str


ITEMS = {
    "water": Item("Drinking water", "litre", 1, 20, "WASH"),
    "rice": Item("Rice", "kg", 1, 25, "Food"),
    "lentils": Item("Lentils", "kg", 1, 5, "Food"),
    "oil": Item("Cooking oil", "bottle", 1, 1, "Food"),
    "biscuits": Item("Energy biscuits", "carton", 5, 1, "Food"),
    "ors": Item("Rehydration salts", "sachet", 0.02, 50, "Health"),
    "chlorine": Item("Chlorine tablets", "strip", 0.01, 10, "WASH"),
    "soap": Item("Soap", "bar", 0.25, 12, "WASH"),
    "hygiene": Item("Hygiene kit", "kit", 4, 1, "WASH"),
    "jerrycan": Item("Jerrycan", "piece", 0.4, 1, "WASH"),
    "tarpaulin": Item("Tarpaulin", "sheet", 4.5, 5, "Shelter"),
    "blanket": Item("Blanket", "piece", 1.5, 10, "Shelter"),
    "net": Item("Mosquito net", "piece", 0.5, 1, "Health"),
    "pump": Item("Water pump", "piece", 40, 1, "WASH"),
    "fuel": Item("Diesel", "can", 18, 1, "Logistics"),
}
ITEM_VALUES = {"biscuits": (20, "USD"), "ors": (0.1, "USD"), "soap": (30, "INR")}
FUEL_FOR_A_PUMP = 2  # each day
RATIONS = [
    ("water", 3, "person", "day"),
    ("rice", 0.4, "person", "day"),
    ("lentils", 0.06, "person", "day"),
    ("oil", 1, "household", "once"),
    ("soap", 2, "household", "once"),
]
SURVEYED = {"tarpaulin": 25, "blanket": 40, "jerrycan": 30, "hygiene": 15, "net": 20, "ors": 200, "biscuits": 8}


class Lot(NamedTuple):
    """`last_day` is the day of the drill on which it expires."""

    warehouse: str
    item: str
    quantity: int
    lot: str = ""
    last_day: int | None = None


STOCK = [
    Lot("Central", "water", 30_000), Lot("Harbour", "water", 30_000), Lot("Ridge", "water", 600),
    Lot("Central", "rice", 4500), Lot("Harbour", "rice", 2000), Lot("Ridge", "rice", 100),
    Lot("Central", "lentils", 1100), Lot("Harbour", "lentils", 400),
    Lot("Central", "oil", 700), Lot("Harbour", "oil", 250),
    Lot("Central", "biscuits", 400, "B-17", 2), Lot("Central", "biscuits", 30, "B-42", 200),
    Lot("Harbour", "biscuits", 40, "B-42", 200),
    Lot("Central", "ors", 3000, "S-03", -10), Lot("Central", "ors", 1500, "S-88", 400),
    Lot("Harbour", "ors", 1000, "S-88", 400),
    Lot("Central", "chlorine", 2000), Lot("Central", "soap", 1440), Lot("Harbour", "soap", 600),
    Lot("Central", "hygiene", 150), Lot("Harbour", "hygiene", 60), Lot("Central", "jerrycan", 700),
    Lot("Central", "tarpaulin", 100), Lot("Harbour", "tarpaulin", 60),
    Lot("Central", "blanket", 200), Lot("Harbour", "blanket", 150), Lot("Central", "net", 80),
    Lot("Central", "pump", 4), Lot("Central", "fuel", 5),
]  # fmt: skip


class Pledge(NamedTuple):
    donor: str
    item: str
    quantity: int
    warehouse: str
    due_day: int
    value: int
    currency: str
    district: str = ""


PLEDGES = {
    "on time": Pledge("Water Fund", "water", 12_000, "Central", 2, 2400, "USD"),
    "late": Pledge("Shelter Trust", "tarpaulin", 400, "Central", 2, 6000, "EUR"),
    "short": Pledge("Grain Board", "rice", 3000, "Harbour", 3, 120_000, "INR"),
    "earmarked": Pledge("Shelter Trust", "blanket", 300, "Central", 3, 1500, "EUR", "East Bank"),
    "never": Pledge("Health Mission", "net", 500, "Central", 4, 1250, "USD"),
}


class Vehicle(NamedTuple):
    kind: str
    capacity_kg: int
    base: str
    speed_kmh: int | None = None


VEHICLES = {
    "Truck 1": Vehicle("truck", 5000, "Central"),
    "Truck 2": Vehicle("truck", 5000, "Central"),
    "Truck 3": Vehicle("truck", 3000, "Harbour"),
    "Truck 4": Vehicle("truck", 2000, "Ridge"),
    "Boat 1": Vehicle("boat", 1500, "Harbour", 14),
    "Boat 2": Vehicle("boat", 1200, "Harbour", 14),
}
PUMPS_ASKED = {1: ("Rail Yard", "Stadium", "Clinic")}  # by day. The diesel in stock runs two.
MISTYPED = (2, "Stadium", "tarpaulin", 2500)  # the day, place, item and answer


class Answer(NamedTuple):
    day: int
    place: str
    people: int
    households: int
    needs: dict[str, int]


def district_of(place):
    return "" if place in FOUND_ON_DAY_2 else next(name for name, places in DISTRICTS.items() if place in places)


def driver_of(vehicle):
    return f"Driver of {vehicle}"


def answers():
    """The teams visit every known place on the first day, and a third of them on each later one."""
    dice, people = Random(1), {}
    for day in range(1, DAYS + 1):
        for number, place in enumerate(PLACES):
            first_day = 2 if place in FOUND_ON_DAY_2 else 1
            if day == first_day:
                people[place] = dice.randrange(60, 120 if district_of(place) in ("Delta", "Hills") else 220)
            elif day > first_day and (number % 3 == day % 3 or (day, place) == MISTYPED[:2]):
                people[place] += dice.randrange(-15, 40)
            else:
                continue
            needs = {item: dice.randint(1, SURVEYED[item]) for item in dice.sample(sorted(SURVEYED), 3)}
            needs |= {"pump": 1} if place in PUMPS_ASKED.get(day, ()) else {}
            needs |= {MISTYPED[2]: MISTYPED[3] // 100} if (day, place) == MISTYPED[:2] else {}
            yield Answer(day, place, people[place], people[place] // 5, needs)


def road_map():
    extract = Extract()
    extract.road((-6, 0), (-3, 0), (0, 0), (3, 0), (6, 0), (9.7, 0), name="Station Road")
    extract.road((9.7, 0), (10.3, 0), name="Old Bridge", bridge="yes")
    extract.road((10.3, 0), (15, 0), (18, 0), name="Salt Road")
    extract.road((0, 0), (0, 8), (9.7, 8), highway="secondary", name="Mill Road")
    extract.road((9.7, 8), (10.3, 8), highway="secondary", name="North Bridge", bridge="yes")
    extract.road((10.3, 8), (15, 8), (15, 3), (15, 0), (15, -3), highway="secondary", name="Orchard Road")
    extract.road((15, 3), (18, 3), highway="tertiary", name="Loom Lane")
    extract.road((6, 0), (6, -4.9), (6, -5.1), highway="secondary", name="Harbour Road")
    extract.road((6, -5.1), (6, -7), (9, -8.5), (12, -9.3), highway="tertiary", name="Causeway")
    extract.road((6, -7), (8.5, -6), (11, -7), (13.5, -6.5), highway="unclassified", name="Dyke Road")
    extract.road((12, -9.3), (12, -12), (12, -15), highway="tertiary", name="Hill Road")
    extract.road((9, -12), (12, -12), (15, -12), highway="tertiary", name="Estate Road")
    extract.way((9, 11), NORTH_BRIDGE, (10.2, 4), OLD_BRIDGE, (9.8, -4), (10, -6), (17, -8), waterway="river")
    return extract


class Files:
    """The sheets of an operation that begins on `first_day`, as bytes."""

    def __init__(self, first_day):
        self.first_day = first_day

    def date(self, day):
        return self.first_day + timedelta(days=day - 1)

    def sheets(self):
        """By kind, in an order in which they can be imported."""
        tables = {
            "warehouses": [("Name", "Latitude", "Longitude"), *((name, *at(*p)) for name, p in WAREHOUSES.items())],
            "places": [("Site", "Latitude", "Longitude", "District", "P-code"), *self._places()],
            "items": [("id", *Item._fields, "reusable", "stays", "requires", "requires_quantity"), *self._items()],
            "stock": [("Warehouse", "Item", "Quantity", "Lot", "Expiry"), *self._stock()],
            "rations": [("item", "quantity", "per", "every"), *RATIONS],
            "pledges": [("donor", "item", "quantity", "warehouse", "due", "value", "currency", "district")],
            "vehicles": [("name", "kind", "capacity_kg", "warehouse", "speed_kmh", "driver", "from_min", "until_min")],
        }
        tables["pledges"] += [pledge._replace(due_day=self.date(pledge.due_day)) for pledge in PLEDGES.values()]
        tables["vehicles"] += [(name, *each, driver_of(name), "08:00", "18:00") for name, each in VEHICLES.items()]
        return {kind: as_csv(rows) for kind, rows in tables.items()}

    def kobo_export(self, day, mistyped=False):
        """All submissions up to that day's, which come in by 06:30. With `mistyped`, before one was corrected."""
        asked = [*SURVEYED, "pump"]
        gps = [f"site/_location_{part}" for part in ("latitude", "longitude", "altitude", "precision")]
        own = ["_id", "_uuid", "_submission_time", "_validation_status", "_status", "__version__", "_index"]
        questions = ["site/site_name", "site/location", *gps, "count/people", "count/households"]
        rows = [["start", "end", *questions, *(f"needs/{item}" for item in asked), *own]]
        for number, answer in enumerate((each for each in answers() if each.day <= day), 1):
            end = datetime.combine(self.date(answer.day), time(6), ZONE) + timedelta(minutes=number % 30)
            times = [moment.isoformat(timespec="milliseconds") for moment in (end - timedelta(minutes=9), end)]
            spot, needs = (*at(*PLACES[answer.place]), 12.0, 4.9), answer.needs
            if mistyped and answer[:2] == MISTYPED[:2]:
                needs = needs | {MISTYPED[2]: MISTYPED[3]}
            site = [answer.place, " ".join(map(str, spot)), *spot, answer.people, answer.households]
            sent = f"{end.astimezone(ZoneInfo('UTC')):%Y-%m-%dT%H:%M:%S}"
            marks = [7000 + number, f"uuid-{number}", sent, "", "submitted_via_web", "v3", number]
            rows.append([*times, *site, *(needs.get(item, "") for item in asked), *marks])
        return as_csv(rows, delimiter=";")

    def write(self, folder):
        folder.mkdir(parents=True, exist_ok=True)
        road_map().write(folder / "roads.osm.pbf")
        (folder / "flood.txt").write_text(FLOOD, encoding="utf-8")
        for kind, sheet in self.sheets().items():
            (folder / f"{kind}.csv").write_bytes(sheet)
        for day in range(1, DAYS + 1):
            (folder / f"kobo-day-{day}.csv").write_bytes(self.kobo_export(day))
        (folder / f"kobo-day-{MISTYPED[0]}-mistyped.csv").write_bytes(self.kobo_export(MISTYPED[0], mistyped=True))

    def _places(self):
        for number, (name, spot) in enumerate(PLACES.items(), 1):
            if name not in FOUND_ON_DAY_2:
                yield name, *at(*spot), district_of(name), f"XX{number:03}"

    def _items(self):
        for key, item in ITEMS.items():
            yield key, *item, *(("yes", "yes", "fuel", FUEL_FOR_A_PUMP) if key == "pump" else ("no", "", "", ""))

    def _stock(self):
        for lot in STOCK:
            yield *lot[:4], "" if lot.last_day is None else self.date(lot.last_day)


if __name__ == "__main__":
    Files(date.fromisoformat(sys.argv[2]) if sys.argv[2:] else datetime.now(ZONE).date()).write(Path(sys.argv[1]))
