"""Just enough of Protocol Buffers for a node's serial API. Meshtastic's own package is GPL, and large for a Pi.

A message is a Struct whose fields are annotated with `Field`. Fields that it does not declare are skipped.
"""

from collections.abc import Iterator
from functools import cache
from typing import Any, Literal, NamedTuple, TypeVar, get_args, get_type_hints

from msgspec import Struct

from hardware.binary import ByteReader, varint

Message = TypeVar("Message", bound=Struct)

_VARINT, _FIXED_64, _DELIMITED, _FIXED_32 = 0, 1, 2, 5


class Field(NamedTuple):
    number: int
    fixed: Literal["unsigned", "signed"] | None = None  # for fixed32 and sfixed32


def encode(message: Struct) -> bytes:
    data = b""
    for name, field, _ in _fields(type(message)).values():
        value = getattr(message, name)
        if value is None or value in (0, "", b""):
            continue
        if field.fixed:
            data += varint(field.number << 3 | _FIXED_32) + value.to_bytes(4, "little", signed=field.fixed == "signed")
        elif isinstance(value, int):
            data += varint(field.number << 3 | _VARINT) + varint(value)
        else:
            body = encode(value) if isinstance(value, Struct) else value.encode() if isinstance(value, str) else value
            data += varint(field.number << 3 | _DELIMITED) + varint(len(body)) + body
    return data


def decode(data: bytes, shape: type[Message]) -> Message:
    """Raises ValueError for bytes that are not such a message."""
    fields, values = _fields(shape), dict[str, Any]()
    for number, wire_type, raw in _records(data):
        if number not in fields:
            continue
        name, field, kind = fields[number]
        if wire_type != (_FIXED_32 if field.fixed else _VARINT if kind in (int, bool) else _DELIMITED):
            raise ValueError(f"{name} has the wrong type")
        if isinstance(raw, int):
            values[name] = kind(raw)
        elif field.fixed:
            values[name] = int.from_bytes(raw, "little", signed=field.fixed == "signed")
        else:
            values[name] = raw if kind is bytes else raw.decode(errors="replace") if kind is str else decode(raw, kind)
    return shape(**values)


def _records(data: bytes) -> Iterator[tuple[int, int, int | bytes]]:
    reader = ByteReader(data)
    while reader.left:
        number, wire_type = divmod(reader.varint(), 8)
        if wire_type == _VARINT:
            yield number, wire_type, reader.varint()
        elif wire_type == _DELIMITED:
            yield number, wire_type, reader.take(reader.varint())
        elif wire_type in (_FIXED_32, _FIXED_64):
            yield number, wire_type, reader.take(4 if wire_type == _FIXED_32 else 8)
        else:
            raise ValueError(f"wire type {wire_type} is not known")


@cache
def _fields(shape: type[Struct]) -> dict[int, tuple[str, Field, Any]]:
    """By number: each field's name, annotation and type."""
    fields = {}
    for name, hint in get_type_hints(shape, include_extras=True).items():
        if name in shape.__struct_fields__:
            kind, field = get_args(hint)
            fields[field.number] = (name, field, (*get_args(kind), kind)[0])  # of `X | None`, X
    return fields
