"""Forms, queries and JSON into typed requests."""

import json
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from typing import Any, TypeVar

import msgspec
from msgspec import inspect

from hub.core.errors import AidlineError
from hub.core.requests import Forwarded
from hub.web.frame.field_errors import explained

T = TypeVar("T")
Fields = Mapping[str, Sequence[str]]

MAX_DEPTH = 12
_NOT_TEXT = re.compile("[\x00\ud800-\udfff]")
_TO_THE_MINUTE = re.compile(r"(\d{4}-\d\d-\d\dT)?\d\d:\d\d")
_LEFT_OUT = object()
_NESTED = (inspect.StructType, inspect.DictType, inspect.CollectionType)


def from_json(body: bytes, kind: type[T]) -> T:
    try:
        if _is_forwarded(kind):
            value = json.loads(body.decode(errors="replace") or "{}", parse_int=str, parse_float=str, strict=False)
        else:
            value = msgspec.json.decode(body or b"{}")
    except RecursionError as error:
        raise AidlineError(f"The request is nested more than {MAX_DEPTH} deep.") from error
    except (msgspec.MsgspecError, UnicodeError, json.JSONDecodeError) as error:
        raise AidlineError(f"The request is not valid JSON: {error}") from error
    return _converted(value, kind, strict=True)


def from_fields(fields: Fields, kind: type[T], *, ignore_unknown: bool = False) -> T:
    """Dots in a name reach inside: `weights.people`, `lines.0.quantity`. A repeated name makes a list."""
    tree: dict[str | None, Any] = {}
    for name, values in fields.items():
        branch = tree
        for part in name.split(".", MAX_DEPTH):
            branch = branch.setdefault(part, {})
        branch[None] = values
    shape = _shape(kind)  # type: ignore[arg-type]
    if ignore_unknown and isinstance(shape, inspect.StructType):
        tree = {field.encode_name: tree[field.encode_name] for field in shape.fields if field.encode_name in tree}
    return _converted(_value(tree, shape), kind, strict=False)


def check_text(text: str) -> None:
    if _NOT_TEXT.search(text):
        raise AidlineError("The request holds a character that is not text.")


def _converted(value: object, kind: type[T], *, strict: bool) -> T:
    if _is_forwarded(kind) and isinstance(value, dict):
        value = {name: _as_text(value[name]) for name in getattr(kind, "__struct_fields__", ()) if name in value}
    _check(value, 0)
    try:
        converted = msgspec.convert(value, kind, strict=strict, str_keys=True)
    except msgspec.ValidationError as error:
        raise explained(error) from error
    # Again, because "nan" and long runs of digits became numbers only now.
    _check(msgspec.to_builtins(converted), 0)
    return converted


def _is_forwarded(kind: object) -> bool:
    return isinstance(kind, type) and issubclass(kind, Forwarded)


def _as_text(value: object) -> object:
    if value is None:
        return ""
    return _NOT_TEXT.sub("\ufffd", value) if isinstance(value, str) else value


def _check(value: object, depth: int) -> None:
    if depth > MAX_DEPTH:
        raise AidlineError(f"The request is nested more than {MAX_DEPTH} deep.")
    if isinstance(value, str):
        check_text(value)
    elif isinstance(value, int | float) and not (abs(value) < 2**53 and math.isfinite(value)):
        raise AidlineError("The request holds a number that is too large, or is no number.")
    elif isinstance(value, dict | list | tuple):
        for inner in (*value, *value.values()) if isinstance(value, dict) else value:
            _check(inner, depth + 1)


@cache
def _shape(kind: type) -> inspect.Type:
    return inspect.type_info(kind)


def _value(branch: dict[str | None, Any], shape: inspect.Type | None) -> object:
    """What the type wants from a form's strings. An empty box is None where that is allowed, or else left out."""
    shape, optional = _plain(shape)
    texts: Sequence[str] = branch.get(None, ())
    inner = {name: twig for name, twig in branch.items() if name is not None}
    if isinstance(shape, inspect.DictType) and not isinstance(_plain(shape.value_type)[0], _NESTED):
        inner = dict(_leaves(inner))  # a key such as "rice 2.5 kg" keeps its dots
    if isinstance(shape, inspect.StructType | inspect.DictType) or (inner and not isinstance(shape, _NESTED)):
        shapes = {field.encode_name: field.type for field in getattr(shape, "fields", ())}
        values = {name: _value(t, shapes.get(name, getattr(shape, "value_type", None))) for name, t in inner.items()}
        return {name: value for name, value in values.items() if value is not _LEFT_OUT}
    if isinstance(shape, inspect.CollectionType):
        twigs = [inner[name] for name in sorted(inner, key=lambda name: (len(name), name))]
        items = [_value(twig, shape.item_type) for twig in twigs or [{None: [text]} for text in texts if text]]
        return [item for item in items if item is not _LEFT_OUT]
    # A checkbox has a hidden "false" field before it, so the last value wins.
    text = texts[-1].replace("\r\n", "\n") if texts else ""
    if isinstance(shape, inspect.StrType) and (text or not shape.min_length):
        return text
    if not (text := text.strip()):
        return None if optional else _LEFT_OUT
    if isinstance(shape, inspect.DateTimeType | inspect.TimeType) and _TO_THE_MINUTE.fullmatch(text):
        return f"{text}:00"
    return text


def _leaves(branch: Mapping[Any, Any], above: tuple[str, ...] = ()) -> Iterator[tuple[str, dict[None, Any]]]:
    for name, twig in branch.items():
        if name is None:
            yield ".".join(above), {None: twig}
        else:
            yield from _leaves(twig, (*above, name))


def _plain(shape: inspect.Type | None) -> tuple[inspect.Type | None, bool]:
    """The type without its wrappings, and whether it may be None."""
    if isinstance(shape, inspect.Metadata):
        return _plain(shape.type)
    if isinstance(shape, inspect.UnionType):
        first = next(member for member in shape.types if not isinstance(member, inspect.NoneType))
        return _plain(first)[0], shape.includes_none
    return shape, False
