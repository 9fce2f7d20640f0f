"""Signing in and out, and choosing a password."""

from flask import current_app, redirect, request, session
from werkzeug.wrappers import Response

from hub.core.actor import ANYONE, RESPOND, SIGNED_IN, Actor
from hub.core.errors import NotFound
from hub.core.language import _
from hub.core.requests import Done
from hub.core.throttle import Throttle
from hub.incident.access import passwords
from hub.incident.access.credentials import Kind, find, issue, use_up
from hub.incident.access.users import has_administrator, list_users, login_of
from hub.incident.settings import time_zones
from hub.store import Store, Transaction
from hub.web.frame import Area, render
from hub.web.frame.refusals import local_path
from hub.web.frame.sessions import device_name, start_session

area = Area("sign-in")

_DESK = SIGNED_IN - RESPOND


@area.page("/sign-in", ANYONE, live=False, translated=True)
def sign_in_page(tx: Transaction) -> str:
    following = local_path(request.args.get("next"))
    return render("access/sign_in.html", next=following, ready=has_administrator(tx), may_enter=_at_the_demo())


@area.page("/welcome/<invitation>", ANYONE, live=False, translated=True)
def welcome_page(tx: Transaction, invitation: str) -> str:
    if (found := find(tx, Kind.INVITATION, invitation)) is None:
        raise NotFound(_(passwords.USED_LINK))
    return render("access/welcome.html", invitation=invitation, name=found.holder, time_zones=time_zones())


@area.route("/enter/<secret>", ANYONE)
def enter(store: Store, actor: Actor, secret: str) -> Response:
    if request.method == "HEAD":
        return Response()
    with store.write(essential=True) as tx:
        found = use_up(tx, Kind.LINK, secret)
        new_session = found and issue(tx, Kind.SESSION, user=found.user, label=device_name())
    if new_session:
        start_session(new_session)
    elif actor.user is None:
        raise NotFound(_(passwords.USED_LINK))
    return redirect("/")


@area.page("/account", _DESK, live=False, translated=True)
def account_page() -> str:
    return render("access/account.html")


def sign_in(store: Store, sent: passwords.SignIn) -> Done:
    """Start a browser session. Programs use a token instead."""
    limits = _guess_limits(login_of(sent.name))
    for throttle, key in limits:
        throttle.take(key)
    start_session(passwords.sign_in(store, sent, device_name()))
    for throttle, key in limits:
        throttle.give_back(key)
    return Done("", go=local_path(request.args.get("next")))


def enter_demo(tx: Transaction) -> Done:
    """In the demo, on its own computer: sign in as its visitor."""
    administrators = sorted(user.id for user in list_users(tx) if user.role == "administrator")
    if not _at_the_demo():
        raise NotFound("This works only in the demo, on the computer that runs it.")
    start_session(issue(tx, Kind.SESSION, user=administrators[0], label=device_name()))
    return Done("", go="/")


def _at_the_demo() -> bool:
    """Its visitor is an administrator, so nobody else on the network gets in so, nor a site whose name leads here."""
    host, caller = request.host.partition(":")[0], request.remote_addr or ""
    here = caller.startswith("127.") or caller == request.environ.get("SERVER_NAME")
    return "demo" in current_app.extensions and here and host in ("localhost", request.environ.get("SERVER_NAME"))


def _guess_limits(login: str) -> list[tuple[Throttle, object]]:
    """Tight for one name from one address; looser for each alone, so that a stranger cannot lock a user out quickly."""
    tight, loose = current_app.extensions.setdefault("guesses", (Throttle(5, 60), Throttle(30, 10)))
    return [(tight, (login, request.remote_addr)), (loose, ("address", request.remote_addr)), (loose, ("name", login))]


def welcome(store: Store, sent: passwords.Welcome) -> Done:
    """Choose a password through an invitation."""
    start_session(passwords.accept_invitation(store, sent, device_name()))
    return Done("", go="/")


def change_password(store: Store, actor: Actor, sent: passwords.NewPassword) -> Done:
    """Change your password. Your other sessions end."""
    for throttle, key in _guess_limits(login_of(actor.name)):
        throttle.take(key)
    start_session(passwords.change_password(store, actor, sent, device_name()))
    return Done(_("Your password is changed."), go="/")


def sign_out(tx: Transaction) -> Done:
    """End this browser session."""
    use_up(tx, Kind.SESSION, session.get("secret", ""))
    session.clear()
    return Done("", go="/sign-in")


area.action("/sign-in", sign_in, ANYONE, audit=False, essential=True)
area.action("/demo/enter", enter_demo, ANYONE, audit=False)
area.action("/welcome", welcome, ANYONE, audit=False, essential=True)
area.action("/password", change_password, _DESK, audit=False)
area.action("/sign-out", sign_out, _DESK, audit=False, essential=True)
