"""Optimistic locking: an edit form carries the version of what it shows, and is refused once that has changed.

The browser then merges the newer values into the form (static/merge.js). A request without a version is not checked.
"""

import hashlib
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from sqlalchemy import Table, select

from hub.core.errors import Conflict
from hub.core.language import _
from hub.store import Transaction
from hub.store.settings import Setting
from hub.store.transaction import AnyRow, AnySelect

VERSION_FIELD = "_version"


class StaleForm(Conflict):
    field = VERSION_FIELD


class Rows:
    """The rows that a form edits. Each keyword names a column, and the form's hidden field that holds its value."""

    def __init__(self, table: Table, columns: Sequence[str] = (), /, **key: str) -> None:
        self.fields = list(key.values())
        self._key = [table.c[column] for column in key]
        self._primary_key = list(table.primary_key)
        self._query = select(*(table.c[name] for name in columns or table.c.keys())).order_by(*table.primary_key)

    def read(self, tx: Transaction, *key: str) -> object:
        rows = self._rows(tx, key, self._query)
        return None if rows is None else [tuple(row) for row in rows]

    def by_name(self, tx: Transaction, *key: str) -> dict[str, object]:
        """Each value by its column's name, after the rest of its row's primary key."""
        rest = [column for column in self._primary_key if not any(column is known for known in self._key)]
        names = self._query.selected_columns.keys()
        rows = self._rows(tx, key, self._query.add_columns(*(column.label(None) for column in rest))) or ()
        return {
            " ".join([*map(str, row[len(names) :]), name]): value
            for row in rows
            for name, value in zip(names, row, strict=False)
        }

    def _rows(self, tx: Transaction, key: Sequence[str], query: AnySelect) -> Sequence[AnyRow] | None:
        try:
            where = [column == column.type.python_type(text) for column, text in zip(self._key, key, strict=True)]
        except ValueError:
            return None
        return tx.rows(query.where(*where))


class Derived:
    """Values that a form shows and no row holds. `read` gets the transaction and the hidden `fields`."""

    def __init__(self, read: Callable[..., object], *fields: str) -> None:
        self.read, self.fields = read, list(fields)


Edited = Rows | Derived | Setting[Any]


def version(tx: Transaction, edits: Sequence[Edited], hidden: Mapping[str, object]) -> str | None:
    """The record's digest, a dot, and the digest of its values. None for a form that names no record, as to add one."""
    keys: list[list[str]] = []
    values: list[object] = []
    for edited in edits:
        if isinstance(edited, Setting):
            values.append(edited.get(tx))
        elif any(hidden.get(field) is None for field in edited.fields):
            return None
        else:
            keys.append([str(hidden[field]) for field in edited.fields])
            values.append(edited.read(tx, *keys[-1]))
    return f"{_digest(keys)}.{_digest(values)}" if values else None


def require_current(tx: Transaction, edits: Sequence[Edited], form: Mapping[str, object]) -> None:
    if (seen := form.get(VERSION_FIELD)) and seen != version(tx, edits, form):
        raise StaleForm(_("This was changed while your form was open, so nothing was saved. Reload the page."))


def _digest(value: object) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()[:16]
