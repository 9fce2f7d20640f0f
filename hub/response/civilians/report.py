"""A report, and when two are likely about the same thing."""

import re
import unicodedata
from typing import Literal

from msgspec import Struct

from hub.core.language import N_
from hub.planning.geo import Point, km

Kind = Literal["trapped", "medical", "supplies", "danger", "other"]
State = Literal["new", "accepted", "closed"]

KINDS: dict[Kind, str] = {
    "trapped": N_("People are trapped"),
    "medical": N_("Someone is hurt or ill"),
    "supplies": N_("We need water, food or shelter"),
    "danger": N_("Fire, flood or another danger"),
    "other": N_("Something else"),
}
URGENT = ("trapped", "medical")

_NEAR_KM = 0.15
_FAR_KM = 1
_SHARED_WORDS = 0.6


class Report(Struct):
    id: int
    at: float
    kind: Kind
    text: str
    address: str
    lat: float | None
    lon: float | None
    people: int | None
    contact: str
    responder: str | None
    first: int | None
    likeness: str
    state: State
    handled_at: float | None
    outcome: str
    reply: str
    task: str | None
    worksite: str | None

    @property
    def point(self) -> Point | None:
        return None if self.lat is None or self.lon is None else Point(self.lat, self.lon)


def likeness(a: Report, b: Report) -> str | None:
    """Why the two are likely one, in words. Grouping hides nothing: the coordinator reads each report of a group."""
    if a.kind != b.kind:
        return None
    if a.point and b.point:
        if (apart := km(a.point, b.point)) <= _NEAR_KM:
            return f"{apart * 1000:.0f} m away"
        if apart > _FAR_KM:
            return None
    ours, theirs = _words(a.address), _words(b.address)
    numbers = [{word for word in words if word.isdigit()} for words in (ours, theirs)]
    if all(numbers) and numbers[0] != numbers[1]:
        return None
    if ours and len(ours & theirs) >= _SHARED_WORDS * len(ours | theirs):
        return "a like address"
    if len(number := re.sub(r"\D", "", a.contact)[-8:]) >= 6 and number == re.sub(r"\D", "", b.contact)[-8:]:
        return "the same phone number"
    return None


def _words(text: str) -> set[str]:
    plain = "".join(c for c in unicodedata.normalize("NFKD", text.casefold()) if not unicodedata.combining(c))
    return set(re.findall(r"\w+", plain))
