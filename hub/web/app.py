"""Putting the areas together as one Flask application."""

import hashlib
from collections.abc import Mapping
from datetime import timedelta
from functools import partial
from pathlib import Path
from typing import Any

import msgspec
from flask import Flask, Response, abort, after_this_request, g, request, send_file
from flask_wtf.csrf import CSRFProtect

from hub.core.actor import Role
from hub.core.language import language, languages
from hub.core.throttle import Throttle
from hub.incident.access.credentials import LIFETIME_S, Kind
from hub.incident.settings import INCIDENT
from hub.store import Store
from hub.store.database import versions
from hub.store.settings import Setting, made_once
from hub.web.areas import AREAS
from hub.web.frame.actions import run_action
from hub.web.frame.area import MAX_BYTES, Endpoint
from hub.web.frame.arguments import signature
from hub.web.frame.assets import static_files
from hub.web.frame.context import current_actor, current_store
from hub.web.frame.guards import REQUESTS_A_SECOND, REQUESTS_AT_ONCE, add_headers, admit
from hub.web.frame.jinja import equip_templates
from hub.web.frame.metrics import count_requests
from hub.web.frame.reader_lock import ReaderLock
from hub.web.frame.refusals import explain_errors, wants_html
from hub.web.frame.sessions import Sessions

_SESSION_KEY = Setting("session_key", str)


class _App(Flask):
    def log_exception(self, exc_info: Any) -> None:
        # The rule and not the path, which may hold a link's secret.
        self.logger.error("%s %s failed.", request.method, request.url_rule, exc_info=exc_info)


def create_app(store: Store) -> Flask:
    app = _App("hub.web", static_folder=None, template_folder=None)
    key = made_once(store, _SESSION_KEY)
    app.config.update(
        SECRET_KEY=key,
        # Browsers share cookies between ports, so two hubs on one machine need two names.
        SESSION_COOKIE_NAME=f"aidline_{hashlib.sha256(key.encode()).hexdigest()[:6]}",
        SESSION_COOKIE_SAMESITE="Lax",
        SESSION_REFRESH_EACH_REQUEST=False,
        PERMANENT_SESSION_LIFETIME=timedelta(seconds=LIFETIME_S[Kind.SESSION]),
        MAX_CONTENT_LENGTH=MAX_BYTES,
        MAX_FORM_MEMORY_SIZE=MAX_BYTES,
        MAX_FORM_PARTS=10_000,
        WTF_CSRF_CHECK_DEFAULT=False,
        WTF_CSRF_TIME_LIMIT=None,
        WTF_CSRF_SSL_STRICT=False,
    )
    app.session_interface = Sessions()
    app.extensions.update(store=store, areas=AREAS, throttle=Throttle(REQUESTS_AT_ONCE, 1 / REQUESTS_A_SECOND))
    equip_templates(app)
    CSRFProtect(app)
    app.jinja_env.globals["ui"] = app.jinja_env.get_template("ui.html").module
    explain_errors(app)
    count_requests(app)
    app.after_request(add_headers)
    app.teardown_request(lambda _error: _speak("en"))
    app.add_url_rule("/static/<path:name>", "static", partial(_static_file, static_files()))
    for area in AREAS:
        for route in area.routes:
            app.add_url_rule(
                route.path, f"{route.methods[0]} {route.path}", partial(_answer, route), methods=route.methods
            )
    if store.url is None:
        app.wsgi_app = ReaderLock(app.wsgi_app)  # type: ignore[assignment]
    return app


def _static_file(files: Mapping[str, Path], /, name: str) -> Response:
    return send_file(files.get(name) or abort(404))


def _answer(route: Endpoint, /, **path: object) -> Any:
    g.route = route
    # The public's form also works without scripts, and then nothing sends the header.
    by_browser = route.translated or (route.plain and route.kind == "action" and wants_html())
    _speak(_chosen_language() if by_browser else request.headers.get("Aidline-Language", "en"))
    admit(route)
    # Coordinators have pages that are in English only. Warehouse staff get each of theirs in their language.
    g.translated = route.translated or (route.kind == "page" and current_actor().role is Role.WAREHOUSE)
    if g.translated and not by_browser:
        _speak(_chosen_language())
    if route.kind == "action":
        return run_action(route, path)
    result = _read(route, path)
    return Response(msgspec.json.encode(result), mimetype="application/json") if route.kind == "query" else result


def _read(route: Endpoint, path: Mapping[str, object]) -> Any:
    shape = signature(route.function)
    arguments = shape.arguments(path, ignore_unknown=route.kind != "query")
    if route.kind != "page" and not shape.transaction:
        return route.function(**arguments)
    with current_store().read(current_actor()) as tx:
        if route.kind != "query":
            g.tx, g.now, g.incident = tx, tx.now, INCIDENT.get(tx)
        if route.kind == "page":
            g.cursor = sum(versions(tx).values())
            g.image_origins = [origin for area in AREAS for find in area.image_origins for origin in find(tx)]
        return route.function(**arguments, **shape.given(tx))


def _speak(code: str) -> None:
    language.set(code if code in languages() else "en")


def _chosen_language() -> str:
    if (code := request.args.get("lang")) in languages():

        @after_this_request
        def remember(response: Response) -> Response:
            response.set_cookie("aidline_language", code or "", 365 * 86_400, samesite="Lax")
            return response

    spoken = (tag.partition("-")[0].lower() for tag in request.accept_languages.values())
    return next((c for c in (code, request.cookies.get("aidline_language"), *spoken) if c and c in languages()), "en")
