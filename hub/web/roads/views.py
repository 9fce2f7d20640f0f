"""The map page with its closures, and the page that sets up the road map."""

from collections.abc import Callable
from functools import wraps
from typing import Annotated, Any, get_type_hints

from msgspec import Meta

from hub.core.actor import COORDINATE, RESPOND, SIGNED_IN, VIEW, Actor
from hub.core.requests import Done, Latitude, Longitude, Request, Serial, Upload
from hub.incident.map_layers import Layer, Look, Marker
from hub.incident.roads import TRAVEL_TABLES, closures, imagery, loader, markers, overview
from hub.incident.roads.closures import Closure, State
from hub.incident.roads.extract import MAX_EXTRACT_MB
from hub.incident.roads.flags import UNREACHABLE, list_flags
from hub.incident.roads.stored import map_facts, remove_map, road_map
from hub.incident.roads.travel_times import SPEEDS, set_speeds, travel
from hub.planning.geo import Point
from hub.store import Store, Transaction
from hub.store.pagination import page_of_rows
from hub.store.tables.roads import site_flags
from hub.web.frame import Area, Nav, browse, render

area = Area("roads")


class Focus(Request, kw_only=True):
    lat: Latitude | None = None
    lon: Longitude | None = None
    name: Annotated[str, Meta(max_length=200)] = ""
    closure: Serial | None = None


@area.page("/map", VIEW, Nav("Map", "Now", 20))
def map_page(tx: Transaction, focus: Focus) -> str:
    chosen = None if focus.closure is None else closures.get_closure(tx, focus.closure)
    point, pins = chosen.point if chosen else None, []
    if chosen is None and focus.lat is not None and focus.lon is not None:
        point = Point(focus.lat, focus.lon)
        pin = Marker("pin", *point, focus.name or f"{focus.lat:.5f}, {focus.lon:.5f}", "pin")
        pins = [Layer("focus", "", {"pin": Look("", "pin", "muted")}, [pin])]
    listed = [*closures.list_closures(tx, State.REPORTED), *reversed(closures.list_closures(tx, State.CLOSED))]
    return render(
        "roads/page.html",
        chosen=chosen,
        point=point,
        pins=pins,
        facts=map_facts(tx),
        waiting=[closure for closure in listed if closure.state is State.REPORTED],
        closures=page_of_rows(listed, browse("closures"), ["name", "state", "note", "reported_by", "reported_at"]),
        flags=page_of_rows(list_flags(tx), browse("flags", per_page=10), ["name", "kind", "problem"]),
        unreachable=UNREACHABLE,
    )


@area.page("/roads", COORDINATE, Nav("Roads", "Set up", 30, under="/map"))
def road_map_page(tx: Transaction, store: Store) -> str:
    return render(
        "roads/setup.html",
        facts=map_facts(tx),
        load=loader.current_load(tx),
        basis=travel(tx).basis,
        advice=(loaded := road_map(tx)) and loaded.advice,
        speeds=SPEEDS.get(tx),
        tile_file=imagery.tile_file(store.data),
        online=imagery.ONLINE_TILES.get(tx),
        extract_mb=MAX_EXTRACT_MB,
        tiles_mb=imagery.MAX_MBTILES_MB,
    )


def current_closures(tx: Transaction) -> list[Closure]:
    """List the closures that are in force, and the reports that wait for a coordinator."""
    return closures.list_closures(tx, State.CLOSED, State.REPORTED)


def load_extract(store: Store, actor: Actor, file: Upload) -> Done:
    """Load an OpenStreetMap extract. The present map stays in use until the new one is ready."""
    return loader.start_load(store, actor, file)


def load_tiles(store: Store, file: Upload) -> Done:
    """Load an MBTiles file of pictures, as a background for maps."""
    return imagery.install_tile_file(store.data, file.name, file.content)


def remove_tiles(store: Store) -> Done:
    """Remove the MBTiles file."""
    return imagery.remove_tile_file(store.data)


def _with_map_ready(use_case: Callable[[Transaction, Any], Done]) -> Callable[..., Any]:
    """Unpacking a large map takes seconds the first time, and scans must not wait for that."""

    @wraps(use_case)
    def prepare(tx: Transaction, request: Request) -> Callable[[Transaction], Done]:
        if loaded := road_map(tx):
            _ = loaded.network.index
        return lambda writing: use_case(writing, request)

    hints = get_type_hints(use_case)
    answer = hints["return"]
    prepare.__annotations__ = hints | {"return": Callable[[Transaction], answer]}
    return prepare


area.query("/closures", current_closures, VIEW)
area.action("/closures/road", _with_map_ready(closures.close_road), COORDINATE)
area.action("/closures/flood", _with_map_ready(closures.mark_flood), COORDINATE)
area.action("/closures/report", _with_map_ready(closures.report_closure), RESPOND | COORDINATE)
area.action("/closures/confirm", _with_map_ready(closures.confirm), COORDINATE)
area.action("/closures/dismiss", closures.dismiss, COORDINATE)
area.action("/closures/reopen", closures.reopen, COORDINATE)

area.query("/roads/flags", list_flags, VIEW)
area.action("/roads/map", load_extract, COORDINATE, max_bytes=MAX_EXTRACT_MB * 10**6)
area.action("/roads/map/cancel", loader.cancel_load, COORDINATE)
area.action("/roads/map/remove", remove_map, COORDINATE)
area.action("/roads/speeds", set_speeds, COORDINATE, edits=[SPEEDS])
area.action("/roads/tiles", load_tiles, COORDINATE, max_bytes=imagery.MAX_MBTILES_MB * 10**6)
area.action("/roads/tiles/remove", remove_tiles, COORDINATE)
area.action("/roads/tiles/online", imagery.set_online_tiles, COORDINATE, edits=[imagery.ONLINE_TILES])

area.layer("closures", markers.closures_layer, SIGNED_IN, TRAVEL_TABLES)
area.layer("flags", markers.flags_layer, VIEW, [site_flags])
area.alerts.append(overview.alerts)
area.searches.append(overview.search)
area.sections.append((70, overview.section))
area.setup_steps.append((40, overview.setup_step))
area.phone_forms.append(overview.phone_form)
