"""What every request passes before its view runs, and the headers that every answer gets."""

from flask import Response, abort, current_app, g, redirect, request
from werkzeug.exceptions import NotFound, RequestEntityTooLarge

from hub.core.actor import STRANGER, Role
from hub.core.errors import Forbidden
from hub.core.language import _
from hub.incident.access.credentials import Kind
from hub.web import BYTES_RECEIVED
from hub.web.frame.area import Endpoint
from hub.web.frame.decoder import check_text
from hub.web.frame.refusals import SignInFirst
from hub.web.frame.sessions import caller

# Set in the WSGI environment by the plain HTTP listener.
PLAIN_LISTENER = "aidline.plain"

REQUESTS_AT_ONCE = 2000
REQUESTS_A_SECOND = 200

_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; manifest-src 'self'; "
    "worker-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'; img-src 'self' data: blob:"
)


def admit(route: Endpoint) -> None:
    request.max_content_length = route.max_bytes
    if request.environ.get(PLAIN_LISTENER) and not route.plain:
        if request.path == "/":
            abort(redirect("/report"))
        raise NotFound
    credential = None if route.plain else caller()
    g.actor = credential.actor if credential else STRANGER
    current_app.extensions["throttle"].take(credential.id if credential else request.remote_addr)
    if g.actor.role not in route.roles:
        if g.actor.role is Role.PUBLIC:
            raise SignInFirst(_("Sign in first."))
        raise Forbidden(_("Your role does not allow this."))
    if max(request.content_length or 0, request.environ.get(BYTES_RECEIVED, 0)) > route.max_bytes:
        raise RequestEntityTooLarge
    check_text("".join((request.path, *request.args.values())))
    by_cookie = credential is None or credential.kind is Kind.SESSION
    if request.method == "POST" and by_cookie and not route.plain:
        current_app.extensions["csrf"].protect()


def add_headers(response: Response) -> Response:
    response.headers["Content-Security-Policy"] = " ".join((_POLICY, *g.get("image_origins", ())))
    response.headers["X-Content-Type-Options"] = "nosniff"
    # Public tile servers want to know the site that asks, and no more.
    response.headers["Referrer-Policy"] = "strict-origin-when-cross-origin"
    if request.endpoint == "static" and response.status_code < 400:
        response.headers["Cache-Control"] = "max-age=600"
    response.headers.setdefault("Cache-Control", "no-store")
    return response
