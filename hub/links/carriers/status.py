"""How each carrier is doing, for the pages, which may be served by another process."""

from msgspec import Struct, structs
from sqlalchemy import delete, select

from hub.core.overview import Alert
from hub.store import Transaction
from hub.store.tables.carriers import carriers
from hub.store.tables.texts import texts

EVERY_S = 20
_GONE_S = 6 * EVERY_S


class CarrierStatus(Struct, frozen=True):
    """With a `problem` it moves nothing. With a `warning` it works, but should be set up better."""

    name: str
    detail: str = ""
    problem: str = ""
    warning: str = ""


def list_carriers(tx: Transaction) -> list[CarrierStatus]:
    """List the modem and the mesh node, if the hub runs with them."""
    query = select(*carriers.c[CarrierStatus.__struct_fields__]).where(carriers.c.at > tx.now - _GONE_S)
    return tx.all(CarrierStatus, query.order_by(carriers.c.name))


def save_status(tx: Transaction, status: CarrierStatus) -> None:
    if status not in list_carriers(tx):
        tx.changed(texts)  # wakes the pages
    tx.upsert(carriers, [structs.asdict(status) | {"at": tx.now}])


def remove_status(tx: Transaction, name: str) -> None:
    tx.execute(delete(carriers).where(carriers.c.name == name))


def carrier_alerts(tx: Transaction) -> list[Alert]:
    found = list_carriers(tx)
    broken = [Alert("urgent", f"The {one.name} does not work", one.problem, "/texts") for one in found if one.problem]
    return broken + [Alert("warning", f"Check the {one.name}", one.warning, "/texts") for one in found if one.warning]


def sentence(clause: str) -> str:
    """A driver's words as a sentence. A path keeps its case."""
    return f"{clause[:1].upper()}{clause[1:]}." if clause else ""
