"""Tags that were scanned before anyone said what they stand for."""

from datetime import date
from typing import Annotated

from msgspec import Meta, Struct
from sqlalchemy import func, literal_column, select

from edge.tags import describe
from hub.core.language import ngettext
from hub.core.requests import Done, Id, Request
from hub.incident.access.scope import within
from hub.store import Transaction
from hub.store.tables.devices import devices
from hub.store.tables.journal import scans
from hub.store.tables.sites import warehouses
from hub.supply.journal.model import Outcome
from hub.supply.journal.records import mark_undone
from hub.supply.stock.codes import decode
from hub.supply.stock.tag_registry import MOST_TAGS, TagText

# Scans by one reader belong to one run until it pauses for this long.
RUN_GAP_S = 120
_LONGEST_RUN = 200
_MOST_SCANS = 2000

# A literal, so that the database sees that its index of unknown scans will do.
_UNKNOWN = scans.c.outcome == literal_column(f"'{Outcome.UNKNOWN}'")
# Naming a product names all its cartons, whatever their serial numbers.
_NAME = func.coalesce(scans.c.product, scans.c.tag)


class Unknown(Struct):
    tag: str
    is_product: bool
    lot: str | None
    expiry: date | None
    is_blank: bool  # every tag of its roll has this id, so it can only be ignored
    scans: int = 0


class Run(Struct):
    """Unknown tags that one reader saw one after another, and that are likely to be the same goods."""

    id: int
    who: str | None
    warehouse_name: str | None
    mode: str
    first_at: float
    last_at: float
    tags: list[Unknown]


class FindRuns(Request, kw_only=True):
    warehouse: Id | None = None


class IgnoreTags(Request, kw_only=True):
    tags: Annotated[list[TagText], Meta(min_length=1, max_length=MOST_TAGS)]


def count_unknown(tx: Transaction) -> int:
    return int(tx.scalar(select(func.count(_NAME.distinct())).where(_UNKNOWN, *within(tx, scans.c.warehouse))))


def unknown_runs(tx: Transaction, request: FindRuns) -> list[Run]:
    """List the unknown tags of the latest 2,000 such scans, in runs, the newest run first."""
    who = func.coalesce(scans.c.actor, devices.c.name, scans.c.device)
    latest = select(scans.c.id).where(_UNKNOWN, *within(tx, scans.c.warehouse + "", request.warehouse))
    query = (
        select(*scans.c["id", "at", "mode", "tag", "code"], _NAME.label("name"), who.label("who"))
        .add_columns(warehouses.c.name.label("site"))
        .outerjoin(devices, devices.c.id == scans.c.device)
        .outerjoin(warehouses, warehouses.c.id == scans.c.warehouse)
        .where(scans.c.id.in_(latest.order_by((scans.c.at + 0).desc()).limit(_MOST_SCANS)))
    )
    runs: list[Run] = []
    current: dict[tuple[object, ...], Run] = {}
    seen: dict[str, Unknown] = {}
    for scan in tx.rows(query.order_by(scans.c.at, scans.c.id)):
        if scan.name not in seen:
            code = decode(scan.code or scan.tag)
            run = current.get(reader := (scan.who, scan.site, scan.mode, code.product))
            if run is None or scan.at > run.last_at + RUN_GAP_S or len(run.tags) == _LONGEST_RUN:
                run = current[reader] = Run(scan.id, scan.who, scan.site, scan.mode, scan.at, scan.at, [])
                runs.append(run)
            seen[scan.name] = Unknown(
                scan.name, code.product is not None, code.lot, code.expiry, describe(scan.tag).is_blank
            )
            run.tags.append(seen[scan.name])
            run.last_at = scan.at
        seen[scan.name].scans += 1
    return runs[::-1]


def ignore_tags(tx: Transaction, request: IgnoreTags) -> Done:
    """Take tags that are none of ours, such as a bank card, out of the inbox. Their scans will never count."""
    ignored = mark_undone(tx, _UNKNOWN, _NAME.in_(request.tags), *within(tx, scans.c.warehouse))
    return Done(ngettext("Ignored %(num)s scan.", "Ignored %(num)s scans.", ignored))
