"""Which kinds of vehicle can reach a site, and when it is open, in minutes after midnight."""

import re
from collections.abc import Iterable
from typing import Literal

from sqlalchemy import Table, select

from hub.core import daily_hours
from hub.core.daily_hours import ClockTime
from hub.core.requests import Done, Id, Note, Request
from hub.core.sheet_rows import PlaceRow, WarehouseRow
from hub.planning.tours.conversion import Access
from hub.store import Transaction
from hub.store.tables.site_access import place_access, warehouse_access
from hub.supply.sites.records import get_place, get_warehouse

SiteKind = Literal["warehouse", "place"]
ACCESS_TABLES: dict[SiteKind, Table] = {"warehouse": warehouse_access, "place": place_access}


class SetAccess(Request, kw_only=True):
    """`vehicle_kinds` are separated by commas or semicolons. A field that is left out is cleared."""

    site: SiteKind = "place"
    id: Id
    vehicle_kinds: Note = ""
    opens: ClockTime | None = None
    closes: ClockTime | None = None


def list_access(tx: Transaction, site: SiteKind) -> dict[str, Access]:
    rows = tx.rows(select(ACCESS_TABLES[site]))
    return {row.id: Access(_kinds(row.vehicle_kinds or ""), row.opens_min, row.closes_min) for row in rows}


def get_access(tx: Transaction, site: SiteKind, id: str) -> Access:
    return list_access(tx, site).get(id, Access())


def set_access(tx: Transaction, request: SetAccess) -> Done:
    """Say which kinds of vehicle can reach a site, and when it is open."""
    name = (get_place if request.site == "place" else get_warehouse)(tx, request.id).name
    kinds, (opens, closes) = _kinds(request.vehicle_kinds), daily_hours.from_clock(request.opens, request.closes)
    row = {"id": request.id, "vehicle_kinds": ";".join(kinds) or None, "opens_min": opens, "closes_min": closes}
    tx.upsert(ACCESS_TABLES[request.site], [row])
    hours = daily_hours.in_words(opens, closes) or "at any time"
    return Done(f"{name} can be reached by {' or '.join(kinds) or 'any vehicle'}, {hours}.")


def upsert_access(tx: Transaction, site: SiteKind, rows: Iterable[WarehouseRow | PlaceRow]) -> None:
    """For imports. An empty cell keeps the stored value."""
    stored, changed = list_access(tx, site), []
    for row in rows:
        old = stored.get(row.id, Access())
        opens = old.opens_min if row.opens_min is None else row.opens_min
        closes = daily_hours.past_midnight(opens, old.closes_min if row.closes_min is None else row.closes_min)
        if Access(kinds := tuple(sorted(row.vehicle_kinds)) or old.vehicle_kinds, opens, closes) != old:
            kept = ";".join(kinds) or None
            changed.append({"id": row.id, "vehicle_kinds": kept, "opens_min": opens, "closes_min": closes})
    tx.upsert(ACCESS_TABLES[site], changed)


def _kinds(text: str) -> tuple[str, ...]:
    return tuple(sorted({" ".join(kind.lower().split()) for kind in re.split("[;,]", text)} - {""}))
