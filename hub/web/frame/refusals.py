"""Errors as a page for a browser and as JSON for a program, always with the cause."""

from urllib.parse import urlsplit

from flask import Flask, jsonify, redirect, request
from flask.typing import ResponseReturnValue
from flask_wtf.csrf import CSRFError
from werkzeug.exceptions import HTTPException, InternalServerError, RequestEntityTooLarge

from hub.core.errors import AidlineError, Conflict, Forbidden, NotFound, Throttled
from hub.core.language import _
from hub.store import StoreUnavailable
from hub.web.frame.area import API
from hub.web.frame.context import link, render


class SignInFirst(AidlineError):
    """Nobody is signed in, or the session, phone or token has been revoked."""


_STATUS = {SignInFirst: 401, Forbidden: 403, NotFound: 404, Conflict: 409, Throttled: 429, StoreUnavailable: 503}


def explain_errors(app: Flask) -> None:
    app.register_error_handler(AidlineError, _ours)
    app.register_error_handler(HTTPException, _others)


def wants_html() -> bool:
    accepted = request.headers.get("Accept", "")
    return "text/html" in accepted or not (request.path.startswith(API) or "json" in accepted)


def local_path(address: str | None) -> str:
    """Where to send a browser next: never to another site."""
    try:
        parts = urlsplit(address or "/")
    except ValueError:
        return "/"
    path = "/" + "".join(filter(str.isprintable, parts.path)).lstrip("/\\")
    return f"{path}?{parts.query}" if parts.query else path


def _ours(error: AidlineError) -> ResponseReturnValue:
    if isinstance(error, SignInFirst) and wants_html() and request.method == "GET":
        return redirect(link("/sign-in", next=request.full_path.rstrip("?")))
    status = next((status for kind, status in _STATUS.items() if isinstance(error, kind)), 400)
    return _refusal(str(error), status, getattr(error, "field", None))


def _others(error: HTTPException) -> ResponseReturnValue:
    message = error.description or error.name
    if isinstance(error, CSRFError):
        return _refusal(_("This page is out of date. Reload it and try again."), 400, "csrf_token")
    if isinstance(error, RequestEntityTooLarge):
        limit = f"{(request.max_content_length or 0) / 1e6:,.4g}"
        message = _("That is too large. The limit is %(limit)s MB.", limit=limit)
    elif isinstance(error, InternalServerError):
        message = _("The hub ran into a fault of its own. Its log has the details.")
    elif error.code == 404:
        message = _("There is nothing at this address.")
    return _refusal(message, error.code or 500)


def _refusal(message: str, status: int, field: str | None = None) -> ResponseReturnValue:
    if wants_html():
        return render("error.html", message=message, status=status), status
    return jsonify({"error": message} | ({"field": field} if field else {})), status
