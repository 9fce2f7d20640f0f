"""Who is calling: an API token, a desk session or a phone."""

import re
from contextlib import suppress

from flask import Flask, Request, Response, after_this_request, current_app, request, session
from flask.sessions import SecureCookieSession, SecureCookieSessionInterface
from itsdangerous import BadSignature

from hub.incident.access.credentials import Credential, Kind, find
from hub.web.frame.context import current_store

# Only the phone app's own script can send this header, so it guards against forged requests too.
PHONE_HEADER = "Aidline-Phone"
_PHONE_COOKIE_S = 365 * 86_400


class Sessions(SecureCookieSessionInterface):
    def get_cookie_secure(self, app: Flask) -> bool:
        return request.is_secure

    def open_session(self, app: Flask, request: Request) -> SecureCookieSession:
        """Flask refuses a cookie that was signed after the present time, as all are when the clock is set back.

        Its date is not needed, since the session's row says when it ends.
        """
        serializer, cookie = self.get_signing_serializer(app), request.cookies.get(self.get_cookie_name(app))
        if serializer and cookie:
            with suppress(BadSignature):
                return SecureCookieSession(serializer.loads(cookie))
        return SecureCookieSession()


def caller() -> Credential | None:
    """One browser can hold a desk session and be a phone as well, as a visitor to the demo does."""
    phone = phone_secret()
    if request.authorization is not None and request.authorization.type == "bearer":
        kind, secret = Kind.TOKEN, request.authorization.token
    elif PHONE_HEADER in request.headers:
        kind, secret = Kind.PHONE, phone
    elif "secret" in session or request.method != "GET":
        kind, secret = Kind.SESSION, session.get("secret")
    else:
        # A phone's pictures, such as map tiles, are asked for without the header.
        kind, secret = Kind.PHONE, phone if request.headers.get("Sec-Fetch-Mode") != "navigate" else None
    if not secret:
        return None
    with current_store().read() as tx:
        return find(tx, kind, secret)


def start_session(secret: str) -> None:
    session.clear()
    session["secret"] = secret
    session.permanent = True


def phone_secret() -> str | None:
    return request.cookies.get(_phone_cookie())


def remember_phone(secret: str) -> None:
    @after_this_request
    def set_cookie(response: Response) -> Response:
        response.set_cookie(
            _phone_cookie(), secret, _PHONE_COOKIE_S, secure=request.is_secure, httponly=True, samesite="Lax"
        )
        return response


def device_name() -> str:
    """Enough to tell a user's sessions apart."""
    agent = request.headers.get("User-Agent", "")
    systems = (name for name in ("Android", "iPhone", "iPad", "Windows", "Mac", "Linux") if name in agent)
    return " at ".join(filter(None, (next(systems, "A device"), re.sub(r"[^\w.:]", "", request.remote_addr or ""))))


def _phone_cookie() -> str:
    return f"{current_app.config['SESSION_COOKIE_NAME']}_phone"
