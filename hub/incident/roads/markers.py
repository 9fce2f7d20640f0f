"""Closures and flagged sites as layers of the map."""

from hub.incident.map_layers import Layer, Look, Marker, Shape
from hub.incident.roads.closures import Closure, Kind, State, closed_lines, list_closures
from hub.incident.roads.flags import Problem, list_flags
from hub.incident.roads.stored import road_map
from hub.incident.settings import when
from hub.store import Transaction

_CLOSURE_LOOKS = {
    "road closed": Look("Road closed", "closure", "bad"),
    "stretch": Look("No through way", "dashes", "bad"),
    "flood closed": Look("Flooded", "area", "info"),
    "road reported": Look("Reported blocked", "closure", "warn", "question"),
    "flood reported": Look("Reported flooded", "warning", "warn", "question"),
    "extent": Look("Reported extent", "area", "warn"),
}
_FLAG_LOOKS: dict[str, Look] = {
    Problem.FLOODED: Look("In a flooded area", "pin", "bad", text="≈"),
    Problem.CUT_OFF: Look("Cut off", "pin", "bad", text="✕"),
    Problem.OFF_NETWORK: Look("Far from any road", "pin", "warn", text="!"),
    Problem.OUTSIDE: Look("Outside the road map", "pin", "muted", text="?"),
}


def closures_layer(tx: Transaction) -> Layer:
    layer, loaded = Layer("closures", "Closures", _CLOSURE_LOOKS), road_map(tx)
    for closure in list_closures(tx, State.CLOSED, State.REPORTED):
        key, look, closed = str(closure.id), f"{closure.kind} {closure.state}", closure.state is State.CLOSED
        details, url = _details(tx, closure), closure.url
        if closure.kind is Kind.FLOOD:
            layer.shapes.append(
                Shape(key, [*closure.corners], closure.name, look if closed else "extent", details, url)
            )
        elif closed and loaded:
            lines = enumerate(closed_lines(loaded, closure.point))
            layer.shapes += [Shape(f"{key}.{n}", line, closure.name, "stretch", details, url) for n, line in lines]
        if closure.kind is Kind.ROAD or not closed:
            layer.markers.append(Marker(key, closure.lat, closure.lon, closure.name, look, details, url))
    return layer


def flags_layer(tx: Transaction) -> Layer:
    markers = [
        Marker(f"{flag.kind} {flag.site}", flag.lat, flag.lon, flag.name, flag.problem, [flag.reason], flag.url)
        for flag in list_flags(tx)
    ]
    return Layer("flags", "Hard to reach", _FLAG_LOOKS, markers)


def _details(tx: Transaction, closure: Closure) -> list[str]:
    return [line for line in (closure.note, f"{closure.reported_by}, {when(tx, closure.reported_at)}") if line]
