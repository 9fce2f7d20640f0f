"""Layers for a map that asks again and again: each has a version, and is sent only when that has changed."""

import hashlib
import threading
from typing import Annotated, NamedTuple

import msgspec
from msgspec import Meta, Struct

from hub.core.language import language
from hub.core.requests import Request
from hub.incident.map_layers import Layer
from hub.store import Transaction
from hub.store.database import versions
from hub.web.frame.area import LayerSource
from hub.web.frame.context import areas

# The order of the legend. Any other layer follows these.
_ORDER = (
    "warehouses",
    "places",
    "vehicles",
    "routes",
    "closures",
    "flags",
    "responders",
    "tasks",
    "teams",
    "worksites",
    "reports",
)
# Ages and ETAs change by time alone.
_STALE_S = 15
# A crowded layer is drawn no more often than this allows, whatever changes and however many maps ask.
_CROWDED = 300
_MARKERS_A_SECOND = 1000


class WantedLayers(Request, kw_only=True):
    ids: Annotated[str, Meta(max_length=1000, description="Layer ids joined by commas, or * for all")] = "*"
    have: Annotated[str, Meta(max_length=1000, description="Versions that need not be sent again")] = ""


class LayerNews(Struct):
    version: str
    layer: Layer | None


class _Kept(NamedTuple):
    changes: list[int]
    at: float
    rest_s: float
    news: LayerNews


class Feed:
    def __init__(self) -> None:
        self._kept: dict[tuple[object, ...], _Kept] = {}
        self._lock = threading.Lock()

    def news(self, tx: Transaction, request: WantedLayers) -> list[LayerNews]:
        """A layer that is not for this role is passed over, so that one page can serve several roles."""
        sources = {id: each for area in areas() for id, each in area.layers.items() if tx.actor.role in each.roles}
        ids = dict.fromkeys((*_ORDER, *sources) if request.ids == "*" else request.ids.split(","))
        changes, have = versions(tx), request.have.split(",")
        found = [self._drawn(tx, id, sources[id], changes) for id in ids if id in sources]
        return [LayerNews(each.version, None) if each.version in have else each for each in found]

    def _drawn(self, tx: Transaction, id: str, source: LayerSource, changes: dict[str, int]) -> LayerNews:
        followed = [changes.get(table.name, 0) for table in source.follows]
        key = id, tx.actor.role, tx.actor.warehouses, tx.actor.responder, language.get()
        if kept := self._kept.get(key):
            unchanged = followed and kept.changes == followed
            if abs(tx.now - kept.at) < (_STALE_S if unchanged else kept.rest_s):
                return kept.news
        layer = source.draw(tx)
        news = LayerNews(hashlib.blake2b(msgspec.json.encode(layer), digest_size=6).hexdigest(), layer)
        rest_s = min(len(layer.markers) / _MARKERS_A_SECOND, _STALE_S) if len(layer.markers) >= _CROWDED else 0
        with self._lock:
            self._kept = {other: each for other, each in self._kept.items() if abs(tx.now - each.at) < _STALE_S}
            self._kept[key] = _Kept(followed, tx.now, rest_s, news)
        return news
