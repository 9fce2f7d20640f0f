"""Phones join by QR code: as a responder who is known, or as someone new."""

from typing import Annotated

from msgspec import Meta

from hub.core.errors import NotFound
from hub.core.language import _, language
from hub.core.phrases import phrase
from hub.core.requests import Done, Id, Name, Request, Secret
from hub.core.words import listed
from hub.incident.access.credentials import Credential, Kind, as_issued, find, issue
from hub.incident.addresses import WEB_ADDRESSES
from hub.incident.notices import tell_coordinators
from hub.incident.responders.duty import SetDuty, set_duty
from hub.incident.responders.roster import SaveResponder, get_responder, save_responder
from hub.response.phones.queues import SOURCES
from hub.response.tasks.roll_call import responder_url
from hub.store import Transaction

_OWN_CODE_S = 600


class Invite(Request, kw_only=True):
    responder: Id | None = None


class Profile(Request, kw_only=True):
    name: Name
    phone: Annotated[str, Meta(max_length=60)] = ""
    skills: Annotated[list[Name], Meta(max_length=100)] = []


class Join(Profile, kw_only=True):
    code: Name


class ProfileChange(Request, kw_only=True):
    """The phone sends only what its owner changed, so that a coordinator's change to the rest stays."""

    name: Name | None = None
    phone: Annotated[str, Meta(max_length=60)] | None = None
    skills: Annotated[list[Name], Meta(max_length=100)] | None = None


class Invitation(Secret, kw_only=True):
    """`code` is the end of the link, to be typed into an app that is installed already."""

    code: str


class Duty(Request, kw_only=True):
    on_duty: bool


def invite_phone(tx: Transaction, request: Invite) -> Invitation:
    """Get a QR code that opens one responder's phone app or, without a responder, lets anyone join."""
    if request.responder is None:
        message = "Anyone who scans this within a day can join as a responder."
    else:
        message = f"Scan this within a day to open the phone app as {get_responder(tx, request.responder).name}."
    code = issue(tx, Kind.JOIN, responder=request.responder)
    message += " An app on the home screen takes the code below instead."
    return Invitation(message, secret=f"{WEB_ADDRESSES.get(tx).main}/join/{code}", qr=True, code=code)


def invite_own_app(tx: Transaction) -> Secret:
    """Get a code for the app on your home screen. An iPhone keeps its storage apart from the browser's."""
    code = issue(tx, Kind.JOIN, responder=tx.actor.require_responder(), lifetime_s=_OWN_CODE_S)
    return Secret(_("Open the app on your home screen, and type this code within 10 minutes."), secret=code)


def join_code(tx: Transaction, code: str) -> Credential:
    if (found := find(tx, Kind.JOIN, as_issued(code))) is None:
        raise NotFound(_("This code is mistyped, has expired or has been revoked. Ask a coordinator for a new one."))
    return found


def admit_phone(tx: Transaction, responder: str, device: str) -> str:
    """The secret by which the phone is known from now on."""
    person = get_responder(tx, responder)
    tx.audit("phone/join", f"A phone joined as {person.name}.")
    if not person.language and language.get() != "en":  # for push messages and texts
        save_responder(tx, SaveResponder(id=responder, name=person.name, language=language.get()))
    return issue(tx, Kind.PHONE, responder=responder, label=device)


def join(tx: Transaction, request: Join, device: str) -> str:
    responder = join_code(tx, request.code).responder
    profile = SaveResponder(id=responder, name=request.name, phone=request.phone, skills=request.skills, on_duty=True)
    return admit_phone(tx, save_responder(tx, profile).id, device)


def change_profile(tx: Transaction, request: ProfileChange) -> Done:
    """Change your name, number and skills."""
    you = tx.actor.require_responder()
    name = request.name or get_responder(tx, you).name
    return save_responder(tx, SaveResponder(id=you, name=name, phone=request.phone, skills=request.skills))


def change_duty(tx: Transaction, request: Duty) -> Done:
    """Go on or off duty."""
    you = tx.actor.require_responder()
    done = set_duty(tx, SetDuty(responder=you, on_duty=request.on_duty))
    if not request.on_duty and not get_responder(tx, you).on_duty:
        # The hub hands tasks on by itself. Other work stays theirs until a coordinator gives it to someone else.
        held = [one for source in SOURCES for one in source.assignments(tx) if one.responder == you]
        if kept := [one.title for one in held if one.kind != "task"]:
            news = phrase("%(name)s went off duty, and still has: %(work)s.", name=tx.actor.name, work=listed(kept))
            tell_coordinators(tx, news, responder_url(you))
    return done
