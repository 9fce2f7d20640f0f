"""Keeps shipments, their lines and the ledger in step with all that has been scanned and reported."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from typing import NamedTuple

from msgspec import convert, structs
from sqlalchemy import BigInteger, bindparam, delete, func, select, union_all, update

from hub.core.language import N_
from hub.store import AnyRow, Transaction
from hub.store.chunks import chunks
from hub.store.tables.journal import scans
from hub.store.tables.ledger import discrepancies
from hub.store.tables.shipments import shipment_events, shipment_lines, shipments
from hub.store.tables.stock import items
from hub.supply.journal.recalculation import LATE_NEWS, Recalculation, Since, scanned_for
from hub.supply.journal.stocktakes import book_stocktakes
from hub.supply.ledger.discrepancies import restate_discrepancies
from hub.supply.shipments import waybills
from hub.supply.shipments.account import ShipmentAccount
from hub.supply.shipments.door_issues import booked_twice
from hub.supply.shipments.figures import Figures, Handling
from hub.supply.shipments.postings import post_shipments
from hub.supply.shipments.states import BY_GPS, Details, Event, Happening

# What decides which shipment a scan belongs to.
_TIMES_FOR_SCANS = ("docked_at", "loaded_at", "departed_at", "delivered_at", "cancelled_at", "returned_at", "closed_at")

_NUMBERS = bindparam("numbers", type_=BigInteger, expanding=True)
_ROWS = select(shipments).where(shipments.c.id.in_(_NUMBERS)).order_by(shipments.c.id)
_LINES = select(*shipment_lines.c["shipment", "item", *Figures.__struct_fields__]).where(
    shipment_lines.c.shipment.in_(_NUMBERS)
)
_EVENTS = select(shipment_events).where(shipment_events.c.shipment.in_(_NUMBERS)).order_by(shipment_events.c.id)
_HANDED_ON = select(shipment_events.c.details).where(
    shipment_events.c.shipment.in_(_NUMBERS), shipment_events.c.event == Event.HAND_ON
)
_HANDLINGS = union_all(
    *(
        select(number, scans.c.at, scans.c.id, step, scans.c.item)
        .add_columns(
            func.coalesce(scans.c.held_lot, scans.c.lot), func.coalesce(scans.c.held_quantity, scans.c.quantity)
        )
        .add_columns(*scans.c["mode", "single", "warehouse", "tag", "actor", "device", "note"])
        .where(number.in_(_NUMBERS), number.is_not(None))
        for number, step in ((scans.c.shipment, scans.c.step), (scans.c.came_from, scans.c.came_step))
    )
)
_REUSABLE = select(items.c.id).where(items.c.reusable)
_DISCREPANCIES = select(discrepancies).where(discrepancies.c.shipment.in_(_NUMBERS))


class _Settled(NamedTuple):
    row: AnyRow  # as it was before
    account: ShipmentAccount
    changed_from: float | None  # scans from this time on may now mean something else


def rework(
    tx: Transaction,
    since: Since,
    numbers: Collection[int] = (),
    why: str = LATE_NEWS,
    work: Recalculation | None = None,
) -> None:
    """Replays the scans `since`, settles the shipments `numbers`, and books what differs.

    Scans move shipments on, and a shipment's times decide what later scans mean, so the two are repeated until neither
    changes. A change affects only later times, so this ends. `work` is given if it has already taken in new scans.
    """
    work = work or Recalculation(tx)
    unsettled = set(numbers)
    settled: dict[int, tuple[AnyRow, ShipmentAccount]] = {}
    while unsettled := unsettled | work.replay(since):
        since = Since()
        for row, account, changed_from in _settle(tx, unsettled):
            settled[row.id] = row, account
            if changed_from is not None:
                since.reach(scanned_for(tx, row.id, changed_from))
        unsettled = set()
    work.book(why)
    post_shipments(tx, [settled[number] for number in sorted(settled)], why)
    _note_discrepancies(tx, settled.values())
    for _, account in settled.values():  # a delivery may have changed the lots that left, long before it
        if (left_at := account.progress.left_at) is not None:
            work.reached.reach((item, left_at) for item in account.items)
    book_stocktakes(tx, work.reached, why)


def rework_shipment(tx: Transaction, number: int, why: str = N_("The shipment's numbers have changed.")) -> None:
    """With the shipments that took over part of its load, whose lots follow from its own."""
    handed_on = tx.execute(_HANDED_ON, {"numbers": [number]}).scalars()
    rework(tx, Since(), [number, *(details["partner"] for details in handed_on)], why)


def _settle(tx: Transaction, numbers: Collection[int]) -> Iterator[_Settled]:
    for chunk in chunks(sorted(numbers), 500):
        stored: defaultdict[int, dict[str, Figures]] = defaultdict(dict)
        for number, item, *figures in tx.execute(_LINES, {"numbers": chunk}):
            stored[number][item] = Figures(*figures)
        happened, handled = _happenings(tx, chunk), _handlings(tx, chunk)
        reusable = set(tx.scalars(_REUSABLE))
        for row in tx.execute(_ROWS, {"numbers": chunk}).all():
            planned = {item: line.planned for item, line in stored[row.id].items() if line.planned}
            ends = row.warehouse, (row.place, row.to_warehouse)
            account = ShipmentAccount(*ends, planned, reusable, happened[row.id], handled[row.id])
            yield _Settled(row, account, _save(tx, row, stored[row.id], account))


def _happenings(tx: Transaction, numbers: Collection[int]) -> defaultdict[int, list[Happening]]:
    found = defaultdict(list)
    for row in tx.execute(_EVENTS, {"numbers": numbers}):
        amounts, details = (row.amounts, row.damaged, row.missing), convert(row.details, Details)
        found[row.shipment].append(Happening(Event(row.event), row.at, *amounts, row.actor or BY_GPS, details))
    return found


def _handlings(tx: Transaction, numbers: Collection[int]) -> defaultdict[int, list[Handling]]:
    found = defaultdict(list)
    for shipment, *values in tx.execute(_HANDLINGS, {"numbers": numbers}):
        found[shipment].append(Handling(*values))
    return found


def _save(tx: Transaction, row: AnyRow, stored: dict[str, Figures], account: ShipmentAccount) -> float | None:
    was, now = row._asdict(), structs.asdict(account.progress)
    now["place"], now["to_warehouse"] = account.destination
    if changed := {name: value for name, value in now.items() if was[name] != value}:
        tx.execute(update(shipments).where(shipments.c.id == row.id).values(changed))
        waybills.follow(
            tx, row, account.progress.departed_at, diverted=bool({"place", "to_warehouse"} & changed.keys())
        )
    lines = {item: line for item, line in account.lines.items() if stored.get(item) != line}
    tx.upsert(shipment_lines, [{"shipment": row.id, "item": i} | structs.asdict(line) for i, line in lines.items()])
    if gone := stored.keys() - account.lines.keys():
        tx.execute(delete(shipment_lines).where(shipment_lines.c.shipment == row.id, shipment_lines.c.item.in_(gone)))

    times = [at for name in _TIMES_FOR_SCANS if name in changed for at in (was[name], now[name])]
    left_at = account.progress.left_at or account.progress.cancelled_at
    times += [left_at] if {"place", "to_warehouse"} & changed.keys() else []
    for item, line in lines.items():
        before = stored.get(item, Figures(0))
        if (before.declared, before.partly_back) != (line.declared, line.partly_back):
            times.append(left_at)
    return min((at for at in times if at is not None), default=None)


def _note_discrepancies(tx: Transaction, settled: Collection[tuple[AnyRow, ShipmentAccount]]) -> None:
    for chunk in chunks(settled, 500):
        stored = defaultdict(list)
        for row in tx.execute(_DISCREPANCIES, {"numbers": [row.id for row, _ in chunk]}):
            stored[row.shipment].append(row)
        for row, account in chunk:
            found = {(str(kind), item): n for item, each in account.items.items() for kind, n in each.disputes.items()}
            restate_discrepancies(tx, row, stored[row.id], found | booked_twice(tx, row, account))
