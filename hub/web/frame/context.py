"""What a view can ask about the request in hand."""

from urllib.parse import urlencode

from flask import current_app, g, render_template, request

from hub.core.actor import STRANGER, Actor
from hub.store import Store
from hub.store.pagination import Browse
from hub.web.frame.area import Area
from hub.web.frame.decoder import from_fields


def current_store() -> Store:
    store: Store = current_app.extensions["store"]
    return store


def areas() -> list[Area]:
    listed: list[Area] = current_app.extensions["areas"]
    return listed


def current_actor() -> Actor:
    actor: Actor = g.get("actor", STRANGER)
    return actor


def render(template: str, /, **values: object) -> str:
    return render_template(template, **values)


def link(path: str, /, **query: object) -> str:
    """Ids may hold any character, so they travel in the query: `link("/place", id=place.id)`."""
    given = {name: value for name, value in query.items() if value not in (None, "")}
    return f"{path}?{urlencode(given)}" if given else path


def link_here(**changes: object) -> str:
    return link(request.path, **(request.args.to_dict() | changes))


def browse(table: str, sort: str = "", per_page: int = 25) -> Browse:
    """How the user has filtered, sorted and paged the table with this id."""
    chosen = {name: [value] for name in ("q", "sort", "page") if (value := request.args.get(f"{table}_{name}"))}
    return from_fields({"sort": [sort], "per_page": [str(per_page)]} | chosen, Browse)
