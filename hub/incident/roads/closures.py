"""Closed roads and flooded areas. Anyone in the field may report one; it counts once a coordinator confirms it."""

from enum import StrEnum
from typing import Annotated

import msgspec
import shapely
from msgspec import Meta, Struct
from sqlalchemy import func, select, update

from hub.core.errors import AidlineError, Conflict, NotFound
from hub.core.language import N_, _
from hub.core.phrases import phrase
from hub.core.requests import Done, Latitude, Longitude, Note, Request, Serial
from hub.core.words import listed
from hub.incident.notices import tell_responder
from hub.incident.roads.outlines import MAX_CORNERS, circle, middle, parse_outline
from hub.incident.roads.roadmap import RoadMap
from hub.incident.roads.stored import road_map
from hub.planning.geo import Point, km
from hub.planning.roads.obstacles import CLOSURE_REACH_KM, Obstacles, Outline, closed_stretches
from hub.store import Transaction
from hub.store.tables.roads import closures

MAX_CLOSED_ROADS = 2000
# Without a road map, the work of going round floods grows with the square of this.
MAX_FLOOD_CORNERS = 2000
MAX_WAITING_REPORTS = 500
_CLOSE_BY_KM = 0.3

Radius = Annotated[float, Meta(ge=10, le=50_000)]


class Kind(StrEnum):
    ROAD = "road"
    FLOOD = "flood"


class State(StrEnum):
    REPORTED = "reported"
    CLOSED = "closed"
    REOPENED = "reopened"
    DISMISSED = "dismissed"


class Closure(Struct):
    id: int
    kind: Kind
    state: State
    name: str
    lat: float
    lon: float
    outline: str | None
    note: str
    reported_by: str
    reported_at: float
    responder: str | None
    decided_by: str | None
    decided_at: float | None

    @property
    def point(self) -> Point:
        return Point(self.lat, self.lon)

    @property
    def url(self) -> str:
        return f"/map?closure={self.id}"

    @property
    def corners(self) -> Outline:
        return msgspec.json.decode(self.outline or "[]", type=Outline)


class CloseRoad(Request, kw_only=True):
    lat: Latitude
    lon: Longitude
    note: Note = ""


class MarkFlood(Request, kw_only=True):
    outline: Annotated[str, Meta(max_length=60 * MAX_CORNERS, description="Corners as 'lat, lon', one to a line")]
    note: Note = ""


class ReportClosure(Request, kw_only=True):
    lat: Latitude
    lon: Longitude
    kind: Kind = Kind.ROAD
    radius_m: Radius = 200
    note: Note = ""


class Decide(Request, kw_only=True):
    closure: Serial


class Recorded(Done, kw_only=True):
    closure: int


def list_closures(tx: Transaction, *states: State) -> list[Closure]:
    return tx.all(Closure, select(closures).where(closures.c.state.in_(states)).order_by(closures.c.id))


def get_closure(tx: Transaction, number: int) -> Closure:
    if (closure := tx.first(Closure, select(closures).where(closures.c.id == number))) is None:
        raise NotFound(f"There is no closure {number}.")
    return closure


def obstacles(tx: Transaction) -> Obstacles:
    closed = list_closures(tx, State.CLOSED)
    return Obstacles(
        tuple(closure.point for closure in closed if closure.kind is Kind.ROAD),
        tuple(closure.corners for closure in closed if closure.kind is Kind.FLOOD),
    )


def close_road(tx: Transaction, request: CloseRoad) -> Recorded:
    """Close the nearest road at a point, in both directions."""
    point = Point(request.lat, request.lon)
    effect = _effect_on_roads(tx, point)
    number, name = _record(tx, State.CLOSED, point, None, request.note)
    return Recorded(f"Closed: {name}. {effect}", closure=number)


def mark_flood(tx: Transaction, request: MarkFlood) -> Recorded:
    """Mark an area as flooded: no route enters it."""
    outline = parse_outline(request.outline)
    number, name = _record(tx, State.CLOSED, middle(outline), outline, request.note)
    return Recorded(f"Marked: {name}. Routes now avoid it.", closure=number)


def report_closure(tx: Transaction, request: ReportClosure) -> Recorded:
    """Report a blocked road or a flooded area, for a coordinator to confirm."""
    point = Point(request.lat, request.lon)
    outline = circle(point, request.radius_m) if request.kind == Kind.FLOOD else None
    number, _name = _record(tx, State.REPORTED, point, outline, request.note)
    return Recorded(_("Thank you. The coordinator will check your report."), closure=number)


def confirm(tx: Transaction, request: Decide) -> Done:
    """Confirm a reported closure, so that routes avoid it."""
    closure = _get(tx, request.closure, State.REPORTED)
    effect = _effect_on_roads(tx, closure.point) if closure.kind is Kind.ROAD else "Routes now avoid it."
    _require_room(tx, State.CLOSED, closure.corners)
    _decide(tx, closure, State.CLOSED)
    return Done(f"Confirmed: {closure.name}. {effect}")


