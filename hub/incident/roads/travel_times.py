"""The one source of travel times for the live hub."""

import threading
from functools import lru_cache
from typing import Annotated

from msgspec import Meta
from sqlalchemy import select

from hub.core.requests import Done, Request
from hub.incident.roads.closures import obstacles
from hub.incident.roads.stored import road_map
from hub.planning.roads.network import Network
from hub.planning.roads.obstacles import Obstacles
from hub.planning.roads.router import RoadRouter, without_roads
from hub.planning.travel import DETOUR_FACTOR, TRUCK_SPEED_KMH, Router, StraightLine
from hub.store import Transaction
from hub.store.settings import Setting
from hub.store.tables.roads import closures, road_maps
from hub.store.tables.store import settings

TRAVEL_TABLES = (closures, road_maps, settings)


class Speeds(Request, kw_only=True):
    speed_kmh: Annotated[float, Meta(ge=1, le=150)] = TRUCK_SPEED_KMH
    detour: Annotated[float, Meta(ge=1, le=5)] = DETOUR_FACTOR
    road_speed_percent: Annotated[float, Meta(ge=10, le=150)] = 100


SPEEDS = Setting("speeds", Speeds)

_building = threading.Lock()


def travel(tx: Transaction) -> Router:
    """Shared by all threads of a process until the map, a closure or a speed changes. It outlives `tx`."""
    speeds, loaded, blocked = SPEEDS.get(tx), road_map(tx), obstacles(tx)
    straight = StraightLine(speeds.speed_kmh, speeds.detour)
    name = tx.scalar(select(road_maps.c.name))
    with _building:
        return _router(loaded.network if loaded else None, name, blocked, straight, speeds.road_speed_percent / 100)


def set_speeds(tx: Transaction, request: Speeds) -> Done:
    """Set the speeds behind travel times."""
    SPEEDS.set(tx, request)
    return Done(
        f"Trucks now go at {request.road_speed_percent:g}% of the usual speed on mapped roads, and elsewhere at "
        f"{request.speed_kmh:g} km/h over {request.detour:g} times the straight line."
    )


# Two cache entries, because a reader with an older snapshot may still ask for the previous one.
@lru_cache(2)
def _router(network: Network | None, name: str, blocked: Obstacles, straight: StraightLine, pace: float) -> Router:
    return without_roads(straight, blocked) if network is None else RoadRouter(network, name, blocked, straight, pace)
