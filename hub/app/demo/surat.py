"""The demo's facts.

Ambulances, demand, people, priorities and closed routes are Tables 1 to 3 of M. Choksi and M. A. Zaveri,
"Multiobjective Based Resource Allocation and Scheduling for Postdisaster Management Using IoT", 2019.
All else is made up: the sites' positions, the river's course and the bridges too.
"""

from typing import NamedTuple

from hub.core.sheet_rows import Every, Per
from hub.planning.geo import Point


class Warehouse(NamedTuple):
    name: str
    point: Point
    ambulances: int
    cannot_reach: tuple[str, ...]


class Place(NamedTuple):
    name: str
    point: Point
    ambulances: int
    people: int
    priority: int


class Consumable(NamedTuple):
    name: str
    unit: str
    weight_kg: float
    on_a_pallet: int
    ration: tuple[float, Per, Every]
    keeps_days: int | None


WAREHOUSES = {
    "W1": Warehouse("Adajan depot", Point(21.196, 72.789), 60, ("P1", "P10")),
    "W2": Warehouse("Katargam depot", Point(21.229, 72.829), 55, ("P7",)),
    "W3": Warehouse("Majura depot", Point(21.178, 72.819), 51, ()),
    "W4": Warehouse("Varachha depot", Point(21.213, 72.866), 43, ("P3", "P6", "P10")),
    "W5": Warehouse("Udhna depot", Point(21.163, 72.846), 41, ("P6",)),
    "W6": Warehouse("Vesu depot", Point(21.143, 72.777), 52, ("P1", "P2", "P3", "P5")),
    "W7": Warehouse("Pandesara depot", Point(21.138, 72.826), 20, ("P1", "P2", "P3", "P5")),
}
PLACES = {
    "P1": Place("Amroli", Point(21.243, 72.851), 100, 400, 1),
    "P2": Place("Jahangirpura", Point(21.235, 72.785), 37, 50, 1),
    "P3": Place("Rander", Point(21.217, 72.797), 22, 40, 1),
    "P4": Place("Nanpura", Point(21.190, 72.808), 32, 300, 2),
    "P5": Place("Ved Road", Point(21.214, 72.818), 41, 406, 1),
    "P6": Place("Pal", Point(21.184, 72.768), 32, 500, 1),
    "P7": Place("Piplod", Point(21.163, 72.781), 43, 470, 2),
    "P8": Place("Salabatpura", Point(21.194, 72.839), 38, 600, 2),
    "P9": Place("Bhatar", Point(21.156, 72.811), 50, 600, 2),
    "P10": Place("Limbayat", Point(21.179, 72.864), 70, 800, 2),
}
CONSUMABLES = {
    "water": Consumable("Drinking water", "20 l can", 21, 40, (0.25, "person", "day"), None),
    "food": Consumable("Food kit", "box", 12, 50, (1, "household", "once"), 120),
    "tarpaulin": Consumable("Tarpaulin", "sheet", 4, 100, (0.5, "household", "once"), None),
}
# Pallets by warehouse and item: those of the first morning, and a convoy's, which the visitor gets to share out.
FIRST_PALLETS = {
    "W1": {"water": 6, "food": 4},
    "W2": {"water": 6, "food": 4},
    "W3": {"water": 4, "food": 3},
    "W4": {"water": 4, "food": 3},
    "W5": {"water": 5, "food": 4},
    "W6": {"water": 3, "food": 2},
}
CONVOY_PALLETS = {"W3": {"water": 2, "food": 2, "tarpaulin": 2}}
PEOPLE_IN_A_HOUSEHOLD = 5

# The truck for each place on the first morning. The visitor's waits for them, and is to cross the river to P4.
# It keeps one place on its own bank through any replan, so that there is always a tour to drive.
VISITORS_TRUCK, VISITORS_PLACE = "T1", "P6"
FIRST_TOURS = {
    "T1": ("P2", "P3", "P4", "P6"), "T2": ("P1", "P5"), "T3": ("P9",), "T4": ("P8",), "T5": ("P10",), "T6": ("P7",),
}  # fmt: skip
WASHED_AWAY, CRACKED = "South Bridge", "Middle Bridge"
BRIDGES = {"North Bridge": Point(21.237, 72.841), CRACKED: Point(21.188, 72.796), WASHED_AWAY: Point(21.171, 72.769)}
RIVER = (
    (21.262, 72.96), (21.236, 72.895), (21.227, 72.863), BRIDGES["North Bridge"], (21.246, 72.821), (21.238, 72.803),
    (21.221, 72.807), (21.203, 72.807), BRIDGES[CRACKED], (21.178, 72.783), BRIDGES[WASHED_AWAY], (21.150, 72.753),
    (21.120, 72.745), (21.085, 72.725),
)  # fmt: skip

RESPONDERS = {
    "Medic 1": (Point(21.186, 72.822), ("medic",)),
    "Medic 2": (Point(21.209, 72.842), ("medic", "boat")),
    "Boat crew 1": (Point(21.207, 72.788), ("boat",)),
    "Boat crew 2": (Point(21.170, 72.794), ("boat", "electrician")),
    "Electrician 1": (Point(21.171, 72.836), ("electrician",)),
}
# One responder has only SMS, and one truck a mesh node. The numbers are from a range kept for fiction.
SMS_RESPONDER, SMS_NUMBER, STRANGERS_NUMBER = "Electrician 1", "+447700900123", "+447700900456"
MESH_TRUCK = "T2"
WIFI_KM = 0.3  # around each depot
# Name, skills and minutes of work. They come in turn, each near another place.
TASKS = (
    ("Treat a wound", ("medic",), 6),
    ("Fetch a family from a roof", ("boat", "medic"), 8),
    ("Make a fallen cable safe", ("electrician",), 5),
    ("Take insulin to a house cut off", ("boat",), 5),
)
TEAMS = {"Rescue team 1": Point(21.201, 72.829), "Rescue team 2": Point(21.172, 72.803)}
LATE_TEAM = ("Rescue team 3", Point(21.205, 72.853))
FLOODED = (
    "21.197, 72.803; 21.204, 72.802; 21.211, 72.805; 21.223, 72.804; 21.224, 72.811; 21.208, 72.813; 21.199, 72.81"
)
