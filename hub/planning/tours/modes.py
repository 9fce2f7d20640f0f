"""How a vehicle travels, which follows from the name of its kind."""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache
from typing import Literal

Mode = Literal["road", "water", "air", "foot"]

USUAL_SPEED_KMH: dict[Mode, float] = {"water": 10.0, "air": 150.0, "foot": 4.0}

_WORDS: dict[Mode, str] = {
    "water": "water boat motorboat speedboat longboat lifeboat airboat ship vessel barge ferry canoe kayak dinghy raft "
    "launch zodiac rib hovercraft pirogue bateau barque canot vedette barco barca bote lancha canoa",
    "air": "air helicopter heli chopper plane airplane aeroplane aircraft drone uav helicoptere avion helicoptero dron",
    "foot": "foot porter walker mule donkey horse camel yak pied porteur mulet ane cheval pie porteador mula burro",
}
# A water truck carries water; it does not float.
_ON_WHEELS = {"truck", "lorry", "tanker", "bowser", "trailer", "van", "car", "cart", "camion"}


@lru_cache(1024)
def mode_of(kind: str) -> Mode:
    """Any kind that is not known goes by road."""
    words = set(re.findall("[a-z]+", _plain(kind)))
    words |= {word.removesuffix("s") for word in words}
    if words & _ON_WHEELS:
        return "road"
    return next((mode for mode, known in _WORDS.items() if words & set(known.split())), "road")


def is_listed(kind: str, kinds: Iterable[str]) -> bool:
    """Whether a site's vehicle kinds name this kind, or its mode."""
    return any(_plain(listed) in (_plain(kind), mode_of(kind)) for listed in kinds)


def _plain(text: str) -> str:
    return re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text.casefold())).replace("×", "x").strip()
