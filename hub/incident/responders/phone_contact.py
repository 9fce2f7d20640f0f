"""An open phone says every so often that it is there, and where, if its owner is on duty or needs help."""

from typing import Annotated

from msgspec import Meta
from sqlalchemy import bindparam, exists, select

from edge.events import Fix
from hub.core.requests import Done, Latitude, Longitude, Request
from hub.incident.positions import record
from hub.store import Transaction
from hub.store.tables.help import help_calls
from hub.store.tables.responders import phone_contacts, responders

_CALLS = exists().where(
    help_calls.c.closed_at.is_(None), help_calls.c.kind == "responder", help_calls.c.caller == responders.c.id
)
_IS_FOLLOWED = select(responders.c.on_duty | _CALLS).where(responders.c.id == bindparam("responder"))


class Here(Request, kw_only=True):
    lat: Latitude | None = None
    lon: Longitude | None = None
    speed_kmh: Annotated[float, Meta(ge=0)] | None = None
    heading: Annotated[float, Meta(ge=0, le=360)] | None = None
    accuracy_m: Annotated[float, Meta(ge=0)] | None = None


def report_here(tx: Transaction, here: Here) -> Done:
    """Say that the phone is open. Its position is kept only while its owner is on duty or needs help."""
    responder = tx.actor.require_responder()
    tx.upsert(phone_contacts, [{"responder": responder, "at": tx.now}])
    if here.lat is not None and here.lon is not None and tx.execute(_IS_FOLLOWED, {"responder": responder}).scalar():
        fix = Fix(here.lat, here.lon, tx.now, here.speed_kmh, here.heading, accuracy_m=here.accuracy_m)
        record(tx, "responder", responder, [fix])
    return Done("")


def last_heard(tx: Transaction) -> dict[str, float]:
    return {row.responder: row.at for row in tx.rows(select(phone_contacts))}
