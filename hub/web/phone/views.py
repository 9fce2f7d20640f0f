"""The phone app: its page, what keeps it working offline, and its API."""

import hashlib
import re
from functools import cache, partial
from typing import Annotated

from flask import current_app, json, redirect, request
from msgspec import Meta
from werkzeug.wrappers import Response

from hub.core.actor import ANYONE, RESPOND
from hub.core.language import LOCALES
from hub.core.requests import Done, Request
from hub.incident.access.credentials import Kind, find
from hub.incident.responders.phone_contact import report_here
from hub.incident.responders.skills import list_skills
from hub.incident.settings import INCIDENT
from hub.response.phones import enrolment
from hub.response.phones.screens import Screen, Screens
from hub.store import Store, Transaction
from hub.web.frame import Area, areas, render
from hub.web.frame.assets import WEB, static_files
from hub.web.frame.long_poll import wait_for_news
from hub.web.frame.sessions import device_name, phone_secret, remember_phone

area = Area("phone")

_OWN_FILES = re.compile(r"[^/]+|(phone|roads)/.+|rescue/score\.js")
_LIBRARY_FILES = ("leaflet/leaflet.js", "leaflet/leaflet.css", "markercluster/leaflet.markercluster.js")


class Known(Request, kw_only=True):
    version: Annotated[str, Meta(max_length=64)] = ""
    wait: Annotated[int, Meta(ge=0, le=30, description="Seconds to wait for a newer version")] = 0


@area.page("/phone", ANYONE, live=False, translated=True)
def phone_page() -> str:
    return render("phone/app.html")


@area.page("/join/<code>", ANYONE, live=False, translated=True)
def join_page(store: Store, tx: Transaction, code: str) -> Response | str:
    responder = enrolment.join_code(tx, code).responder
    already = find(tx, Kind.PHONE, phone_secret() or "")
    if responder is None and (already is None or "anew" in request.args):
        return render("phone/join.html", code=code, skills=list_skills(tx), name=INCIDENT.get(tx).name)
    if responder is None and already:
        return render("phone/joined.html", name=already.holder)
    if responder is not None and not (already and already.responder == responder):
        with store.write() as writing:
            remember_phone(enrolment.admit_phone(writing, responder, device_name()))
    return redirect("/phone")


@area.route("/phone-worker.js", ANYONE)
def service_worker() -> Response:
    return Response(_worker_source(), mimetype="text/javascript")


@cache
def _worker_source() -> str:
    """The service worker, with a digest of the app's files as its cache key, so an upgrade refreshes phones."""
    files = {name: path for name, path in static_files().items() if _OWN_FILES.fullmatch(name)}
    sources = [*files.values(), *sorted([*WEB.glob("phone/templates/*"), *LOCALES.glob("*.po")])]
    app = {
        "version": hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:12],
        "files": [f"/static/{name}" for name in files] + [f"/vendor/{f}" for f in _LIBRARY_FILES],
    }
    return f"const APP = {json.dumps(app)};\n{files['phone/worker.js'].read_text('utf-8')}"


def screen(tx: Transaction, known: Known) -> Screen:
    """Get your assignments, notices and profile."""
    if "screens" not in current_app.extensions:
        current_app.extensions["screens"] = Screens([form for area in areas() for form in area.phone_forms])
    screens: Screens = current_app.extensions["screens"]
    responder = tx.actor.require_responder()
    found = screens.screen(tx, responder, known.version)
    if found.version == known.version:
        wait_for_news(tx, known.wait, partial(screens.has_changed, responder, known.version))
    return found


def join(tx: Transaction, sent: enrolment.Join) -> Done:
    """Join as a new responder, with the code of a QR code."""
    remember_phone(enrolment.join(tx, sent, device_name()))
    return Done("", go="/phone")


area.query("/phone", screen, RESPOND)
area.action("/phone/join", join, ANYONE, audit=False)
area.action("/phone/profile", enrolment.change_profile, RESPOND)
area.action("/phone/code", enrolment.invite_own_app, RESPOND, audit=False)
area.action("/phone/duty", enrolment.change_duty, RESPOND)
area.action("/phone/here", report_here, RESPOND, audit=False)
