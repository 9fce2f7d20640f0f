"""A stranger's text as a civilian's report."""

import re

from hub.core.words import unaccented
from hub.planning.geo import Point
from hub.response.civilians.report import Kind
from hub.response.civilians.submission import NewReport, report_from_text
from hub.store import Transaction

REPORTS_A_DAY = 10  # from one sender; the rest wait in the inbox

# The beginnings of words, in English, French and Spanish, with the most urgent kind first. A coordinator decides.
_SIGNS: dict[Kind, str] = {
    "trapped": "trapped|buried|stuck|rubble|collaps|coinc|ensevel|decombre|effondr|atrapad|sepultad|escombro|derrumb",
    "medical": r"hurt|injur|bleed|sick|ill\b|doctor|ambulanc|unconscious|bless|malad|medec|saign|herid|enferm|medic",
    "danger": r"fire|flood|landslide|feu\b|incendi|inond|fuego|inund",
    "supplies": r"water|food|shelter|blanket|hungry|eau\b|nourriture|abri|faim|agua|comida|refugio|hambre",
}


def file_report(tx: Transaction, sender: str, text: str, point: Point | None) -> None:
    words = unaccented(text)
    kind: Kind = next((kind for kind, signs in _SIGNS.items() if re.search(rf"\b({signs})", words)), "other")
    lat, lon = point or (None, None)
    report_from_text(tx, NewReport(kind=kind, text=text, lat=lat, lon=lon, contact=sender))
