"""The ledger as a GS1 EPCIS 2.0 document, with one ObjectEvent for each movement."""

import functools
import re
import uuid
from collections.abc import Iterator
from datetime import datetime, tzinfo
from itertools import islice
from typing import Any
from urllib.parse import quote

import msgspec
from sqlalchemy import func, select

from edge.tags import describe
from hub.exchange.contents import stream
from hub.exchange.contents.queries import MOVED
from hub.incident.access.scope import within
from hub.incident.settings import zone
from hub.store import Transaction
from hub.store.period import Period
from hub.store.tables.journal import scans
from hub.store.tables.ledger import movements
from hub.supply.ledger import Kind

_CONTEXT = ["https://ref.gs1.org/standards/epcis/2.0.0/epcis-context.jsonld", {"aidline": "urn:aidline:epcis:1:"}]
_IDENTITY = re.compile(r"(?:\((01)\)(\d{14}))?\((\d+)\)(.+)")
# Action, business step and disposition, in the words of GS1's Core Business Vocabulary.
_STEPS = {
    Kind.RECEIVE: ("OBSERVE", "receiving", "available"),
    Kind.ISSUE: ("OBSERVE", "shipping", "in_transit"),
    Kind.RETURN: ("OBSERVE", "receiving", "returned"),
    Kind.WRITE_OFF: ("DELETE", "decommissioning", "inactive"),
    Kind.FOUND: ("OBSERVE", "stock_taking", "available"),
    Kind.COUNT: ("OBSERVE", "stock_taking", "available"),
}


def epcis_chunks(tx: Transaction, period: Period) -> Iterator[bytes]:
    where = zone(tx)
    # A reversal is, in EPCIS, the mistaken event once more with a declaration of the error.
    entry = movements.alias("entry")
    query = (
        select(movements, scans.c.code)
        .add_columns(entry.c.reverses.label("mistake"), entry.c.booked_at.label("declared_at"))
        .join_from(entry, movements, movements.c.id == func.coalesce(entry.c.reverses, entry.c.id))
        .outerjoin(scans, scans.c.id == movements.c.scan)
        .where(MOVED, *period.holds(entry.c.at), *within(tx, entry.c.warehouse))
        .order_by(entry.c.id)
    )
    created = _time(tx.now, where)
    head = {"@context": _CONTEXT, "type": "EPCISDocument", "schemaVersion": "2.0", "creationDate": created}
    yield msgspec.json.encode(head)[:-1] + b',"epcisBody":{"eventList":[\n'
    rows, between = stream(tx, query), b""
    while chunk := list(islice(rows, 1000)):
        yield between + b",\n".join(msgspec.json.encode(_event(row, where)) for row in chunk)
        between = b",\n"
    yield b"\n]}}\n"


def _event(row: Any, where: tzinfo) -> dict[str, object]:
    kind = row.kind if row.kind in _STEPS else Kind.RECEIVE if row.change > 0 else Kind.ISSUE
    action, step, disposition = _STEPS[kind]
    time, warehouse = _time(row.at, where), {"id": _urn("warehouse", row.warehouse)}
    event: dict[str, object] = {
        "type": "ObjectEvent",
        # The same in every export, so that a repository can tell which events it has.
        "eventID": uuid.uuid5(uuid.NAMESPACE_URL, f"{warehouse['id']}:{row.id}:{row.booked_at!r}").urn,
        "eventTime": time,
        "eventTimeZoneOffset": time[-6:],
        "action": action,
        "bizStep": step,
        "disposition": disposition,
        "readPoint": warehouse,
        **_goods(row),
    }
    if kind not in (Kind.ISSUE, Kind.WRITE_OFF):
        event["bizLocation"] = warehouse
    if row.shipment is not None:
        event["bizTransactionList"] = [{"type": "desadv", "bizTransaction": _urn("shipment", str(row.shipment))}]
        if kind == Kind.ISSUE and row.place is not None:
            event["destinationList"] = [{"type": "location", "destination": _urn("place", row.place)}]
    if row.mistake is not None:
        event["errorDeclaration"] = {"declarationTime": _time(row.declared_at, where), "reason": "did_not_occur"}
    own = {"movement": row.id, "kind": row.kind, "item": row.item, "lot": row.lot or None, "change": row.change}
    return event | {f"aidline:{name}": value for name, value in own.items() if value is not None}


def _goods(row: Any) -> dict[str, object]:
    """A tagged thing is named and untagged goods are counted. Both at once would mean twice the goods."""
    if row.tag and (thing := _thing(row.code or row.tag)):
        return {"epcList": [thing]}
    quantity = row.counted if row.kind == Kind.COUNT else abs(row.change)
    if not quantity:  # an empty shelf, or a correction of the books alone
        return {"epcList": []}
    goods = _urn("item", row.item) + (f":lot:{quote(row.lot, safe='')}" if row.lot else "")
    return {"quantityList": [{"epcClass": goods, "quantity": quantity}]}


@functools.lru_cache(maxsize=10_000)
def _thing(tag: str) -> str | None:
    facts = describe(tag)
    if facts.is_product:
        return None
    if tag.startswith("urn:epc:id:") and facts.identity:
        return tag
    if parts := _IDENTITY.fullmatch(facts.identity or ""):  # as a GS1 Digital Link
        return "https://id.gs1.org/" + "/".join(quote(part, safe="") for part in parts.groups() if part)
    return _urn("tag", tag)


@functools.lru_cache(maxsize=10_000)
def _urn(noun: str, name: str) -> str:
    return f"urn:aidline:{noun}:{quote(name, safe='')}"


def _time(at: float, where: tzinfo) -> str:
    return datetime.fromtimestamp(at, where).isoformat(timespec="milliseconds")
