"""The audit log: what of a request it keeps, and reading it."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

import msgspec
from msgspec import Struct
from sqlalchemy import select

from hub.store import Transaction
from hub.store.pagination import Browse, Page, page_of_query
from hub.store.tables.store import audit

_SECRET_FIELD = re.compile("password|secret|token|code|key|url|webhook|ntfy|pin$")
_LONGEST_VALUE = 2000
_MOST_CHANGES = 50


class Entry(Struct):
    id: int
    at: float
    actor: str
    action: str
    message: str
    parameters: dict[str, Any] | None


def audit_log(tx: Transaction, browse: Browse) -> Page[Entry]:
    """List who decided or changed what, newest first."""
    searched = (audit.c.actor, audit.c.action, audit.c.message)
    return page_of_query(tx, Entry, select(audit).order_by(audit.c.id.desc()), browse, searched)


def logged_fields(requests: Iterable[Struct], changed: Mapping[str, list[Any]]) -> dict[str, Any]:
    """Without credentials, addresses that may hold one, or values as large as a whole sheet."""
    fields = {name: value for request in requests for name, value in msgspec.to_builtins(request).items()}
    kept = {name: value for name, value in fields.items() if value is not None and _may_be_kept(name, value)}
    shown = {
        name: pair if _may_be_kept(name, pair) else [one and "(not shown)" for one in pair]
        for name, pair in list(msgspec.to_builtins(changed).items())[:_MOST_CHANGES]
    }
    return kept | ({"changed": shown} if shown else {})


def _may_be_kept(name: str, value: object) -> bool:
    return not _SECRET_FIELD.search(name) and len(msgspec.json.encode(value)) <= _LONGEST_VALUE
