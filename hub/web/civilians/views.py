"""The public's report page, and the coordinator's inbox."""

import segno
from flask import current_app, request

from hub.core.actor import ANYONE, COORDINATE, RESPOND, VIEW
from hub.core.errors import Forbidden
from hub.core.language import _
from hub.core.overview import Alert, Hit, Level
from hub.core.phone_forms import Choice, Field, PhoneForm
from hub.core.requests import Done
from hub.core.throttle import Throttle
from hub.core.words import count
from hub.incident.addresses import WEB_ADDRESSES
from hub.incident.map_layers import Layer, Look, Marker
from hub.incident.responders.skills import list_skills
from hub.response.civilians import inbox, submission
from hub.response.civilians.progress import standing
from hub.response.civilians.report import KINDS, URGENT
from hub.store import Transaction
from hub.store.pagination import matches, page_of_rows
from hub.store.tables.civilians import reports
from hub.supply.sites.records import list_places
from hub.supply.stock.catalogue import list_items
from hub.web.frame import Area, Nav, browse, link, render

area = Area("reports")

REPORTS_AT_ONCE, ONE_MORE_EVERY_S = 5, 60


@area.page("/report", ANYONE, live=False, translated=True, plain=True)
def report_page(tx: Transaction) -> str:
    if not submission.OPEN_TO_PUBLIC.get(tx):
        raise Forbidden(_(submission.CLOSED))
    return render("civilians/send.html", kinds=[(kind, _(label)) for kind, label in KINDS.items()])


@area.page("/report/<secret>", ANYONE, live=False, translated=True, plain=True)
def own_report_page(tx: Transaction, secret: str) -> str:
    report = submission.own_report(tx, secret)
    return render("civilians/own.html", report=report, standing=standing(tx, report), kind=_(KINDS[report.kind]))


@area.page("/reports", VIEW, Nav("Field reports", "Now", 30))
def inbox_page(tx: Transaction) -> str:
    address = f"{WEB_ADDRESSES.get(tx).for_strangers}/report"
    return render(
        "civilians/inbox.html",
        groups=page_of_rows(inbox.inbox(tx), browse("inbox"), ("at", "kind", "address", "text", "people")),
        handled=inbox.handled(tx, browse("handled", per_page=10)),
        kinds=KINDS,
        urgent=URGENT,
        address=address if submission.OPEN_TO_PUBLIC.get(tx) else None,
        qr=segno.make(address).svg_data_uri(scale=6, light="#fff"),
    )


@area.page("/reports/group", VIEW)
def group_page(tx: Transaction, which: inbox.WhichReport) -> str:
    group = inbox.group_of(tx, which.report)
    return render(
        "civilians/group.html",
        group=group,
        kinds=KINDS,
        standing=standing(tx, group.reports[0]),
        skills=list_skills(tx),
        places=[place.name for place in list_places(tx)],
        items=[item.name for item in list_items(tx)],
    )


def send_report(tx: Transaction, sent: submission.NewReport) -> Done:
    """Report an incident or a need, without an account. `go` is the private link by which to follow it."""
    done = submission.report_from_public(tx, sent)
    # Rate-limit last, so that a refused form does not count. Raising here rolls the report back.
    throttle = current_app.extensions.setdefault("reports", Throttle(REPORTS_AT_ONCE, ONE_MORE_EVERY_S))
    throttle.take(request.remote_addr)
    return done


def _phone_form(_tx: Transaction) -> PhoneForm:
    kinds = [Choice(kind, _(label)) for kind, label in KINDS.items()]
    fields = [
        Field("kind", _("What is happening?"), "choice", required=True, choices=kinds),
        Field("people", _("How many people?"), "number"),
        Field("text", _("Tell us more"), "note"),
        Field("address", _("Where is it?")),
        Field("position", _("Position"), "position"),
    ]
    return PhoneForm(_("Report a need or an incident"), "/reports/send", fields)


def _alerts(tx: Transaction) -> list[Alert]:
    if not (groups := inbox.inbox(tx)):
        return []
    detail = " ".join(f"{KINDS[group.kind]} ({group.address[:60] or 'on the map'})." for group in groups[:2])
    level: Level = "urgent" if groups[0].kind in URGENT else "warning"
    return [Alert(level, count(len(groups), "new report"), detail, "/reports")]


def _search(tx: Transaction, words: str, most: int) -> list[Hit]:
    found = [one for g in inbox.inbox(tx) for one in g.reports if matches(words, one.address, one.text, one.contact)]
    return [Hit("Report", KINDS[one.kind], one.address, link("/reports/group", report=one.id)) for one in found[:most]]


def _layer(tx: Transaction) -> Layer:
    looks = {
        "urgent": Look("Report: life at risk", "report", "bad", "alert"),
        "other": Look("Report", "report", "warn"),
    }
    markers = [
        Marker(
            str(group.id),
            *group.point,
            KINDS[group.kind],
            "urgent" if group.kind in URGENT else "other",
            [line for line in (group.address, group.text[:200]) if line],
            link("/reports/group", report=group.id),
        )
        for group in inbox.inbox(tx)
        if group.point
    ]
    return Layer("reports", "Field reports", looks, markers)


area.alerts.append(_alerts)
area.searches.append(_search)
area.phone_forms.append(_phone_form)
area.layer("reports", _layer, follows=(reports,))
area.action("/report", send_report, ANYONE, audit=False, max_bytes=30_000, plain=True)
area.action("/reports/send", submission.report_from_responder, RESPOND, audit=False)
area.query("/reports", inbox.inbox, VIEW)
area.action("/reports/switch", submission.switch_public_reports, COORDINATE)
area.action("/reports/separate", inbox.separate, COORDINATE)
area.action("/reports/need", inbox.make_need, COORDINATE)
area.action("/reports/task", inbox.make_task, COORDINATE)
area.action("/reports/worksite", inbox.make_worksite, COORDINATE)
area.action("/reports/close", inbox.close, COORDINATE)
