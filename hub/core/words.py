"""Numbers and lists as people say them, and names as people type them."""

import re
import unicodedata
from collections.abc import Sequence

from hub.core.language import _

# Latin accents only: in many scripts the marks are the vowels.
_ACCENTS = re.compile("[\u0300-\u036f]")


def count(number: int, noun: str, plural: str | None = None) -> str:
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def listed(names: Sequence[str], most: int = 5) -> str:
    """ "A, B and C", or "A, B and 7 more"."""
    if len(names) > most:
        return f"{', '.join(names[:most])} and {len(names) - most:,} more"
    return " and ".join(part for part in (", ".join(names[:-1]), *names[-1:]) if part)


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
    return _ACCENTS.sub("", unicodedata.normalize("NFKD", text.casefold()))
