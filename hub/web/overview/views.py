"""The pages that all areas fill: what needs me now, the search, and the situation report."""

from typing import Annotated

from flask import redirect
from msgspec import Meta
from werkzeug.wrappers import Response

from hub.core.actor import COORDINATE, RESPOND, SIGNED_IN, VIEW, Actor, Role
from hub.core.overview import Alert, Figure, Hit, Section, SetupStep
from hub.core.requests import Done, Request
from hub.core.words import unaccented
from hub.incident import notices
from hub.response.declines import open_declines
from hub.store import Transaction
from hub.store.heartbeats import hub_alerts
from hub.store.settings import Setting
from hub.supply.reports.situation import goods_section
from hub.supply.tours.routine import routine
from hub.web.frame import Area, Nav, areas, render

area = Area("overview")
area.alerts.append(hub_alerts)

_LEVELS = ("urgent", "warning", "info")
_HITS_AN_AREA = 12
_SETUP_HIDDEN = Setting("setup_hidden", bool)


class Search(Request, kw_only=True):
    q: Annotated[str, Meta(max_length=200)] = ""


class ShowSetup(Request, kw_only=True):
    shown: bool


def show_setup(tx: Transaction, request: ShowSetup) -> Done:
    """Hide the first page's list of what is not set up yet, or show it again."""
    _SETUP_HIDDEN.set(tx, not request.shown)
    return Done("The set-up list is shown." if request.shown else "The set-up list is hidden. A button brings it back.")


def alerts(tx: Transaction) -> list[Alert]:
    """List what needs a coordinator now, the most urgent first."""
    found = [alert for area in areas() for find in area.alerts for alert in find(tx)]
    return sorted(found, key=lambda alert: _LEVELS.index(alert.level))


def situation(tx: Transaction) -> list[Section]:
    """Get the figures of the situation report."""
    return [*_sections(tx), goods_section(tx), _declines(tx)]


def _sections(tx: Transaction) -> list[Section]:
    sections = sorted((one for area in areas() for one in area.sections), key=lambda one: one[0])
    return [read(tx) for _, read in sections]


def _declines(tx: Transaction) -> Section:
    found = open_declines(tx)
    rows: list[list[int | str]] = [[one.work, one.why] for one in found[:5]]
    return Section(
        "Open declines", "/handover", [Figure("Declined, and not taken since", len(found))], ["Work", "Why"], rows
    )


def search(tx: Transaction, request: Search) -> list[Hit]:
    """Find tags, items, places, vehicles, people and more."""
    if not (words := request.q.strip()):
        return []
    hits = [hit for area in areas() for find in area.searches for hit in find(tx, words, _HITS_AN_AREA)]
    wanted = unaccented(words)
    return sorted(hits, key=lambda hit: ((title := unaccented(hit.title)) != wanted, not title.startswith(wanted)))


def coordinators_notices(tx: Transaction) -> list[notices.Notice]:
    """List the notices that no coordinator has dismissed."""
    return notices.unseen(tx)


def _setup(tx: Transaction) -> list[SetupStep]:
    steps = sorted((one for area in areas() for one in area.setup_steps), key=lambda one: one[0])
    return sorted((read(tx) for _, read in steps), key=lambda step: step.optional)


@area.page("/", SIGNED_IN, Nav("Overview", "Now", 10, VIEW))
def first_page(tx: Transaction, actor: Actor) -> Response | str:
    if actor.role not in VIEW:
        return redirect("/scan" if actor.role is Role.WAREHOUSE else "/phone")
    steps = _setup(tx) if actor.role in COORDINATE else []
    return render(
        "overview/first.html",
        alerts=alerts(tx),
        notices=notices.unseen(tx),
        routine=routine(tx) if actor.role in COORDINATE else None,
        sections=_sections(tx),
        steps=steps if any(not step.done and not step.optional for step in steps) else [],
        setup_hidden=_SETUP_HIDDEN.get(tx),
    )


@area.page("/search", VIEW, live=False)
def search_page(tx: Transaction, request: Search) -> str:
    return render("overview/search.html", words=request.q, hits=search(tx, request))


@area.page("/situation", VIEW, Nav("Situation report", "Now", 41, under="/reporting"))
def situation_page(tx: Transaction) -> str:
    return render(
        "overview/situation.html", goods=goods_section(tx), sections=[*_sections(tx), _declines(tx)], alerts=alerts(tx)
    )


area.query("/alerts", alerts, VIEW)
area.query("/situation", situation, VIEW)
area.query("/search", search, VIEW)
area.query("/notices", coordinators_notices, VIEW)
area.action("/setup/show", show_setup, COORDINATE)
area.action("/notices/dismiss", notices.dismiss, COORDINATE | RESPOND, audit=False)
