"""Who gives goods. A donor is made the first time that someone types their name."""

from collections.abc import Iterable
from typing import Annotated

from msgspec import Meta, Struct
from sqlalchemy import delete, select, update

from hub.core.errors import AidlineError, Conflict, NotFound
from hub.core.language import _
from hub.core.requests import Done, Id, Name, Request
from hub.store import Transaction
from hub.store.collation import NameOrder
from hub.store.tables.donations import donors, pledges, receipts
from hub.store.tables.ledger import sources
from hub.supply.sites.lookup import matching_rows


class Donor(Struct):
    id: str
    name: str
    contact: str | None


class DonorKey(Request, kw_only=True):
    id: Id


class ChangeDonor(DonorKey, kw_only=True):
    name: Name
    contact: Annotated[str, Meta(max_length=500)] = ""


def list_donors(tx: Transaction) -> list[Donor]:
    """List the donors."""
    return tx.all(Donor, select(donors).order_by(NameOrder(donors.c.name)))


def donor_names(tx: Transaction) -> dict[str, str]:
    return {donor.id: donor.name for donor in list_donors(tx)}


def find_donor(tx: Transaction, typed: str) -> Donor:
    if (donor := _matching(tx, typed)) is None:
        raise NotFound(_("There is no donor “%(typed)s”.", typed=typed))
    return donor


def ensure_donor(tx: Transaction, typed: str) -> Donor:
    """The donor with this id or name, whatever its capitals and accents, or else a new one."""
    if not (name := " ".join(typed.split())):
        raise AidlineError(_("A name is needed."))
    if (donor := _matching(tx, name)) is None:
        add_donors(tx, [name])
    return donor or Donor(name, name, None)


def add_donors(tx: Transaction, names: Iterable[str]) -> None:
    tx.upsert(donors, [{"id": name, "name": name} for name in names], update=())


def change_donor(tx: Transaction, request: ChangeDonor) -> Done:
    """Change a donor's name or contact."""
    donor = find_donor(tx, request.id)
    if not (name := " ".join(request.name.split())):
        raise AidlineError("A name is needed.")
    if (other := _matching(tx, name)) and other.id != donor.id:
        raise Conflict(f"There is a donor “{other.name}” already.")
    tx.execute(update(donors).where(donors.c.id == donor.id).values(name=name, contact=request.contact.strip() or None))
    return Done(f"{name} is saved.")


def remove_donor(tx: Transaction, request: DonorKey) -> Done:
    """Remove a donor who has neither pledged nor given anything."""
    donor = find_donor(tx, request.id)
    for what, table in {"a pledge": pledges, "a goods received note": receipts, "the ledger": sources}.items():
        if tx.row(select(table.c.donor).where(table.c.donor == donor.id).limit(1)):
            raise Conflict(f"{donor.name} cannot be removed, because {what} names them.")
    tx.execute(delete(donors).where(donors.c.id == donor.id))
    return Done(f"Removed {donor.name}.", "/donors")


def _matching(tx: Transaction, typed: str) -> Donor | None:
    found = matching_rows(tx, donors, typed)
    return tx.first(Donor, select(donors).where(donors.c.id == found[0].id)) if found else None
