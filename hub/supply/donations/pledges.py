"""What donors have promised, and how much of it has arrived."""

import math
import secrets
from collections import Counter
from collections.abc import Iterable
from datetime import date, datetime
from typing import Annotated, Literal, NamedTuple

from msgspec import Meta, Struct, structs
from sqlalchemy import ColumnElement, delete, select

from hub.core.errors import AidlineError, Conflict, NotFound
from hub.core.language import _
from hub.core.requests import MAX_QUANTITY, Currency, Done, Id, Money, Name, Note, Request
from hub.core.sheet_rows import PledgeRow
from hub.incident.settings import today, zone
from hub.store import Transaction
from hub.store.pagination import Browse, Page, page_of_rows
from hub.store.tables.donations import donors, pledges
from hub.store.tables.ledger import sources
from hub.store.tables.sites import warehouses
from hub.store.tables.stock import items
from hub.supply import ledger
from hub.supply.donations.donors import ensure_donor
from hub.supply.donations.earmarks import Districts
from hub.supply.donations.former_terms import terms_before, write_pledges
from hub.supply.ledger import Account
from hub.supply.sites.lookup import find_item, find_warehouse

_EASY_TO_READ = "23456789ABCDEFGHJKMNPQRSTVWXYZ"
_PLEDGES = (
    select(
        pledges,
        donors.c.name.label("donor_name"),
        items.c.name.label("item_name"),
        items.c.unit,
        warehouses.c.name.label("warehouse_name"),
    )
    .select_from(pledges.join(donors).join(items).join(warehouses))
    .order_by(pledges.c.due.nulls_last(), donors.c.name, pledges.c.reference, items.c.name)
)


class Pledge(Struct):
    """`received` is all that arrived, and `damaged` is a part of it. A closed pledge has nothing `outstanding`."""

    id: str
    reference: str
    donor: str
    donor_name: str
    item: str
    item_name: str
    unit: str | None
    warehouse: str
    warehouse_name: str
    quantity: int
    due: date | None
    district: str | None
    value: float | None
    currency: str | None
    closed_at: float | None
    closed_because: str | None
    entered_at: float | None
    received: int = 0
    damaged: int = 0
    outstanding: int = 0
    days_late: int = 0

    @property
    def status(self) -> str:
        if not self.outstanding:
            return "received" if self.received >= self.quantity else "closed short" if self.received else "cancelled"
        return "late" if self.days_late else "partly received" if self.received else "expected"


class Expected(NamedTuple):
    warehouse: str
    item: str
    quantity: int
    district: str | None
    due: date | None


class FindPledges(Browse, kw_only=True):
    show: Literal["open", "late", "all"] = "open"
    donor: Id | None = None


class PledgeKey(Request, kw_only=True):
    id: Id


class SavePledge(Request, kw_only=True):
    """Without an `id`, a new pledge. `value` is that of the whole quantity. `district` is the only one it may go to."""

    id: Id | None = None
    donor: Name
    item: Id
    quantity: Annotated[int, Meta(ge=1, le=MAX_QUANTITY)]
    warehouse: Id
    reference: Id | None = None
    due: date | None = None
    district: Id | None = None
    value: Money | None = None
    currency: Currency | None = None


class ClosePledge(PledgeKey, kw_only=True):
    why: Note = ""


def list_pledges(tx: Transaction, *where: ColumnElement[bool], until: float | None = None) -> list[Pledge]:
    """The earliest due first, each as it stood at `until`. Those that were entered later are left out."""
    found = tx.all(Pledge, _PLEDGES.where(*where))
    if not found:
        return []
    if until is not None and until < math.inf:
        former = terms_before(tx, until)
        found = [structs.replace(pledge, **former.get(pledge.id, {})) for pledge in found]
    arrived = _arrivals(tx, until, found[0].item if len(found) == 1 else None)
    day = today(tx) if until is None or until > tx.now else datetime.fromtimestamp(max(until - 1, 0), zone(tx)).date()
    for pledge in found:
        pledge.damaged = arrived[pledge.id, pledge.item, Account.LOSS]
        pledge.received = arrived[pledge.id, pledge.item, Account.SHELF] + pledge.damaged
        if pledge.closed_at is None or (until is not None and pledge.closed_at >= until):
            pledge.outstanding = max(0, pledge.quantity - pledge.received)
        if pledge.outstanding and pledge.due:
            pledge.days_late = max(0, (day - pledge.due).days)
    # Goods that had arrived prove the pledge, whatever the clock said when it was entered.
    return [pledge for pledge in found if until is None or (pledge.entered_at or 0) < until or pledge.received]


def open_pledges(tx: Transaction, *where: ColumnElement[bool]) -> list[Pledge]:
    return [pledge for pledge in list_pledges(tx, pledges.c.closed_at.is_(None), *where) if pledge.outstanding]


def on_the_way(tx: Transaction) -> list[Expected]:
    return [Expected(one.warehouse, one.item, one.outstanding, one.district, one.due) for one in open_pledges(tx)]