def dismiss(tx: Transaction, request: Decide) -> Done:
    """Dismiss a reported closure."""
    closure = _get(tx, request.closure, State.REPORTED)
    _decide(tx, closure, State.DISMISSED)
    return Done(f"Dismissed the report: {closure.name}.")


def reopen(tx: Transaction, request: Decide) -> Done:
    """Open a closed road or a flooded area again."""
    closure = _get(tx, request.closure, State.CLOSED)
    _decide(tx, closure, State.REOPENED)
    # Two people often report the same blockage.
    near = [other.name for other in list_closures(tx, State.CLOSED) if km(other.point, closure.point) < _CLOSE_BY_KM]
    return Done(f"Open again: {closure.name}." + (f" Still closed close by: {listed(near)}." if near else ""))


def road_name(loaded: RoadMap | None, point: Point) -> str:
    """Such as "CG-2 near Canillo"."""
    name = ""
    if loaded and (stretches := closed_stretches(loaded.network, point)).size:
        name = loaded.network.names[loaded.network.name[stretches[0]]]
    return f"{name or 'Road'} {_whereabouts(loaded, point)}"


def closed_lines(loaded: RoadMap, point: Point) -> list[list[Point]]:
    network = loaded.network
    lines = shapely.simplify(network.lines[closed_stretches(network, point)], 0.002)
    return [network.plane.points(shapely.get_coordinates(line)) for line in lines]


def _whereabouts(loaded: RoadMap | None, point: Point) -> str:
    settlement = loaded.settlement_near(point) if loaded else None
    return f"near {settlement}" if settlement else f"at {point.lat:.4f}, {point.lon:.4f}"


def _effect_on_roads(tx: Transaction, point: Point) -> str:
    if (loaded := road_map(tx)) is None:
        return "It shows on the map, but changes no travel time until a road map is loaded."
    if not closed_stretches(loaded.network, point).size:
        raise AidlineError(
            f"The map has no road for trucks within {CLOSURE_REACH_KM * 1000:.0f} m of {point.lat:.4f}, "
            f"{point.lon:.4f}. Zoom in and close the road at a point on it."
        )
    return "Routes now avoid it."


def _record(tx: Transaction, state: State, point: Point, outline: Outline | None, note: str) -> tuple[int, str]:
    kind, loaded = Kind.FLOOD if outline else Kind.ROAD, road_map(tx)
    _require_room(tx, state, outline)
    name = f"Flooded area {_whereabouts(loaded, point)}" if outline else road_name(loaded, point)
    decision = {"decided_by": tx.actor.name, "decided_at": tx.now} if state is State.CLOSED else {}
    number = tx.add(
        closures,
        kind=kind,
        state=state,
        name=name,
        lat=point.lat,
        lon=point.lon,
        outline=msgspec.json.encode(outline).decode() if outline else None,
        note=note.strip(),
        reported_by=tx.actor.name,
        reported_at=tx.happened_at,
        responder=tx.actor.responder,
        **decision,
    )
    return number, name


def _require_room(tx: Transaction, state: State, outline: Outline | None) -> None:
    if state is State.REPORTED:
        if tx.scalar(select(func.count()).where(closures.c.state == state)) >= MAX_WAITING_REPORTS:
            raise AidlineError(_("Too many reports are waiting. Tell the coordinator by radio or phone."))
        return
    roads, floods = obstacles(tx)
    advice = "Reopen some, or replace several with one larger flooded area."
    if outline and len(outline) + sum(map(len, floods)) > MAX_FLOOD_CORNERS:
        raise AidlineError(f"All flooded areas together may have {MAX_FLOOD_CORNERS:,} corners. {advice}")
    if not outline and len(roads) >= MAX_CLOSED_ROADS:
        raise AidlineError(f"At most {MAX_CLOSED_ROADS:,} roads can be closed. {advice}")


def _get(tx: Transaction, number: int, expected: State) -> Closure:
    closure = get_closure(tx, number)
    if closure.state is State.REPORTED is not expected:
        raise Conflict(f"{closure.name} is only reported so far. Confirm or dismiss it.")
    if closure.state is not expected:
        raise Conflict(f"{closure.name} was already {closure.state} by {closure.decided_by}.")
    return closure


def _decide(tx: Transaction, closure: Closure, state: State) -> None:
    decision = update(closures).values(state=state, decided_by=tx.actor.name, decided_at=tx.now)
    tx.execute(decision.where(closures.c.id == closure.id))
    if closure.responder and closure.state is State.REPORTED:
        confirmed, dismissed = N_("Your report was confirmed: %(name)s."), N_("Your report was dismissed: %(name)s.")
        news = phrase(confirmed if state is State.CLOSED else dismissed, name=closure.name)
        tell_responder(tx, closure.responder, news)
