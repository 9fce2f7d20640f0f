"""Many values as one parameter of a statement for PostgreSQL."""

from collections.abc import Collection
from typing import Any

import msgspec
from sqlalchemy import Column, Text
from sqlalchemy.dialects.postgresql.base import PGDialect

_POSTGRES = PGDialect()  # type: ignore[no-untyped-call]


def array_parameter(column: Column[Any]) -> str:
    return f"%s::{column.type.compile(_POSTGRES)}[]"


def array_value(column: Column[Any], values: Collection[object]) -> object:
    """Numbers are written as text, which is much quicker than the driver's adapting of lists."""
    if isinstance(column.type, Text):
        return list(values)
    return "{" + msgspec.json.encode(values).decode()[1:-1] + "}"
