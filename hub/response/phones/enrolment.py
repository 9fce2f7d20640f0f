"""Phones join by QR code: as a responder who is known, or as someone new."""

from typing import Annotated

from msgspec import Meta

from hub.core.errors import NotFound
from hub.core.language import _
from hub.core.requests import Done, Id, Name, Request, Secret
from hub.incident.access.credentials import Credential, Kind, find, issue
from hub.incident.addresses import WEB_ADDRESSES
from hub.incident.responders.duty import SetDuty, set_duty
from hub.incident.responders.roster import SaveResponder, get_responder, save_responder
from hub.store import Transaction


class Invite(Request, kw_only=True):
    responder: Id | None = None


class Profile(Request, kw_only=True):
    name: Name
    phone: Annotated[str, Meta(max_length=60)] = ""
    skills: Annotated[list[Name], Meta(max_length=100)] = []


class Join(Profile, kw_only=True):
    code: Name


class Duty(Request, kw_only=True):
    on_duty: bool


def invite_phone(tx: Transaction, request: Invite) -> Secret:
    """Get a QR code that opens one responder's phone app or, without a responder, lets anyone join."""
    if request.responder is None:
        message = "Anyone who scans this within a day can join as a responder."
    else:
        message = f"Scan this within a day to open the phone app as {get_responder(tx, request.responder).name}."
    code = issue(tx, Kind.JOIN, responder=request.responder)
    return Secret(message, secret=f"{WEB_ADDRESSES.get(tx).main}/join/{code}", qr=True)


def join_code(tx: Transaction, code: str) -> Credential:
    if (found := find(tx, Kind.JOIN, code)) is None:
        raise NotFound(_("This QR code has expired or has been revoked. Ask a coordinator for a new one."))
    return found


def admit_phone(tx: Transaction, responder: str, device: str) -> str:
    """The secret by which the phone is known from now on."""
    tx.audit("phone/join", f"A phone joined as {get_responder(tx, responder).name}.")
    return issue(tx, Kind.PHONE, responder=responder, label=device)


def join(tx: Transaction, request: Join, device: str) -> str:
    responder = join_code(tx, request.code).responder
    profile = SaveResponder(id=responder, name=request.name, phone=request.phone, skills=request.skills, on_duty=True)
    return admit_phone(tx, save_responder(tx, profile).id, device)


def change_profile(tx: Transaction, request: Profile) -> Done:
    """Change your name, number and skills."""
    you = tx.actor.require_responder()
    return save_responder(tx, SaveResponder(id=you, name=request.name, phone=request.phone, skills=request.skills))


def change_duty(tx: Transaction, request: Duty) -> Done:
    """Go on or off duty."""
    return set_duty(tx, SetDuty(responder=tx.actor.require_responder(), on_duty=request.on_duty))
