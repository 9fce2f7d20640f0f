"""Sending a report, and following it by its private link."""

import secrets
from typing import Annotated

from msgspec import Meta
from sqlalchemy import func, select, update

from hub.core.errors import AidlineError, Forbidden, NotFound, Throttled
from hub.core.language import N_, _
from hub.core.requests import Done, Latitude, Longitude, Note, Request
from hub.response.civilians.report import Kind, Report, likeness
from hub.store import Transaction
from hub.store.settings import Setting
from hub.store.tables.civilians import reports

MOST_UNREAD = 5000
_COMPARED = 500

OPEN_TO_PUBLIC = Setting("public_reports", bool)
CLOSED = N_("This hub does not take reports from the public. Call the emergency number, or find a responder.")
REPORTS = select(*(column for column in reports.c if column.name != "secret"))


class NewReport(Request, kw_only=True):
    kind: Kind
    text: Note = ""
    address: Annotated[str, Meta(max_length=300)] = ""
    lat: Latitude | None = None
    lon: Longitude | None = None
    people: Annotated[int, Meta(ge=0, le=1_000_000)] | None = None
    contact: Annotated[str, Meta(max_length=200)] = ""


class Switch(Request, kw_only=True):
    open: bool


def switch_public_reports(tx: Transaction, request: Switch) -> Done:
    """Open or close the page on which civilians report."""
    OPEN_TO_PUBLIC.set(tx, request.open)
    return Done("Civilians can now send reports." if request.open else "Civilians can no longer send reports.")


def report_from_public(tx: Transaction, request: NewReport) -> Done:
    if not OPEN_TO_PUBLIC.get(tx):
        raise Forbidden(_(CLOSED))
    if tx.scalar(select(func.count()).where(reports.c.state == "new")) >= MOST_UNREAD:
        raise Throttled(_("Too many reports are waiting. Try again later, or find a responder."))
    _require_place(request)
    return Done("", go=f"/report/{_add(tx, request, request.contact)}")


def report_from_responder(tx: Transaction, request: NewReport) -> Done:
    """Report an incident or a need to the coordinators."""
    _require_place(request)
    _add(tx, request, tx.actor.name, tx.actor.require_responder())
    return Done(_("Your report is with the coordinators."))


def report_from_text(tx: Transaction, request: NewReport) -> None:
    """Where it is may be anywhere in its words, or nowhere, and its sender cannot be asked to try again."""
    _add(tx, request, request.contact)


def own_report(tx: Transaction, secret: str) -> Report:
    if found := tx.first(Report, REPORTS.where(reports.c.secret == secret)):
        return found
    raise NotFound(_("There is no report at this address. Check that you have the whole link."))


def _require_place(request: NewReport) -> None:
    if (request.lat is None) != (request.lon is None):
        raise AidlineError(_("A position needs both latitude and longitude."))
    if request.lat is None and not request.address.strip():
        raise AidlineError(_("Say where it is."))


def _add(tx: Transaction, request: NewReport, contact: str, responder: str | None = None) -> str:
    earlier = tx.all(Report, REPORTS.where(reports.c.state == "new").order_by(reports.c.id.desc()).limit(_COMPARED))
    secret = secrets.token_urlsafe(16)
    given = {name: getattr(request, name) for name in request.__struct_fields__} | {"contact": contact}
    number = tx.add(reports, **given, at=tx.happened_at, secret=secret, responder=responder, state="new")
    new = own_report(tx, secret)
    twins = ((other.first, why) for other in earlier if (why := likeness(new, other)))
    first, why = next(twins, (number, ""))
    tx.execute(update(reports).where(reports.c.id == number).values(first=first, likeness=why))
    return secret
