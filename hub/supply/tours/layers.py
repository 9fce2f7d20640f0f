"""Tours on the map. Their ways are stored, so a closure behind a vehicle takes nothing off it."""

from collections.abc import Iterable
from urllib.parse import urlencode

from hub.incident.map_layers import Layer, Look, Marker, Shape
from hub.incident.settings import when
from hub.store import Transaction
from hub.supply.reach import read_fleet
from hub.supply.tours.descriptions import details, title
from hub.supply.tours.model import Tour
from hub.supply.tours.records import open_tours

_LOOKS = {
    "proposed": Look("Proposed", "dashes"),
    "ahead": Look("Still to drive", "line"),
    "stop": Look("Stop", "place"),
    "done": Look("Stop done", "place", "good", "check"),
    "cut_off": Look("No open way", "place", "bad", "cross"),
}


def approved_layer(tx: Transaction) -> Layer:
    return tours_layer(tx, open_tours(tx))


def tours_layer(tx: Transaction, tours: Iterable[Tour]) -> Layer:
    layer, fleet = Layer("tours", "Tours", _LOOKS, [], []), read_fleet(tx)
    for tour in tours:
        name, line = fleet[tour.vehicle].name, "ahead" if all(stop.id for stop in tour.stops) else "proposed"
        for number, stop in enumerate((stop for stop in tour.stops if stop.status != "dropped"), 1):
            label, key = f"{stop.name}: {name}, stop {number}", f"{tour.id}-{tour.vehicle}-{number}"
            if stop.point and stop.site.kind != "warehouse":
                look = "done" if stop.status == "done" else "cut_off" if stop.cut_off else "stop"
                words = [f"{when(tx, stop.due_at)} {title(stop)}", *details(tour, stop)]
                url = f"/place?{urlencode({'id': stop.site.id})}" if stop.site.kind == "place" else ""
                layer.markers.append(Marker(key, *stop.point, label, look, words, url))
            if stop.status == "ahead" and stop.way[1:]:
                layer.shapes.append(Shape(f"to-{key}", stop.way, label, line))
        if tour.ahead and tour.way_back[1:]:
            layer.shapes.append(
                Shape(f"back-{tour.id}-{tour.vehicle}", tour.way_back, f"{name}, on the way back", line)
            )
    return layer
