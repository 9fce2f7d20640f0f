"""The coordinator's side of phones: letting them join, revoking them, and getting them to trust the hub."""

from flask import current_app
from msgspec import Struct
from werkzeug.wrappers import Response

from hub.core.actor import ADMINISTER, ANYONE, COORDINATE
from hub.core.errors import NotFound
from hub.core.language import _
from hub.core.overview import SetupStep
from hub.incident.access.credentials import Credential, Kind, list_credentials
from hub.incident.responders.phone_contact import last_heard
from hub.incident.responders.roster import list_responders
from hub.links.authority import authority_path, fingerprint
from hub.response.phones.enrolment import invite_phone
from hub.response.phones.push import PUSH, set_push
from hub.store import Store, Transaction
from hub.store.pagination import page_of_rows
from hub.web.frame import Area, Nav, browse, render

area = Area("phones")


class Holder(Struct):
    id: str
    name: str
    heard_at: float | None
    phones: list[Credential]


@area.page("/phones", COORDINATE, Nav("Phones", "People", 40, under="/responders"))
def phones_page(tx: Transaction, store: Store) -> str:
    held, heard = list_credentials(tx), last_heard(tx)
    holders = {one.id: Holder(one.id, one.name, heard.get(one.id), []) for one in list_responders(tx)}
    for credential in held:
        if credential.kind is Kind.PHONE and credential.responder:
            holders[credential.responder].phones.append(credential)
    return render(
        "phone/phones.html",
        holders=page_of_rows(holders.values(), browse("phones"), ("name", "heard_at")),
        codes=page_of_rows([one for one in held if one.kind is Kind.JOIN], browse("codes"), ("holder", "expires_at")),
        fingerprint=_fingerprint(store),
    )


@area.page("/trust", ANYONE, live=False, translated=True)
def trust_page(store: Store) -> str:
    return render("phone/trust.html", fingerprint=_fingerprint(store))


@area.route("/aidline-hub.crt", ANYONE)
def authority_file(store: Store) -> Response:
    if not _fingerprint(store):
        raise NotFound(_("This hub does not use a certificate of its own, so there is nothing to install."))
    return Response(authority_path(store.data).read_bytes(), mimetype="application/x-x509-ca-cert")


def _fingerprint(store: Store) -> str | None:
    return fingerprint(authority_path(store.data)) if current_app.extensions.get("own_authority") else None


def _setup_step(tx: Transaction) -> SetupStep:
    why = "Drivers and responders scan a QR code, and get their assignments there."
    return SetupStep("Let phones join", why, "/phones", bool(last_heard(tx)), optional=True)


area.setup_steps.append((45, _setup_step))
area.action("/phones/invite", invite_phone, COORDINATE)
area.action("/phones/push", set_push, ADMINISTER, edits=[PUSH])
