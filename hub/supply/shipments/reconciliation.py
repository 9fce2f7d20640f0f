"""Keeps a shipment's row, its lines and its entries in the ledger in step with its events and scans."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator
from typing import NamedTuple

from msgspec import structs
from sqlalchemy import delete, func, select, update

from hub.store import AnyRow, Transaction
from hub.store.tables.shipments import shipment_events, shipment_lines, shipments
from hub.store.tables.stock import items, movements, scans
from hub.supply.shipments.account import Account, Figures, Handling
from hub.supply.shipments.pick_lists import pick
from hub.supply.shipments.states import BY_GPS, Event, Happening
from hub.supply.stock import ledger
from hub.supply.stock.chunks import chunks
from hub.supply.stock.model import Entry, Kind, Step

# What decides which shipment a scan belongs to.
_TIMES_FOR_SCANS = ("docked_at", "loaded_at", "departed_at", "delivered_at", "cancelled_at", "returned_at", "closed_at")


class Settled(NamedTuple):
    row: AnyRow  # as it was before
    account: Account
    changed_from: float | None  # scans from this time on may now mean something else


def settle(tx: Transaction, numbers: Collection[int]) -> Iterator[Settled]:
    for chunk in chunks(sorted(numbers), 500):
        stored: defaultdict[int, dict[str, Figures]] = defaultdict(dict)
        query = select(*shipment_lines.c["shipment", "item", *Figures.__struct_fields__])
        for number, item, *figures in tx.rows(query.where(shipment_lines.c.shipment.in_(chunk))):
            stored[number][item] = Figures(*figures)
        happened, handled = _happenings(tx, chunk), _handlings(tx, chunk)
        reusable = set(tx.scalars(select(items.c.id).where(items.c.reusable)))
        for row in tx.rows(select(shipments).where(shipments.c.id.in_(chunk)).order_by(shipments.c.id)):
            planned = {item: line.planned for item, line in stored[row.id].items() if line.planned}
            account = Account(planned, reusable, happened[row.id], handled[row.id])
            yield Settled(row, account, _save(tx, row, stored[row.id], account))


def _happenings(tx: Transaction, numbers: Collection[int]) -> defaultdict[int, list[Happening]]:
    found = defaultdict(list)
    query = select(shipment_events).where(shipment_events.c.shipment.in_(numbers)).order_by(shipment_events.c.id)
    for row in tx.rows(query):
        found[row.shipment].append(Happening(Event(row.event), row.at, row.amounts, row.damaged, row.actor or BY_GPS))
    return found


def book_unscanned(tx: Transaction, settled: Iterable[Settled]) -> None:
    """The ledger's entries for goods that left, or came back, by someone's word or by GPS and not by a scan."""
    for chunk in chunks(settled, 500):
        booked: defaultdict[int | None, dict[int, Entry]] = defaultdict(dict)
        theirs = movements.c.shipment.in_([each.row.id for each in chunk])
        # Written so that the index on `shipment` is used.
        for number, entry in ledger.standing(tx, theirs, func.coalesce(movements.c.scan, 0) == 0).items():
            booked[entry.shipment][number] = entry
        for row, account, _ in chunk:
            entries = booked[row.id]
            wanted = [entry for item in account.lines for entry in _entries(tx, row, account, item, entries.values())]
            ledger.restate(tx, entries, wanted, "The shipment's numbers have changed.")


def _handlings(tx: Transaction, numbers: Collection[int]) -> defaultdict[int, list[Handling]]:
    found = defaultdict(list)
    lot, quantity = func.coalesce(scans.c.held_lot, scans.c.lot), func.coalesce(scans.c.held_quantity, scans.c.quantity)
    for number, step in ((scans.c.shipment, scans.c.step), (scans.c.came_from, scans.c.came_step)):
        query = select(number, scans.c.at, step, scans.c.item, lot, quantity).where(number.in_(numbers))
        for shipment, *rest in tx.rows(query.where(number.is_not(None))):
            found[shipment].append(Handling(*rest))
    return found


def _save(tx: Transaction, row: AnyRow, stored: dict[str, Figures], account: Account) -> float | None:
    was, progress = row._asdict(), structs.asdict(account.progress)
    if changed := {name: value for name, value in progress.items() if was[name] != value}:
        tx.execute(update(shipments).where(shipments.c.id == row.id).values(changed))
    lines = {item: line for item, line in account.lines.items() if stored.get(item) != line}
    tx.upsert(shipment_lines, [{"shipment": row.id, "item": i} | structs.asdict(line) for i, line in lines.items()])
    if gone := stored.keys() - account.lines.keys():
        tx.execute(delete(shipment_lines).where(shipment_lines.c.shipment == row.id, shipment_lines.c.item.in_(gone)))

    times = [at for name in _TIMES_FOR_SCANS if name in changed for at in (was[name], progress[name])]
    for item, line in lines.items():
        before = stored.get(item, Figures(0))
        if (before.declared, before.partly_back) != (line.declared, line.partly_back):
            times.append(account.progress.left_at)
    return min((at for at in times if at is not None), default=None)


def _entries(tx: Transaction, row: AnyRow, account: Account, item: str, booked: Iterable[Entry]) -> Iterator[Entry]:
    line, progress = account.lines[item], account.progress
    if progress.left_at is None:
        return
    scanned = account.scanned_lots(item, Step.LOAD)
    before = Counter({entry.lot: -entry.change for entry in booked if entry.item == item and entry.kind == Kind.ISSUE})
    # Lots seen at the place are certain. Those booked before are kept, so that a small change stays small.
    certain = account.scanned_lots(item, Step.DELIVER) - scanned
    kept = sorted((before - certain).items(), key=lambda pair: pair[0] in scanned)
    unscanned = line.loaded - (line.scanned or 0)
    out = _take(unscanned, (*certain.items(), *kept))
    if lacking := unscanned - out.total():
        out.update(pick(tx, row.id, row.warehouse, item, lacking))
    actor = account.who_said(progress.left_at)
    for lot, units in out.items():
        yield Entry(progress.left_at, Kind.ISSUE, row.warehouse, item, lot, -units, shipment=row.id, actor=actor)
    if progress.returned_at is not None:
        actor = account.who_said(progress.returned_at)
        seen = account.scanned_lots(item, Step.RETURN)
        for lot, units in _take(line.returned - seen.total(), (out + scanned - seen).items()).items():
            yield Entry(
                progress.returned_at, Kind.RETURN, row.warehouse, item, lot, units, shipment=row.id, actor=actor
            )


def _take(units: int, lots: Iterable[tuple[str, int]]) -> Counter[str]:
    taken: Counter[str] = Counter()
    for lot, there in lots:
        taken[lot] += min(there, units - taken.total())
    return +taken
