"""Hours that are the same each day, kept as minutes after midnight."""

from typing import Annotated

from msgspec import Meta

from hub.core.errors import AidlineError

DAY_MIN = 1440

ClockTime = Annotated[str, Meta(min_length=1, pattern=r"^([01]?\d|2[0-3]):[0-5]\d(:00)?$", description="Like 08:00")]


def from_clock(begins: str | None, ends: str | None) -> tuple[float | None, float | None]:
    """Hours that end before they begin run past midnight."""
    first, last = (None if text is None else _minutes(text) for text in (begins, ends))
    if first is not None and first == last:
        raise AidlineError("The hours begin and end at the same time. Leave both empty for no limit.")
    return first, past_midnight(first, last)


def past_midnight(begins: float | None, ends: float | None) -> float | None:
    return ends + DAY_MIN if ends is not None and begins is not None and ends < begins else ends


def as_clock(minutes: float | None) -> str | None:
    return None if minutes is None else "{:02}:{:02}".format(*divmod(round(minutes) % DAY_MIN, 60))


def in_words(begins: float | None, ends: float | None) -> str:
    """Empty if there is no limit."""
    if ends is None:
        return "" if begins is None else f"from {as_clock(begins)}"
    if ends - (begins or 0) >= DAY_MIN:
        return "day and night"
    return f"until {as_clock(ends)}" if begins is None else f"{as_clock(begins)} to {as_clock(ends)}"


def _minutes(text: str) -> float:
    hours, minutes, *_ = text.split(":")
    return 60.0 * int(hours) + int(minutes)
