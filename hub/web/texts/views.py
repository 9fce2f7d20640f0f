"""Texts: the coordinator's page, the radio operator's page, and the routes for any SMS gateway."""

from flask import current_app

from hub.core.actor import COORDINATE
from hub.incident.responders.roster import list_responders
from hub.links.carriers.status import carrier_alerts, list_carriers
from hub.links.texts import inbox, outbox, overview
from hub.links.texts.outgoing_text import spelled
from hub.links.texts.replies import KEYWORDS
from hub.links.texts.threads import Composer
from hub.store import Store, Transaction
from hub.store.pagination import page_of_rows
from hub.web.frame.area import Area, Nav
from hub.web.frame.context import areas, browse, render
from hub.web.texts.steps import performer

area = Area("texts")


@area.page("/texts", COORDINATE, Nav("Texts", "People", 25, under="/responders"))
def texts_page(tx: Transaction) -> str:
    return render(
        "texts/texts.html",
        carriers=list_carriers(tx),
        held=outbox.due(tx, "sms").held,
        states=overview.count_states(tx),
        inbox=overview.list_inbox(tx, browse("inbox", per_page=10)),
        log=overview.list_texts(tx, browse("log")),
        people=list_responders(tx),
        limits=outbox.TEXT_SETTINGS.get(tx),
    )


@area.page("/texts/radio", COORDINATE)
def radio_page(tx: Transaction) -> str:
    threads = page_of_rows(overview.open_threads(tx), browse("threads"), ("name", "phone", "code", "title"))
    return render(
        "texts/radio.html",
        waiting=overview.to_read_out(tx),
        threads=threads,
        people=list_responders(tx),
        keywords=KEYWORDS,
        spelled=spelled,
    )


def texts_to_send(store: Store) -> outbox.Outbox:
    """List the texts that an SMS gateway should send now. Each is listed until `/texts/sent` names it."""
    current_app.extensions.setdefault("composer", Composer())(store)  # never a text for work that has just ended
    with store.read() as tx:
        return outbox.due(tx, "sms")


def receive_text(tx: Transaction, request: inbox.Receive) -> inbox.Received:
    """Take a text that an SMS gateway has received. Whatever it says, it is stored."""
    return inbox.from_gateway(tx, request, performer(areas()))


def relay_text(tx: Transaction, request: inbox.Relay) -> inbox.Received:
    """Type in what a responder said, as if they had texted it."""
    return inbox.from_operator(tx, request, performer(areas()))


area.query("/texts", overview.list_texts, COORDINATE)
area.query("/texts/inbox", overview.list_inbox, COORDINATE)
area.query("/texts/outbox", texts_to_send, COORDINATE)
area.query("/texts/carriers", list_carriers, COORDINATE)
area.action("/texts/sent", outbox.mark_sent, COORDINATE, audit=False)
area.action("/texts/receive", receive_text, COORDINATE, audit=False)
area.action("/texts/relay", relay_text, COORDINATE)
area.action("/texts/read-out", outbox.mark_read_out, COORDINATE)
area.action("/texts/write", outbox.write_text, COORDINATE)
area.action("/texts/withdraw", outbox.withdraw_text, COORDINATE)
area.action("/texts/handled", inbox.mark_handled, COORDINATE)
area.action("/texts/settings", outbox.set_text_settings, COORDINATE, edits=[outbox.TEXT_SETTINGS])

area.alerts += [carrier_alerts, overview.text_alerts]