def find_pledges(tx: Transaction, request: FindPledges) -> Page[Pledge]:
    """List pledges, with what has arrived and what is outstanding."""
    of_donor = [pledges.c.donor == request.donor] if request.donor else []
    found = list_pledges(tx, *of_donor) if request.show == "all" else open_pledges(tx, *of_donor)
    shown = (one for one in found if tx.actor.may_handle(one.warehouse) and (request.show != "late" or one.days_late))
    words = "reference", "donor_name", "item_name", "warehouse_name", "district"
    return page_of_rows(shown, request, (*words, "due", "quantity", "received", "outstanding"))


def get_pledge(tx: Transaction, key: str) -> Pledge:
    if not (found := list_pledges(tx, pledges.c.id == key)):
        raise NotFound(_("That pledge is no longer on record."))
    return found[0]


def save_pledge(tx: Transaction, request: SavePledge) -> Done:
    """Record what a donor has promised, or change it."""
    item, warehouse = find_item(tx, request.item), find_warehouse(tx, request.warehouse)
    donor, districts = ensure_donor(tx, request.donor), Districts(tx)
    if request.due and abs((request.due - today(tx)).days) > 3660:
        raise AidlineError(f"The year {request.due.year} cannot be right.")
    old = get_pledge(tx, request.id) if request.id else None
    values = structs.asdict(request) | {
        "id": old.id if old else _new_id(),
        "reference": (request.reference or "").strip() or (old.reference if old else _new_reference()),
        "donor": donor.id,
        "item": item.id,
        "warehouse": warehouse.id,
        "district": districts.spelt(request.district),
        "currency": currency_code(request.currency),
    }
    twin = select(pledges.c.id).filter_by(reference=values["reference"], item=item.id)
    if tx.row(twin.where(pledges.c.id != values["id"])):
        raise Conflict(f"Pledge {values['reference']} has {item.name} already. Change that line instead.")
    if old and old.received and (old.donor, old.item) != (donor.id, item.id):
        raise Conflict(f"Goods have arrived for pledge {old.reference}, so its donor and item cannot change.")
    write_pledges(tx, [values])
    message = f"Pledge {values['reference']}: {request.quantity:,} × {item.name} from {donor.name}."
    if old and old.received and (old.district, old.value) != (values["district"], request.value):
        message += f" The {old.received:,} that have arrived keep the earmark and value that they came with."
    return Done(message + districts.warning(values["district"]))


def upsert_pledges(tx: Transaction, rows: Iterable[PledgeRow]) -> None:
    """For imports. A row is known by its `id` and item, and what is `None` in it keeps the stored value."""
    stored = {(row.reference, row.item): row.id for row in tx.rows(select(pledges))}
    saved, columns = [], pledges.c.keys()
    for row in rows:
        given = {name: value for name in columns if (value := getattr(row, name, None)) is not None}
        key = stored.get((row.id, row.item)) or _new_id()
        saved.append(given | {"id": key, "reference": row.id or _new_reference()})
    write_pledges(tx, saved)


def close_pledge(tx: Transaction, request: ClosePledge) -> Done:
    """Stop expecting the rest of a pledge."""
    pledge = get_pledge(tx, request.id)
    if not pledge.outstanding:
        raise Conflict(f"Nothing is outstanding on pledge {pledge.reference}.")
    write_pledges(tx, [{"id": pledge.id, "closed_at": tx.now, "closed_because": request.why.strip() or None}])
    return Done(f"{pledge.outstanding:,} × {pledge.item_name} from {pledge.donor_name} are no longer expected.")


def reopen_pledge(tx: Transaction, request: PledgeKey) -> Done:
    """Expect the rest of a closed pledge after all."""
    pledge = get_pledge(tx, request.id)
    write_pledges(tx, [{"id": pledge.id, "closed_at": None, "closed_because": None}])
    return Done(f"Pledge {pledge.reference} of {pledge.item_name} is open again.")


def remove_pledge(tx: Transaction, request: PledgeKey) -> Done:
    """Remove a pledge that was entered by mistake, if nothing has arrived for it."""
    pledge = get_pledge(tx, request.id)
    if pledge.received:
        raise Conflict(f"Goods have arrived for pledge {pledge.reference}. Close it instead.")
    tx.execute(delete(pledges).where(pledges.c.id == pledge.id))
    return Done(f"Removed pledge {pledge.reference} of {pledge.item_name}.")


def currency_code(typed: str | None) -> str | None:
    return (typed or "").strip().upper() or None


def _arrivals(tx: Transaction, until: float | None, item: str | None) -> Counter[tuple[str, str, str]]:
    """Units by pledge, item and the account that they went to."""
    pledge_of = dict(map(tuple, tx.rows(select(sources.c.id, sources.c.pledge).where(sources.c.pledge.is_not(None)))))
    arrived: Counter[tuple[str, str, str]] = Counter()
    if pledge_of:
        equal = {"origin": Account.DONOR.value} | ({"item": item} if item else {})
        for source, goods, account, units in ledger.totals(tx, ("source", "item", "destination"), None, until, **equal):
            if source in pledge_of:
                arrived[pledge_of[source], goods, account] += units
    return arrived


def _new_id() -> str:
    return secrets.token_hex(8)


def _new_reference() -> str:
    return "P-" + "".join(secrets.choice(_EASY_TO_READ) for _ in range(6))
