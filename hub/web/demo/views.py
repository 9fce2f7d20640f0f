"""The demo's guide, and its emulated hardware for a visitor to handle. These routes answer only in the demo."""

from collections.abc import Mapping
from typing import Annotated, Literal, Protocol

from flask import current_app
from msgspec import Meta

from edge.events import Mode
from gateway.station import Outcome
from hub.core.actor import COORDINATE
from hub.core.errors import NotFound
from hub.core.requests import Done, Id, Request
from hub.store import Store, Transaction
from hub.supply.ledger.levels import available
from hub.supply.sites.records import list_warehouses
from hub.supply.vehicles import list_vehicles
from hub.web.frame import Area, render
from hub.web.frame.guide import GUIDE_HIDDEN

area = Area("demo")

_BEEPS = {
    "stored": "One beep: {tag} is stored on the gateway ({mode}).",
    "repeated": "Two beeps: {tag} was scanned a moment ago, and is not counted again.",
}


class Fleet(Protocol):
    """The emulated gateways, which the demo lends to its page."""

    rigs: Mapping[str, object]
    last_tag: dict[str, str]

    def new_tag(self, item: str | None) -> str: ...

    def scan(self, owner: str, tag: str, mode: Mode) -> Outcome: ...

    def set_link(self, owner: str, *, up: bool) -> None: ...

    def text_the_hub(self, text: str, *, as_stranger: bool) -> None: ...


class Scan(Request, kw_only=True):
    gateway: Id
    tag: Literal["new", "unknown", "again", "issue"]


class Link(Request, kw_only=True):
    gateway: Id
    up: bool


class Text(Request, kw_only=True):
    text: Annotated[str, Meta(min_length=1, max_length=600)]
    as_stranger: bool = False


class ShowGuide(Request, kw_only=True):
    shown: bool


def _fleet(gateway: str | None = None) -> Fleet:
    fleet: Fleet | None = current_app.extensions.get("demo")
    if fleet is None:
        raise NotFound("This hub is not the demo.")
    if gateway is not None and gateway not in fleet.rigs:
        raise NotFound(f"The demo has no gateway “{gateway}”.")
    return fleet


@area.page("/demo", COORDINATE)
def demo_page(tx: Transaction) -> str:
    fleet = _fleet()
    return render(
        "demo/demo.html",
        fleet=fleet,
        guide_hidden=GUIDE_HIDDEN.get(tx),
        warehouses=[one for one in list_warehouses(tx) if one.id in fleet.rigs],
        trucks=[one for one in list_vehicles(tx) if one.id in fleet.rigs],
        water={warehouse: units for (warehouse, item), units in available(tx).items() if item == "water"},
    )


def scan(_store: Store, request: Scan) -> Done:
    """In the demo: hold a tag to an emulated reader."""
    fleet = _fleet(request.gateway)
    last = fleet.last_tag.get(request.gateway) if request.tag in ("again", "issue") else None
    tag = last or fleet.new_tag(None if request.tag == "unknown" else "water")
    outcome = fleet.scan(request.gateway, tag, Mode.ISSUE if request.tag == "issue" else Mode.RECEIVE)
    return Done(_BEEPS.get(outcome.signal, "A long buzz: {tag} was not stored.").format(tag=tag, mode=outcome.mode))


def set_link(_store: Store, request: Link) -> Done:
    """In the demo: cut or restore a gateway's link."""
    _fleet(request.gateway).set_link(request.gateway, up=request.up)
    return Done(
        "The link is back, and what waited is being sent." if request.up else "The link is cut. Scanning goes on."
    )


def text_the_hub(_store: Store, request: Text) -> Done:
    """In the demo: send an SMS to the emulated modem."""
    _fleet().text_the_hub(request.text, as_stranger=request.as_stranger)
    return Done("The text is on its way to the modem.")


def show_guide(tx: Transaction, request: ShowGuide) -> Done:
    """In the demo: put its guide away, or bring it back."""
    _fleet()
    GUIDE_HIDDEN.set(tx, not request.shown)
    return Done("" if request.shown else "The guide is put away. Demo hardware has a button that brings it back.")


area.action("/demo/guide", show_guide, COORDINATE, audit=False)
area.action("/demo/text", text_the_hub, COORDINATE)
area.action("/demo/scan", scan, COORDINATE)
area.action("/demo/link", set_link, COORDINATE)
