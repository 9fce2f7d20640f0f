"""Which shipment a person's booking is for. Booked beside its shipment, the same goods would count twice."""

from collections.abc import Iterator
from contextlib import contextmanager

from sqlalchemy import func, select

from edge.events import Mode
from hub.core.errors import AidlineError, Conflict
from hub.core.language import _, numeral
from hub.store import Transaction
from hub.store.tables.journal import scans
from hub.store.tables.ledger import balances, place_balances
from hub.store.tables.shipments import shipment_lines, shipments
from hub.supply import ledger
from hub.supply.journal.clock import moment
from hub.supply.journal.model import Step
from hub.supply.journal.trips import PAPERWORK_S, UNLOADING_S
from hub.supply.ledger import Account
from hub.supply.ledger.discrepancies import overdrawn_at
from hub.supply.ledger.levels import levels
from hub.supply.shipments.amounts import check_handed_out
from hub.supply.shipments.door_issues import waiting_for
from hub.supply.shipments.records import get_shipment
from hub.supply.shipments.states import AT_THE_WAREHOUSE, State
from hub.supply.stock.catalogue import Item

_LINES = select(shipments.c.id).join(shipment_lines)


def checked(tx: Transaction, number: int, mode: Mode, warehouse: str) -> int | None:
    """The shipment that was named. A receipt can name only a transfer to its warehouse."""
    shipment = get_shipment(tx, number)
    if mode == Mode.RECEIVE:
        return number if shipment.to_warehouse == warehouse else None
    if shipment.warehouse != warehouse:
        raise AidlineError(_("Shipment %(number)s belongs to %(name)s.", number=number, name=shipment.warehouse_name))
    ended = min(filter(None, (shipment.departed_at, shipment.cancelled_at)), default=0)
    if mode == Mode.ISSUE and shipment.state not in AT_THE_WAREHOUSE and ended < moment(tx, shipment=number):
        raise Conflict(_("Shipment %(number)s has left or is cancelled. Nothing was booked.", number=number))
    return number


def check_quantity(tx: Transaction, number: int, mode: Mode, item: Item, units: int) -> None:
    """Refuses to take off more than a shipment took. A booking that waited offline is kept, as a discrepancy."""
    if mode == Mode.ISSUE or tx.happened_at < tx.now:
        return
    line = next((line for line in get_shipment(tx, number).lines if line.item == item.id), None)
    sent = 0 if line is None else line.loaded - line.handed_on + (line.reserved if mode == Mode.RECEIVE else 0)
    if (total := units + _taken_off(tx, number, item.id)) > sent:
        message = _("That makes %(units)s of %(item)s, but only %(most)s were sent.")
        raise AidlineError(message % {"units": numeral(total), "item": item.name, "most": numeral(sent)})


@contextmanager
def place_not_overdrawn(tx: Transaction, number: int | None) -> Iterator[None]:
    """Refuses a return of what the shipment's place has handed out. One that waited offline becomes a discrepancy."""
    shipment = get_shipment(tx, number) if number and tx.happened_at == tx.now else None
    owed = overdrawn_at(tx, shipment.place) if shipment else 0
    yield
    if shipment:
        check_handed_out(shipment, overdrawn_at(tx, shipment.place) - owed)


def being_loaded(tx: Transaction, warehouse: str, item: str, units: int) -> int | None:
    fitting = (each for each in waiting_for(tx, warehouse, item) if each.state == State.LOADING)
    return next((each.id for each in fitting if units <= each.reserved), None)


def meant(tx: Transaction, mode: Mode, warehouse: str, item: str, units: int) -> int | None:
    """For a typed quantity that names no shipment, the one that it can hardly be anything but."""
    if mode == Mode.ISSUE:
        return _to_load(tx, warehouse, item, units)
    if mode == Mode.RECEIVE:
        return _to_unload(tx, warehouse, item, units)
    return _to_take_back(tx, warehouse, item, units) if mode == Mode.RETURN else None


def _to_load(tx: Transaction, warehouse: str, item: str, units: int) -> int | None:
    """One that lacks exactly this, or that is being loaded, or whose reserved goods these must be."""
    if not (fitting := [each for each in waiting_for(tx, warehouse, item) if units <= each.reserved]):
        return None
    if exact := [each.id for each in fitting if each.reserved == units]:
        return int(exact[0])
    free = tx.scalar(select(levels(tx, balances.c.warehouse == warehouse, balances.c.item == item).c.free)) or 0
    return int(fitting[0].id) if fitting[0].state == State.LOADING or units > free else None


def _to_unload(tx: Transaction, warehouse: str, item: str, units: int) -> int | None:
    """A transfer that brings exactly this, or that has just been said to have brought it."""
    recent = func.coalesce(shipments.c.closed_at, tx.now) >= tx.happened_at - PAPERWORK_S
    brings = shipment_lines.c.aboard + shipment_lines.c.received
    query = _LINES.add_columns(brings).where(shipments.c.to_warehouse == warehouse, shipment_lines.c.item == item)
    has_left = shipments.c.departed_at.is_not(None) | shipments.c.loaded_at.is_not(None)
    found = tx.rows(query.where(recent, has_left, shipments.c.cancelled_at.is_(None)).order_by(shipments.c.id))
    return next((number for number, brought in found if brought - _taken_off(tx, number, item) == units), None)


def still_issued(tx: Transaction, warehouse: str, item: str) -> int:
    """Units issued at the door, less those that came back."""
    moved = ledger.totals(tx, ("origin", "destination"), warehouse=warehouse, item=item)
    return sum(n * ((to == Account.ISSUED) - (origin == Account.ISSUED)) for origin, to, n in moved)


def _to_take_back(tx: Transaction, warehouse: str, item: str, units: int) -> int | None:
    """More than was ever issued at the door must come from a shipment."""
    if units <= still_issued(tx, warehouse, item):
        return None
    line, theirs = shipment_lines.c, _LINES.where(shipments.c.warehouse == warehouse, shipment_lines.c.item == item)
    just_back = (line.returned >= units) & (shipments.c.returned_at >= tx.happened_at - PAPERWORK_S)
    just_now = func.coalesce(shipments.c.returned_at, 0) >= tx.happened_at - UNLOADING_S
    expected = ((line.due_back >= units) & shipments.c.state.not_in(AT_THE_WAREHOUSE)) | just_back
    for number in tx.scalars(theirs.where(expected).order_by(~just_now, line.due_back == 0, shipments.c.id)):
        loaded = tx.scalar(select(line.loaded).filter_by(shipment=number, item=item))
        if units + _taken_off(tx, number, item) <= loaded:
            return int(number)
    there = select(func.sum(place_balances.c.quantity)).where(
        place_balances.c.place == shipments.c.place, place_balances.c.item == item
    )
    delivered = there.scalar_subquery() + line.missing >= units, line.received - line.taken_back + line.missing >= units
    latest: int | None = tx.scalar(
        theirs.where(*delivered).order_by(shipments.c.delivered_at.desc().nulls_last()).limit(1)
    )
    return latest


def _taken_off(tx: Transaction, number: int, item: str) -> int:
    """By scans and typed quantities, after it was loaded."""
    units = func.sum(func.coalesce(scans.c.held_quantity, scans.c.quantity))
    theirs = scans.c.came_from == number, scans.c.came_step != Step.UNLOAD, scans.c.item + "" == item
    return tx.scalar(select(units).where(*theirs)) or 0
