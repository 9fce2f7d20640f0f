"""Refusing names that are blank or hold control characters, in any request."""

from functools import cache

import msgspec
from msgspec import Struct

from hub.core.language import _
from hub.core.names import has_control_character, is_blank
from hub.core.requests import Name
from hub.web.frame.field_errors import BadField, spoken


def check_names(value: object, path: tuple[str, ...] = ()) -> None:
    """Not a rule of the type `Name`, since stored settings that break it must still open."""
    if isinstance(value, list | tuple):
        for index, inner in enumerate(value):
            check_names(inner, (*path, str(index)))
    elif isinstance(value, Struct):
        named = _name_fields(type(value))
        for field in value.__struct_fields__:
            inner = getattr(value, field)
            if not isinstance(inner, str):
                check_names(inner, (*path, field))
            elif inner and field in named:
                _check(inner, ".".join((*path, field)), spoken(field))


def _check(name: str, field: str, label: str) -> None:
    if is_blank(name):
        raise BadField(field, _("“%(field)s” must be filled in.", field=label))
    if has_control_character(name):
        cause = _("“%(field)s” holds a control character, which cannot be seen. Type it again.", field=label)
        raise BadField(field, cause)


@cache
def _name_fields(kind: type[Struct]) -> set[str]:
    """Those of the type `Name` or called so, and the id that is given with a name."""
    fields = msgspec.structs.fields(kind)
    named = {one.name for one in fields if Name in (one.type, *getattr(one.type, "__args__", ()))}
    return named | ({"name", "id"} if "name" in kind.__struct_fields__ else set())
