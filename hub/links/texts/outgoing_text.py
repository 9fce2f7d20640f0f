"""The words of outgoing texts, cut to what their carrier holds. No I/O."""

import re
import unicodedata

from hardware.mesh.airtime import MAX_PAYLOAD_BYTES
from hardware.modem import pdu
from hub.core.language import _
from hub.core.names import before_numbers
from hub.incident.responders.text_addresses import Carrier
from hub.links.texts.replies import KEYWORDS, Reply, keyword
from hub.links.texts.steps import replies_ahead
from hub.response.assignments import Assignment

_READ_OUT = 400  # characters
_RADIO_ALPHABET = (
    "Alfa Charlie Delta Echo Foxtrot Golf Hotel Juliett Kilo Mike November Papa Romeo Tango Uniform Victor Whiskey "
    "X-ray Yankee"
)
_PLAIN = str.maketrans(
    {"“": '"', "”": '"', "«": '"', "»": '"', "‘": "'", "’": "'", "–": "-", "—": "-", "×": "x", "œ": "oe", "·": "-"}
)


def assignment_text(assignment: Assignment, code: str, carrier: Carrier) -> str:
    """The code, what, where and how to answer; then as many details as fit in one message."""
    ahead, stage = replies_ahead(assignment), assignment.stages[assignment.stage]
    going_back = "done" not in ahead
    point = (stage.point if going_back else None) or assignment.point
    where = f"{point.lat:.5f},{point.lon:.5f}." if point else ""
    start = _("%(code)s URGENT", code=code) if assignment.urgent else code
    title, details = (stage.label, []) if going_back else (assignment.title, assignment.details)
    hint = how_to_answer(ahead, code)

    def whole(title: str, details: list[str]) -> str:
        return plain(
            " ".join(filter(None, [start, before_numbers(_sentence(title)), where, *map(_sentence, details), hint]))
        )

    if fits(whole(title, details), carrier):
        return whole(title, details)
    ask = f"{keyword('more')} {code}"
    more = [_("Details: %(more)s", more=ask)] if details else []
    title = title[:_READ_OUT]
    while len(title) > 10 and not fits(whole(title, more), carrier):
        title = title[:-1]
    kept = 0
    while fits(whole(title, [*details[: kept + 1], *more]), carrier) and kept < len(details):
        kept += 1
    while kept and details[kept - 1].endswith(":"):  # a heading without its list
        kept -= 1
    return whole(title, [*details[:kept], *more])


def details_text(assignment: Assignment, code: str) -> str:
    return " ".join([code, *map(_sentence, [assignment.title, *assignment.details])])


def how_to_answer(ahead: set[Reply], code: str) -> str:
    words = {reply: f"{keyword(reply)} {code}" for reply in KEYWORDS}
    if "accept" in ahead:
        return _("Reply %(ok)s or %(no)s, then %(done)s", ok=words["accept"], no=words["decline"], done=words["done"])
    return _("Then reply %(done)s", done=words["done" if "done" in ahead else "back"])


def spelled(code: str) -> str:
    """As it is said on the radio: "7 Kilo 2"."""
    words = {word[0]: word for word in re.findall(r"\S+", _RADIO_ALPHABET)}
    return " ".join(words.get(letter, letter) for letter in code)


def fits(text: str, carrier: Carrier, messages: int = 1) -> bool:
    """In another script than Latin an SMS holds only 70 characters, so such a text may take twice as many."""
    if carrier == "mesh":
        return len(text.encode()) <= MAX_PAYLOAD_BYTES
    if carrier == "radio" or len(text) > _READ_OUT * messages:
        return len(text) <= _READ_OUT * messages
    return pdu.count_parts(text) <= (messages if pdu.is_gsm(text) else 2 * messages)


def shortened(text: str, carrier: Carrier, messages: int = 2) -> str:
    text = plain(text)[: (messages + 1) * _READ_OUT]
    while not fits(text, carrier, messages):
        text = f"{text[:-13]}..."
    return text


def plain(text: str) -> str:
    """Without the accents and typography that would cut an SMS from 160 characters to 70, if that is all it takes."""
    text = " ".join(unicodedata.normalize("NFKC", text).split())
    folded = "".join(map(_folded, text.translate(_PLAIN)))
    return folded if pdu.is_gsm(folded) else text


def _folded(letter: str) -> str:
    return letter if letter.isascii() or pdu.is_gsm(letter) else unicodedata.normalize("NFD", letter)[0]


def _sentence(text: str) -> str:
    return text if text.endswith((".", "!", "?", ":")) else f"{text}."
