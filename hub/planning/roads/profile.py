"""What OpenStreetMap's tags mean for a relief truck."""

import re
from collections.abc import Mapping
from enum import IntEnum
from typing import Literal, NamedTuple

TRUCK_TONNES = 7.5
TRUCK_HEIGHT_M = 3.2
TRUCK_WIDTH_M = 2.3
TRUCK_LENGTH_M = 7.5
UNPAVED_KMH = 25.0
RAMP_KMH = 35.0

Tags = Mapping[str, str]


class RoadClass(IntEnum):
    """How a road is drawn. The numbers are stored."""

    MOTORWAY = 0
    PRIMARY = 1
    SECONDARY = 2
    TERTIARY = 3
    STREET = 4
    SERVICE = 5
    TRACK = 6
    PATH = 7
    FERRY = 8


# Average speeds of a loaded truck, junctions included. 0 is drawn but never driven.
_HIGHWAYS = {
    "motorway": (RoadClass.MOTORWAY, 80),
    "trunk": (RoadClass.MOTORWAY, 65),
    "primary": (RoadClass.PRIMARY, 50),
    "secondary": (RoadClass.SECONDARY, 40),
    "tertiary": (RoadClass.TERTIARY, 35),
    "unclassified": (RoadClass.STREET, 25),
    "road": (RoadClass.STREET, 20),
    "residential": (RoadClass.STREET, 20),
    "living_street": (RoadClass.STREET, 10),
    "service": (RoadClass.SERVICE, 12),
    "track": (RoadClass.TRACK, 10),
    "pedestrian": (RoadClass.SERVICE, 0),
    "path": (RoadClass.PATH, 0),
    "footway": (RoadClass.PATH, 0),
    "bridleway": (RoadClass.PATH, 0),
}
_FERRY = (RoadClass.FERRY, 10)
_ACCESS_KEYS = ("hgv", "goods", "motorcar", "motor_vehicle", "vehicle", "access")  # the most specific first
_DENIED = {"no", "private", "agricultural", "forestry", "military"}
_UNPAVED = {"unpaved", "gravel", "fine_gravel", "compacted", "dirt", "earth", "ground", "grass", "sand", "mud"}
_EMERGENCY_KMH = 10  # on a pedestrian street that is open to emergency vehicles
# Any other barrier stops a truck, unless its own tags admit one.
_PASSABLE_BARRIERS = {
    "no", "entrance", "arch", "gate", "lift_gate", "swing_gate", "sliding_gate", "bump_gate", "hampshire_gate",
    "sally_port", "cattle_grid", "toll_booth", "border_control", "checkpoint", "height_restrictor",
}  # fmt: skip
# What no permission helps against.
_IMPASSABLE = {
    "impassable": {"yes"},
    "status": {"impassable"},
    "smoothness": {"impassable"},
    "bridge": {"collapsed", "destroyed"},
    "barrier": {"debris"},
    "highway": {"ford"},
}
_LIMITS = {
    "maxweight": TRUCK_TONNES,
    "maxweightrating": TRUCK_TONNES,
    "maxheight": TRUCK_HEIGHT_M,
    "maxwidth": TRUCK_WIDTH_M,
    "maxlength": TRUCK_LENGTH_M,
}
_LIMIT_KEYS = frozenset(f"{limit}{form}" for limit in _LIMITS for form in ("", ":hgv", ":physical"))
_RESTRICTION_KEYS = ("restriction:hgv", "restriction:motorcar", "restriction:motor_vehicle", "restriction")
_EXCEPTED = {"hgv", "motor_vehicle", "emergency"}
_UNITS = {"": 1.0, "mph": 1.609, "knots": 1.852, "kg": 0.001, "lbs": 0.000454, "st": 0.907, "ft": 0.3048, "cm": 0.01}
_MEASURE = re.compile(
    r"""(\d{1,6}(?:[.,]\d{1,6})?) ?(?:(')(?: ?(\d{1,2})")?|(mph|knots|kg|lbs|st|ft|cm)"""
    r"|km/h|t|tons?|tonnes?|m|meters?|metres?)?"
)

KEYS = ("route", "ford", *_IMPASSABLE, *sorted(_LIMIT_KEYS), *_RESTRICTION_KEYS)
"""A node, way or relation with none of these keys means nothing to a truck."""


