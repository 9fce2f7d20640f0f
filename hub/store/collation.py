"""Names in SQL as people order and search them: P2 before P10, whatever the letter case or accents."""

import math
import re
from functools import lru_cache
from typing import Any

from sqlalchemy import LargeBinary, Text, case, cast, func, literal_column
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
    padded = func.regexp_replace(Unaccented(*element.clauses), r"(\d+)", "0" * _DIGITS + r"\1", "g")
    return compiler.process(func.regexp_replace(padded, rf"0*(\d{{{_DIGITS}}})", r"\1", "g"), **options)


class Unaccented(FunctionElement[str]):
    """`unaccented` of a text column, for a search with LIKE."""

    type = Text()
    inherit_cache = True


@compiles(Unaccented)
def _unaccented_on_sqlite(element: Unaccented, compiler: SQLCompiler, **options: Any) -> str:
    [text] = element.clauses
    # A call into Python takes ten times as long as the rest. ASCII needs none, since SQLite's LIKE ignores its case.
    beyond_ascii = func.length(text) < func.length(cast(text, LargeBinary))
    return compiler.process(case((beyond_ascii, func.unaccented(text)), else_=text), **options)


@compiles(Unaccented, "postgresql")
def _unaccented_on_postgresql(element: Unaccented, compiler: SQLCompiler, **options: Any) -> str:
    letters = func.normalize(func.lower(*element.clauses), literal_column("NFKD"))
    bare = func.regexp_replace(letters, "[\u0300-\u036f]", "", "g")
    # The two common letters that case folding changes and lower() does not.
    return compiler.process(func.replace(func.replace(bare, "ß", "ss"), "ς", "σ"), **options)
