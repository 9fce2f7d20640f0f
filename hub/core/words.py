"""Numbers and lists as people say them, and names as people type them."""

import re
import unicodedata
from collections.abc import Mapping, Sequence

from hub.core.language import _, numeral

# Latin accents only: in many scripts the marks are the vowels.
_ACCENTS = re.compile("[\u0300-\u036f]")
_TYPOGRAPHY = str.maketrans("‘’“”–—‐", "''\"\"---")


def count(number: int, noun: str, plural: str | None = None) -> str:
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def listed(names: Sequence[str], most: int = 5) -> str:
    """ "A, B and C", or "A, B and 7 more"."""
    if len(names) > most:
        return _("%(some)s and %(count)s more", some=", ".join(names[:most]), count=numeral(len(names) - most))
    return _("%(some)s and %(last)s", some=", ".join(names[:-1]), last=names[-1]) if names[1:] else "".join(names)


def duration(seconds: float) -> str:
    minutes = round(abs(seconds) / 60)
    if abs(seconds) < 60:
        return f"{int(abs(seconds))} s"
    if minutes < 60:
        return f"{minutes} min"
    if minutes < 48 * 60:
        return f"{minutes // 60} h {minutes % 60:02}" if minutes % 60 else f"{minutes // 60} h"
    return _("%(num)s days", num=round(minutes / 1440))


def unaccented(text: str) -> str:
    """Also in lower case."""
    return text.lower() if text.isascii() else _ACCENTS.sub("", unicodedata.normalize("NFKD", text.casefold()))


def loosely(text: str) -> str:
    """Without regard to case, spacing, or the curly quotes and dashes that phones put in."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).translate(_TYPOGRAPHY)
    return " ".join(text.casefold().split())


def same_but_for_accents(one: str, other: str) -> bool:
    """One was typed without its accents. Names with different accents, as Hòa and Hóa, are different names."""
    spellings = loosely(one), loosely(other)
    return unaccented(spellings[0]) == unaccented(spellings[1]) in spellings


def meant_by(typed: str, spellings: Mapping[str, Sequence[str]]) -> list[str]:
    """The keys that have this spelling; failing that, those whose spelling differs from it only by accents."""
    wanted = loosely(typed)
    bare = unaccented(wanted)
    near = {key: names for key, names in spellings.items() if any(unaccented(loosely(name)) == bare for name in names)}
    exact = [key for key, names in near.items() if wanted in map(loosely, names)]
    return exact or [key for key, names in near.items() if any(same_but_for_accents(typed, name) for name in names)]


def district_key(district: str | None) -> str:
    """Districts are typed by hand, so case, spacing and accents do not tell two apart."""
    return " ".join(unaccented(district).split()) if district else ""
