"""What a reply means. No I/O.

Case, accents, order, spacing and one slip of the thumb are forgiven. A reply that could mean two things, such as
"no problem 7K2" or "7K2 not done", is left for a person.
"""

import re
import unicodedata
from collections.abc import Collection
from contextlib import suppress
from functools import cache
from typing import Literal

from msgspec import Struct

from hub.core.language import N_, _, languages, speaking
from hub.core.words import unaccented
from hub.planning.geo import Point
from hub.planning.position_formats import BadPosition, is_view_only, read_position

Reply = Literal["more", "accept", "decline", "go", "arrived", "start", "done", "back"]

# What texts tell people to answer. The translations of these are understood too.
KEYWORDS: dict[Reply, str] = {
    "more": N_("MORE"),
    "accept": "OK",
    "decline": N_("NO"),
    "go": N_("GO"),
    "arrived": N_("ARRIVED"),
    "start": N_("START"),
    "done": N_("DONE"),
    "back": N_("BACK"),
}
_SYNONYMS: dict[Reply, str] = {
    "more": "info details detail detalles",
    "accept": "okay oki yes yep y accept accepted roger wilco confirmed oui accepte daccord "
    "si entendido vale acepto aceptado 👍",
    "decline": "n nope decline declined refuse refused reject cannot cant unable non refus rechazo rechazado 👎",
    "go": "going omw onmyway ontheway leaving departed loaded enroute parti partons charge encamino salgo "
    "salimos cargado",
    "arrived": "arrive here onsite arrives arrivee surplace llegue llegado llegamos llegada aqui",
    "start": "started digging begun commence debut empiezo empezamos",
    "done": "finished finish complete completed delivered unloaded fini termine fait livre livraisonfaite hecho listo "
    "terminado entregado",
    "back": "returned retour rendu devuelto",
}
_PHRASES = re.compile(
    r"\b(on my way|on the way|en route|en camino|on site|sur place|can not|livraison faite|d accord|can t)\b"
)
_FILLERS = frozenset(
    re.findall(
        r"\w+",
        "i im m we am are is it its s ve have has all just now the task job code for at and please thanks thank you "
        "thx lat latitude sir madam je j suis ai c est nous sommes on tout la le mission tache merci et "
        "ya he hemos esta estoy todo el tarea mision gracias pos position gps loc location posicion ubicacion",
    )
)
_DOUBTS = frozenset(
    re.findall(r"\w+", "no not t never almost nearly soon will ne pas non presque bientot casi aun nunca")
)
_ALARMS = frozenset(("sos", "mayday"))
_CALLS = frozenset(("help", "emergency", "aide", "aidez", "secours", "ayuda", "auxilio", "socorro", "emergencia"))

_READ = 1000  # characters
_CODE = re.compile(r"(?<![0-9])([0-9])[ .-]?([^\W\d_]{1,2})[ .-]?([0-9])(?![0-9])")
_LOOKALIKES = str.maketrans("АСЕНКМРТУХΑΕΗΚΜΝΡΤΧΥ", "ACEHKMPTYXAEHKMNPTXY")
_DEGREES = r"(?:(?<![a-z])([{0}])\s*)?([-+−]?[0-9]{{1,3}}[.,][0-9]{{3,}})\s*°?(?:\s*([{0}])(?![a-z]))?"
# A link, a geo: URI, a plus code, or an MGRS reference good to 100 m.
_WHOLE_POSITION = re.compile(
    r"(https?://|geo:)\S+|\b\w{8}\+\w{2,7}\b|\b[0-9]{1,2} ?[C-X] ?[A-Z]{2} ?[0-9]{3,5} ?[0-9]{3,5}\b", re.IGNORECASE
)
_POSITION = re.compile(
    rf"(?<![0-9.]){_DEGREES.format('NS')}(?:[\s,;/]|lo?ng?\w*[:=]?)*{_DEGREES.format('EWO')}", re.IGNORECASE
)


class Reading(Struct):
    """`note` is what follows the reply and its code. `unclear` says that some words were not understood."""

    reply: Reply | None = None
    code: str = ""
    note: str = ""
    point: Point | None = None
    calls_for_help: bool = False
    alarm: bool = False  # SOS, and not merely the word "help"
    unclear: bool = False


def keyword(reply: Reply) -> str:
    """In the current language. "OK" is the same in all."""
    return KEYWORDS[reply] if reply == "accept" else _(KEYWORDS[reply])


