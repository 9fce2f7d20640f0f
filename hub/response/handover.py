"""What the next shift must know: what changed, what is open and what is late."""

from collections.abc import Iterator

from msgspec import Struct
from sqlalchemy import ColumnElement, func, select

from hub.core.overview import Figure, Section
from hub.core.words import duration
from hub.incident.access.audit import Entry
from hub.incident.settings import when
from hub.incident.shift_log import OPEN, ShiftEntry, list_entries, overdue_entries
from hub.response.declines import OpenDecline, open_declines
from hub.response.tasks.changes import task_url
from hub.response.tasks.lists import SHOWN, task_lines
from hub.store import Transaction
from hub.store.pagination import Browse, Page, page_of_query
from hub.store.period import Period
from hub.store.tables.rescue import rescue_reports
from hub.store.tables.roads import closures
from hub.store.tables.shift_log import shift_entries
from hub.store.tables.shipments import shipments
from hub.store.tables.store import audit
from hub.store.tables.tasks import tasks
from hub.supply.donations.overview import late_pledges, pledge_url
from hub.supply.reports.situation import goods_moved
from hub.supply.shipments.lists import late_shipments

SHIFT_S = 12 * 3600
_SHIFTS_OFFERED = 5


class Late(Struct):
    what: str
    detail: str
    url: str


class Handover(Struct):
    since: float
    figures: list[Figure]
    goods: Section
    entries: list[ShiftEntry]
    follow_ups: list[ShiftEntry]
    declines: list[OpenDecline]
    late: list[Late]


def shift_starts(tx: Transaction) -> list[ShiftEntry]:
    """The latest first."""
    return list_entries(tx, shift_entries.c.starts_shift, most=_SHIFTS_OFFERED)


def read_handover(tx: Transaction, since: float) -> Handover:
    return Handover(
        since,
        [figure for figure in _figures(tx, since) if figure.value],
        goods_moved(tx, Period(since)),
        list_entries(tx, (shift_entries.c.at >= since) | (shift_entries.c.closed_at >= since), ~OPEN),
        list_entries(tx, OPEN),
        open_declines(tx),
        list(_late(tx)),
    )


def decisions_since(tx: Transaction, since: float, browse: Browse) -> Page[Entry]:
    own = audit.c.action.startswith("shift-log/")
    query = select(*audit.c[Entry.__struct_fields__]).where(audit.c.at >= since, ~own).order_by(audit.c.id.desc())
    return page_of_query(tx, Entry, query, browse, (audit.c.actor, audit.c.message))


def _figures(tx: Transaction, since: float) -> list[Figure]:
    def counted(at: ColumnElement[float], *where: ColumnElement[bool]) -> int:
        return int(tx.scalar(select(func.count()).where(at >= since, *where)))

    rescued = select(func.sum(rescue_reports.c.rescued)).where(
        rescue_reports.c.at >= since, ~rescue_reports.c.struck_out
    )
    return [
        Figure("People rescued", int(tx.scalar(rescued) or 0)),
        Figure("Shipments approved", counted(shipments.c.created_at)),
        Figure("Shipments delivered", counted(shipments.c.delivered_at)),
        Figure("Shipments cancelled", counted(shipments.c.cancelled_at)),
        Figure("New tasks", counted(tasks.c.arrived_at, tasks.c.arrived_at <= tx.now)),
        Figure("Tasks done", counted(tasks.c.closed_at, SHOWN["done"])),
        Figure("Tasks not served", counted(tasks.c.closed_at, SHOWN["missed"])),
        Figure("Closures reported", counted(closures.c.reported_at)),
    ]


def _late(tx: Transaction) -> Iterator[Late]:
    for task in task_lines(tx, SHOWN["open"], SHOWN["risk"] | (tasks.c.latest_at < tx.now)):
        yield Late(task.name, task.risk or f"It was to be done by {when(tx, task.latest_at)}.", task_url(task.id))
    for shipment in late_shipments(tx):
        what = f"Shipment {shipment.id} to {shipment.place_name}"
        yield Late(what, f"{duration(shipment.late_s)} late.", f"/shipment?id={shipment.id}")
    for pledge in late_pledges(tx):
        what = f"{pledge.outstanding:,} × {pledge.item_name} from {pledge.donor_name}"
        yield Late(what, f"Due at {pledge.warehouse_name} on {pledge.due}.", pledge_url(pledge))
    for entry in overdue_entries(tx):
        yield Late(entry.text[:120], f"To be followed up by {when(tx, entry.due_at or 0)}.", "/shift-log")
