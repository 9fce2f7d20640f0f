"""A stranger's text as a civilian's report."""

import re

from sqlalchemy import func, select

from hub.core.words import unaccented
from hub.incident.responders.roster import get_responder
from hub.incident.responders.text_addresses import is_service
from hub.links.texts.incoming_text import Incoming, Outcome, raise_call, storable
from hub.links.texts.outbox import DAY_S
from hub.links.texts.replies import read_text
from hub.links.texts.threads import list_threads
from hub.planning.geo import Point
from hub.response.civilians.report import Kind
from hub.response.civilians.submission import NewReport, report_from_text
from hub.response.help.calls import Caller
from hub.store import Transaction
from hub.store.tables.texts import text_threads, texts

_REPORTS_A_DAY = 10  # from one sender; the rest wait in the inbox

# The beginnings of words, in English, French and Spanish, with the most urgent kind first. A coordinator decides.
_SIGNS: dict[Kind, str] = {
    "trapped": "trapped|buried|stuck|rubble|collaps|coinc|ensevel|decombre|effondr|atrapad|sepultad|escombro|derrumb",
    "medical": r"hurt|injur|bleed|sick|ill\b|doctor|ambulanc|unconscious|bless|malad|medec|saign|herid|enferm|medic",
    "danger": r"fire|flood|landslide|feu\b|incendi|inond|fuego|inund",
    "supplies": r"water|food|shelter|blanket|hungry|eau\b|nourriture|abri|faim|agua|comida|refugio|hambre",
}


def from_stranger(tx: Transaction, incoming: Incoming) -> Outcome:
    text = storable(incoming.text)
    if incoming.carrier == "sms" and is_service(incoming.sender):
        return Outcome("inbox", ["It is from the network or a service."])
    reading = read_text(text)
    if reading.alarm:
        raise_call(tx, Caller("stranger", incoming.sender), incoming, reading)
    lately = (texts.c.address == incoming.sender, texts.c.at > tx.now - DAY_S, texts.c.state == "report")
    if tx.row(select(texts.c.id).where(*lately, texts.c.text == text, texts.c.at > tx.now - 3600)):
        return Outcome("repeat", ["It is a report already."])
    if not text.strip() or tx.scalar(select(func.count()).where(*lately)) >= _REPORTS_A_DAY:
        return Outcome("inbox", ["This sender has made many reports today." if text.strip() else "It is empty."])
    _file_report(tx, incoming.sender, text, reading.point)
    outcome = Outcome("report", ["The sender is no responder, so it became a civilian's report."])
    still_open = (text_threads.c.code == reading.code, text_threads.c.closed_at.is_(None))
    if reading.reply and (threads := list_threads(tx, *still_open)):
        name = get_responder(tx, threads[0].responder).name
        outcome.sentences.append(f"It has the code of {name}, but comes from another number, so it was not applied.")
    return outcome


def _file_report(tx: Transaction, sender: str, text: str, point: Point | None) -> None:
    words = unaccented(text)
    kind: Kind = next((kind for kind, signs in _SIGNS.items() if re.search(rf"\b({signs})", words)), "other")
    lat, lon = point or (None, None)
    report_from_text(tx, NewReport(kind=kind, text=text, lat=lat, lon=lon, contact=sender))
