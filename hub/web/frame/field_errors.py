"""The type checker's complaints, in words for the person who filled in the form."""

import re

import msgspec

from hub.core.errors import AidlineError
from hub.core.language import N_, _


class BadField(AidlineError):
    def __init__(self, field: str, message: str) -> None:
        super().__init__(message)
        self.field = field


_CAUSES = (
    (r"missing required field|`str` of length >= 1$", N_("“%(field)s” must be filled in.")),
    (r"unknown field", N_("There is no field “%(field)s”.")),
    (r"`str` of length <= (?P<limit>\S+)", N_("“%(field)s” can have at most %(limit)s characters.")),
    (r"of length <= (?P<limit>\S+)", N_("“%(field)s” can have at most %(limit)s entries.")),
    (r"`(array|object)` of length >= (?P<limit>\S+)", N_("Choose at least %(limit)s for “%(field)s”.")),
    (r"` >= (?P<limit>\S+)", N_("“%(field)s” must be at least %(limit)s.")),
    (r"` > (?P<limit>\S+)", N_("“%(field)s” must be more than %(limit)s.")),
    (r"` <= (?P<limit>\S+)", N_("“%(field)s” can be at most %(limit)s.")),
    (r"Expected `int", N_("“%(field)s” must be a whole number.")),
    (r"Expected `float", N_("“%(field)s” must be a number.")),
    (r"RFC3339 encoded datetime", N_("“%(field)s” must be a date and time, like 2027-01-31T14:30:00.")),
    (r"RFC3339 encoded date", N_("“%(field)s” must be a date, like 2027-01-31.")),
    (r"Invalid enum value (?P<limit>.{1,60})", N_("%(limit)s is not a choice for “%(field)s”.")),
)
# The fields of translated forms that a browser lets through with a wrong value.
_SPOKEN = {
    "lat": N_("latitude"),
    "lon": N_("longitude"),
    "name": N_("name"),
    "phone": N_("phone"),
    "address": N_("address"),
    "people": N_("people"),
    "hours": N_("hours"),
    "hours_left": N_("hours left"),
    "item": N_("item"),
    "quantity": N_("quantity"),
    "expiry": N_("expiry"),
    "tags": N_("tags"),
}


def explained(error: msgspec.ValidationError) -> BadField:
    cause, _at, path = str(error).partition(" - at `$")
    parts = re.findall(r"[^.\[\]`]+", path) + re.findall(r"(?:required|unknown) field `(.{0,60})", cause.rstrip("`"))
    field = ".".join(parts)
    name = next((part for part in reversed(parts) if not part.isdigit()), "request")
    label = name if "unknown field" in cause else spoken(name)
    for pattern, message in _CAUSES:
        if match := re.search(pattern, cause):
            limit = match.groupdict().get("limit", "").removesuffix(".0")
            return BadField(field, _(message, field=label, limit=limit))
    return BadField(field, f"“{label}”: {cause[:200]}.")


def spoken(name: str) -> str:
    return _(_SPOKEN[name]) if name in _SPOKEN else name.replace("_", " ")
