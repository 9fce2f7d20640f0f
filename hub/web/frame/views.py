"""What all pages and monitors ask for: changes, libraries, health, and the API's description."""

from functools import cache

from flask import Response, jsonify, send_from_directory
from msgspec import Struct
from prometheus_client import CONTENT_TYPE_LATEST
from xstatic.pkg import leaflet, leaflet_markercluster

from hub.core.actor import ANYONE, SIGNED_IN, VIEW
from hub.store import Transaction
from hub.store.database import versions
from hub.web.frame import metrics, openapi
from hub.web.frame.area import API, Area
from hub.web.frame.context import areas

area = Area("hub")

_LIBRARIES = {"leaflet": leaflet.BASE_DIR, "markercluster": leaflet_markercluster.BASE_DIR}


class Changes(Struct):
    cursor: int


def changes(tx: Transaction) -> Changes:
    """Get a number that changes whenever anything but a position does."""
    return Changes(sum(versions(tx).values()))


area.query("/changes", changes, SIGNED_IN)


@area.route("/healthz", ANYONE)
def health(tx: Transaction) -> Response:
    return jsonify(status="ok")


@area.route("/metrics", VIEW)
def prometheus(tx: Transaction) -> Response:
    return Response(metrics.exposition(tx), content_type=CONTENT_TYPE_LATEST)


@area.route("/vendor/<any(leaflet, markercluster):library>/<path:file>", ANYONE, plain=True)
def library_file(library: str, file: str) -> Response:
    return send_from_directory(_LIBRARIES[library], file, max_age=3600)


_document = cache(lambda: openapi.document(areas()))


@area.route(f"{API}/openapi.json", ANYONE)
def api_description() -> Response:
    return jsonify(_document())
