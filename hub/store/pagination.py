"""Filtering, sorting and paging, of rows in memory or of a query too large for that."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Annotated, Any, Generic, TypeVar

from msgspec import Meta, Struct, structs
from sqlalchemy import Column, ColumnElement, func, or_, select

from hub.core.requests import Request
from hub.core.words import unaccented
from hub.store.collation import NameOrder, Unaccented, natural_order
from hub.store.transaction import AnySelect, Transaction

T = TypeVar("T")
B = TypeVar("B", bound="Browse")

# Counting a million rows takes longer than showing fifty, so a query's count stops this far past the page.
COUNT_AHEAD = 10_000


class Browse(Request, kw_only=True):
    """`q` keeps the rows that hold each of its words. `sort` names a field; "-" before it reverses the order."""

    q: Annotated[str, Meta(max_length=200)] = ""
    sort: Annotated[str, Meta(max_length=60)] = ""
    page: Annotated[int, Meta(ge=1, le=1_000_000)] = 1
    per_page: Annotated[int, Meta(ge=1, le=1000)] = 25

    def applied_to(self, request: B) -> B:
        """A copy of `request` with this search, sort order and page."""
        return structs.replace(request, **structs.asdict(self))


class Page(Struct, Generic[T]):
    """`total` counts the rows that match; with `more`, there are more than that."""

    rows: list[T]
    total: int
    page: int
    pages: int
    more: bool = False


def matches(words: str, *texts: object) -> bool:
    haystack = unaccented(" ".join(str(text) for text in texts if text is not None))
    return all(word in haystack for word in unaccented(words).split())


def matching(words: str, *columns: ColumnElement[Any]) -> list[ColumnElement[bool]]:
    """`matches` for a WHERE clause, over text columns."""
    return [
        or_(*(Unaccented(column).contains(word, autoescape=True) for column in columns))
        for word in unaccented(words).split()
    ]


def page_of_rows(rows: Iterable[T], browse: Browse, fields: Sequence[str]) -> Page[T]:
    """Only `fields` (attributes or keys; dots reach inside) are searched and can be sorted by."""
    kept = [row for row in rows if not browse.q or matches(browse.q, *(_field(row, name) for name in fields))]
    if (name := browse.sort.lstrip("-")) in fields:
        filled = [row for row in kept if _field(row, name) is not None]
        filled.sort(key=lambda row: natural_order(_field(row, name)), reverse=browse.sort.startswith("-"))
        kept = filled + [row for row in kept if _field(row, name) is None]
    pages = max(1, math.ceil(len(kept) / browse.per_page))
    page = min(browse.page, pages)
    return Page(kept[(page - 1) * browse.per_page : page * browse.per_page], len(kept), page, pages)


def page_of_query(
    tx: Transaction,
    kind: type[T],
    query: AnySelect,
    browse: Browse,
    search: Sequence[ColumnElement[Any]] = (),
    *,
    huge: bool = False,
) -> Page[T]:
    """`query` brings its own default order. `search` lists the text columns that `q` looks in.

    A `huge` list sorts names by their bytes: the natural order takes three times as long at a million rows.
    """
    if search:
        query = query.where(*matching(browse.q, *search))
    limit = browse.page * browse.per_page + COUNT_AHEAD
    unsorted = query
    if (column := query.selected_columns.get(browse.sort.lstrip("-"))) is not None:
        # The first column breaks ties, so that no row shows on two pages.
        order = (NameOrder(column) if browse.sort.endswith("name") and not huge else column, query.selected_columns[0])
        first, tie = (c.desc() if browse.sort.startswith("-") else c.asc() for c in order)
        # Left to themselves, the two databases put NULL at opposite ends.
        query = query.order_by(None).order_by(first if _never_null(column) else first.nulls_last(), tie)
    rows = tx.all(kind, query.limit(browse.per_page).offset((browse.page - 1) * browse.per_page))
    if browse.page == 1 and len(rows) < browse.per_page:  # most lists are short, and need no count
        return Page(rows, len(rows), 1, 1)
    total = tx.scalar(select(func.count()).select_from(unsorted.order_by(None).limit(limit).subquery()))
    pages = max(1, math.ceil(total / browse.per_page))
    if (page := min(browse.page, pages)) < browse.page:
        rows = tx.all(kind, query.limit(browse.per_page).offset((page - 1) * browse.per_page))
    return Page(rows, total, page, pages, more=total == limit)


def _never_null(column: ColumnElement[Any]) -> bool:
    """NULLS LAST on such a column would only keep its index from being used."""
    return isinstance(column, Column) and column.primary_key


def _field(row: object, path: str) -> object:
    for name in path.split("."):
        row = row.get(name) if isinstance(row, Mapping) else getattr(row, name, None)
    return row