class Road(NamedTuple):
    road_class: RoadClass
    kmh: float
    forward: bool
    backward: bool
    enclosed: bool  # a tunnel or ferry, which nobody joins halfway


def read_road(tags: Tags) -> Road | None:
    """None for a way that is no road. A road that trucks may not use is open in neither direction."""
    ferry = tags.get("route") == "ferry"
    highway = tags.get("highway", "")
    known = _FERRY if ferry else _HIGHWAYS.get(highway.removesuffix("_link"))
    if known is None or tags.get("area") == "yes":
        return None
    road_class, usual_kmh = known
    enclosed = ferry or tags.get("tunnel", "no") != "no"
    if highway == "pedestrian" and _admits_emergency(tags):
        usual_kmh = _EMERGENCY_KMH
    directions = _directions(tags)
    if not (usual_kmh and any(directions) and _admits_trucks(tags, by_default=not ferry)) or _is_impassable(tags):
        return Road(road_class, 0.0, False, False, enclosed)
    limits = [float(usual_kmh), _measure(tags.get("maxspeed:hgv") or tags.get("maxspeed"))]
    if tags.get("surface") in _UNPAVED:
        limits.append(UNPAVED_KMH)
    if highway.endswith("_link"):
        limits.append(RAMP_KMH)
    return Road(road_class, max(min(limits), 3.0), *directions, enclosed)


def stops_trucks(node: Tags) -> bool:
    """A gate is taken to be open, and a bollard to be fixed, unless its tags say otherwise."""
    if "barrier" not in node:  # the width of anything else, such as a crossing, is not the road's
        return _is_impassable({key: value for key, value in node.items() if key != "width"})
    if _is_impassable(node):
        return True
    gives_way = node.get("bollard") == "rising" or node.get("kerb") in ("lowered", "flush", "no")
    return node.get("locked") == "yes" or not _admits_trucks(node, gives_way or node["barrier"] in _PASSABLE_BARRIERS)


def read_restriction(relation: Tags) -> Literal["no", "only"] | None:
    """Whether a relation bans its turn for trucks, or bans every other. None if it does neither."""
    rule = next((relation[key] for key in _RESTRICTION_KEYS if key in relation), "")
    if rule.endswith("_on_red") or _EXCEPTED & set(relation.get("except", "").replace(" ", "").split(";")):
        return None
    return "no" if rule.startswith("no_") else "only" if rule.startswith("only_") else None


def _is_impassable(tags: Tags) -> bool:
    """A ford is, since its water is likely to be high after a disaster."""
    if tags.get("ford", "no") != "no" or any(tags.get(key) in values for key, values in _IMPASSABLE.items()):
        return True
    if "width" in tags and 0 < _measure(tags["width"]) < TRUCK_WIDTH_M:
        return True
    return not _LIMIT_KEYS.isdisjoint(tags) and any(
        min(_measure(tags.get(f"{key}:hgv") or tags.get(key)), _measure(tags.get(f"{key}:physical"))) < truck
        for key, truck in _LIMITS.items()
    )


def _admits_emergency(tags: Tags) -> bool:
    return tags.get("emergency") in ("yes", "designated")


def _admits_trucks(tags: Tags, by_default: bool) -> bool:
    rule = next((tags[key] for key in _ACCESS_KEYS if key in tags), None)
    return _admits_emergency(tags) or (by_default if rule is None else not set(rule.split(";")) <= _DENIED)


def _directions(tags: Tags) -> tuple[bool, bool]:
    implied = tags.get("junction") in ("roundabout", "circular") or tags.get("highway") == "motorway"
    oneway = tags.get("oneway:hgv") or tags.get("oneway") or ("yes" if implied else "no")
    # A reversible road runs one way for hours at a time, and the map does not say when.
    return oneway not in ("-1", "reverse", "reversible"), oneway not in ("yes", "true", "1", "reversible")


def _measure(text: str | None) -> float:
    """A limit in km/h, tonnes or metres. What cannot be read, such as "none" or "default", is no limit."""
    match = _MEASURE.fullmatch(text.strip().lower()) if text else None
    if match is None:
        return float("inf")
    number, feet, inches, unit = match.groups()
    value = float(number.replace(",", "."))
    return (value + int(inches or 0) / 12) * _UNITS["ft"] if feet else value * _UNITS[unit or ""]