def read_text(text: str, own_codes: Collection[str] = ()) -> Reading:
    text = "".join(
        str(unicodedata.digit(c)) if c.isdecimal() else c for c in unicodedata.normalize("NFKC", text[:_READ])
    )
    reading = Reading()
    text = _without_position(text, reading)
    words = _words(re.sub(r"(?i)\bs\W+o\W+s\b", "sos", text))
    found = [(match, "".join(match.groups()).upper().translate(_LOOKALIKES)) for match in _CODE.finditer(text)]
    # Among the sender's own codes first, since "2m3" in a note also looks like one.
    found = [pair for pair in found if pair[1] in own_codes] or found[:1]
    if len(found) == 1:
        match, reading.code = found[0]
        reading.reply, reading.note = _around_code(text[: match.start()], text[match.end() :])
    elif not found:
        reading.reply = _only_reply(words)
    if "?" in text:
        reading.reply, reading.note = None, ""
    reading.alarm = not _ALARMS.isdisjoint(words)
    reading.calls_for_help = reading.alarm or (reading.reply is None and not _CALLS.isdisjoint(words))
    understood = (
        reading.reply or reading.calls_for_help or (reading.point and _FILLERS.issuperset(_words(_CODE.sub("", text))))
    )
    reading.unclear = not understood
    return reading


def _without_position(text: str, reading: Reading) -> str:
    if match := _WHOLE_POSITION.search(text):
        # The middle of a map's view can be far from the sender.
        with suppress(BadPosition):
            reading.point = None if is_view_only(match[0]) else read_position(match[0])
        return f"{text[: match.start()]} {text[match.end() :]}" if reading.point else text
    if not (pair := _POSITION.search(text)):
        return text
    lat, lon = (
        float(number.replace(",", ".").replace("−", "-")) * (-1 if (before or after or " ").upper() in "SWO" else 1)
        for before, number, after in (pair.groups()[:3], pair.groups()[3:])
    )
    if abs(lat) > 90 or abs(lon) > 180 or lat == lon == 0:
        return text
    reading.point = Point(lat, lon)
    return f"{text[: pair.start()]} {text[pair.end() :]}"


def _around_code(before: str, after: str) -> tuple[Reply | None, str]:
    if set(_words(before)) - _FILLERS:
        reply, note = _only_reply(_words(before)), after
    else:
        clause, *rest = re.split(r"[,.;:!\n]| - ", after.lstrip(" ,.;:-\n"), maxsplit=1)
        reply, note = _only_reply(_words(clause)), "".join(rest)
    note = note.strip(" ,.;:!-\n")
    more = [word for word in _words(note) if word not in _FILLERS]
    if not more:
        return reply, ""
    if reply and (combined := _only_reply([*_words(before), *_words(after)])):
        return combined, ""  # "OK 7K2 done"
    contradicts = more[0] in _DOUBTS if reply != "decline" else _only_reply(more) is not None
    return (None, "") if reply is None or contradicts else (reply, note)


def _only_reply(words: list[str]) -> Reply | None:
    """Of "ok, arrived" the later step counts."""
    meanings = {_meaning(word) for word in words if word not in _FILLERS}
    if None in meanings or ("decline" in meanings and len(meanings) > 1):
        return None
    return next((reply for reply in reversed(KEYWORDS) if reply in meanings), None)


def _meaning(word: str) -> Reply | None:
    vocabulary = _vocabulary()
    if word in vocabulary:
        return vocabulary[word]
    near = {reply for known, reply in vocabulary.items() if len(known) >= 7 and _one_slip_apart(word, known)}
    return near.pop() if len(near) == 1 else None


def _one_slip_apart(typed: str, known: str) -> bool:
    """A letter missing, doubled or swapped. The last letter must be right: "deliver" is not "delivered"."""
    places = range(len(known) - 1)
    return any(
        typed in (known[:at] + known[at + 1 :], known[:at] + known[at] + known[at:])
        or typed == known[:at] + known[at + 1] + known[at] + known[at + 2 :]
        for at in places
    )


@cache
def _vocabulary() -> dict[str, Reply]:
    vocabulary = {word: reply for reply, words in _SYNONYMS.items() for word in words.split()}
    for code in languages():
        with speaking(code):
            vocabulary |= {"".join(_words(keyword(reply))): reply for reply in KEYWORDS}
    return vocabulary


def _words(text: str) -> list[str]:
    plain = " ".join(re.findall(r"[^\W_]+|👍|👎", unaccented(text)))
    return _PHRASES.sub(lambda match: match[0].replace(" ", ""), plain).split()
