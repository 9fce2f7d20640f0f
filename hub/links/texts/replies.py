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
    "salimos cargado jarrive onarrive",
    "arrived": "arrive here onsite arrives arrivee surplace llegue llegado llegamos llegada aqui",
    "start": "started digging begun commence debut empiezo empezamos",
    "done": "finished finish complete completed delivered unloaded fini termine fait livre livraisonfaite hecho "
    "terminado entregado",
    "back": "returned retour rendu devuelto",
}
_PHRASES = re.compile(
    r"\b(on my way|on the way|en route|en camino|on site|sur place|can not|livraison faite|d accord|can t"
    r"|j arrive|on arrive)\b"
)
# Steps that one reply may name together, with or without "ok". Others conflict: "going back" is not "back".
_TOGETHER = ({"arrived", "start", "done"}, {"arrived", "back"})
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
_LATER = re.compile(r"(eta|tomorrow|later|demain|plus tard|manana|luego|mas tarde|(in|by|dans|en) [0-9]\w*)\b")
# Words after the code that add nothing to the reply.
_SMALL_TALK = re.compile(
    r"\b(good|fine|well|great|bien|bon|sent from my \w+|(going|heading|coming|onmyway|ontheway) back)\b"
)
_LOSSES = {
    "missing": ("missing", "short", "lost", "manque", "manquent", "manquant", "falta", "faltan", "faltante"),
    "damaged": ("damaged", "broken", "abime", "endommage", "casse", "danado", "danada", "roto", "rota"),
}
_ALARMS = frozenset(("sos", "mayday"))
_CALLS = frozenset(("help", "emergency", "aide", "aidez", "secours", "ayuda", "auxilio", "socorro", "emergencia"))
# Beside a step, a word of _CALLS alone is no call: "ayuda entregada", "thanks for the help".
_PLEA = re.compile(
    r"\b(?<!no )(?<!not )(?<!t )(?<!pas )"
    r"((need|send) help|help (me|us)|besoin d aide|au secours|aidez|necesit\w+ ayuda|auxilio|socorro)\b"
)

_READ = 1000  # characters
_CODE = re.compile(r"(?<![0-9])([0-9])[ .-]?([^\W\d_]{1,2})[ .-]?([0-9])(?![0-9])")
_LOOKALIKES = str.maketrans("АСЕНКМРТУХΑΕΗΚΜΝΡΤΧΥ", "ACEHKMPTYXAEHKMNPTXY")
_DEGREES = r"(?:(?<![a-z])([{0}])\s*)?([-+−]?[0-9]{{1,3}}[.,][0-9]{{3,}})\s*°?(?:\s*([{0}])(?![a-z]))?"
_ANGLE = r"""([0-9]{1,3}) ?° ?([0-5]?[0-9](?:\.[0-9]+)?) ?['′’](?: ?([0-5]?[0-9](?:\.[0-9]+)?) ?["”'′’]{1,2})?"""
# Degrees and minutes, as a GPS receiver shows them. Both hemispheres must be given.
_IN_MINUTES = re.compile(rf"\b{_ANGLE} ?[NS][ ,]*{_ANGLE} ?[EWO]\b|\b[NS] ?{_ANGLE}[ ,]*[EWO] ?{_ANGLE}", re.IGNORECASE)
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
    pleads = _PLEA.search(" ".join(words)) or _words(reading.note) == ["help"]
    reading.calls_for_help = bool(reading.alarm or pleads or (reading.reply is None and not _CALLS.isdisjoint(words)))
    understood = (
        reading.reply or reading.calls_for_help or (reading.point and _FILLERS.issuperset(_words(_CODE.sub("", text))))
    )
    reading.unclear = not understood
    return reading


def read_losses(note: str) -> dict[str, int]:
    """The units that are "missing" and "damaged", if the note says that and nothing else: "3 missing, 1 damaged"."""
    words = [word for word in _words(note) if word not in _FILLERS and word not in ("but", "mais", "pero", "il", "y")]
    losses: dict[str, int] = {}
    if len(words) % 2 or re.search(r"[^\w\s,.;:]", note):  # "3% missing", "3+ missing"
        return {}
    for pair in zip(words[::2], words[1::2], strict=True):
        number, word = sorted(pair)
        kind = next((kind for kind, known in _LOSSES.items() if word.removesuffix("s") in known), None)
        if kind is None or kind in losses or not re.fullmatch("[0-9]{1,9}", number):
            return {}
        losses[kind] = int(number)
    return losses


def _without_position(text: str, reading: Reading) -> str:
    if match := _WHOLE_POSITION.search(text):
        # The middle of a map's view can be far from the sender.
        with suppress(BadPosition):
            reading.point = None if is_view_only(match[0]) else read_position(match[0])
        return f"{text[: match.start()]} {text[match.end() :]}" if reading.point else text
    if pair := _IN_MINUTES.search(text):
        angles = zip(re.findall(_ANGLE, pair[0]), re.findall("[NSEWO]", pair[0].upper()), strict=True)
        lat, lon = (
            (int(degrees) + float(minutes) / 60 + float(seconds or 0) / 3600) * (-1 if side in "SWO" else 1)
            for (degrees, minutes, seconds), side in angles
        )
    elif pair := _POSITION.search(text):
        lat, lon = (
            float(number.replace(",", ".").replace("−", "-")) * (-1 if (before or after or " ").upper() in "SWO" else 1)
            for before, number, after in (pair.groups()[:3], pair.groups()[3:])
        )
    else:
        return text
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
    more = [word for word in _SMALL_TALK.sub("", " ".join(_words(note))).split() if word not in _FILLERS]
    if not more:
        return reply, ""
    if reply and (combined := _only_reply([*_words(before), *_words(after)])):
        return combined, ""  # "OK 7K2 done"
    if reply == "decline":
        contradicts = _only_reply(more) is not None
    else:
        lies_ahead = reply not in ("accept", "go") and _LATER.match(" ".join(more)) is not None
        contradicts = lies_ahead or more[0] in _DOUBTS or _meaning(more[0]) == "decline"
    return (None, "") if reply is None or contradicts else (reply, note)


def _only_reply(words: list[str]) -> Reply | None:
    """Of "ok, arrived" the later step counts."""
    meanings = {_meaning(word) for word in words if word not in _FILLERS}
    if None in meanings or (len(meanings) > 1 and not meanings.isdisjoint(("decline", "more"))):
        return None
    if len(steps := meanings - {"accept"}) > 1 and not any(steps <= together for together in _TOGETHER):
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
