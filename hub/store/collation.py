"""The order in which people expect names: P2 before P10, whatever the letter case or accents."""

import math
import re
from functools import lru_cache
from typing import Any

from sqlalchemy import Text, func
from sqlalchemy.ext.compiler import compiles
from sqlalchemy.sql.compiler import SQLCompiler
from sqlalchemy.sql.functions import FunctionElement

from hub.core.words import unaccented

_DIGITS = 20
_NUMBER = re.compile(r"\d+")


def natural_order(value: object) -> tuple[float, str]:
    """A sort key for numbers and names."""
    return (value, "") if isinstance(value, int | float) else (math.inf, name_key(str(value)))


@lru_cache(maxsize=2**14)
def name_key(name: str) -> str:
    return _NUMBER.sub(lambda digits: digits[0].zfill(_DIGITS), unaccented(name))


class NameOrder(FunctionElement[str]):
    """`name_key` of a text column, for ORDER BY. No index serves it."""

    type = Text()
    inherit_cache = True


@compiles(NameOrder)
def _on_sqlite(element: NameOrder, compiler: SQLCompiler, **options: Any) -> str:
    return compiler.process(func.name_key(*element.clauses), **options)


@compiles(NameOrder, "postgresql")
def _on_postgresql(element: NameOrder, compiler: SQLCompiler, **options: Any) -> str:
    """Accents are left to the database's own collation."""
    padded = func.regexp_replace(func.lower(*element.clauses), r"(\d+)", "0" * _DIGITS + r"\1", "g")
    return compiler.process(func.regexp_replace(padded, rf"0*(\d{{{_DIGITS}}})", r"\1", "g"), **options)
