"""Gateways and tracker apps."""

from sqlalchemy import BigInteger, Column, Double, ForeignKey, LargeBinary, Table, Text

from hub.store.schema import CHATTY, SECRET, metadata

# A device belongs to the `owner` of that `kind`: a warehouse, place, vehicle, responder or team.
devices = Table(
    "devices",
    metadata,
    Column("id", Text, primary_key=True),
    Column("name", Text, nullable=False),
    Column("type", Text, nullable=False),
    Column("kind", Text, nullable=False),
    Column("owner", Text, nullable=False),
    Column("key", LargeBinary, nullable=False, info=SECRET),
    Column("enrolment", Text, nullable=False, index=True, info=SECRET),
    Column("added_at", Double, nullable=False),
    Column("revoked_at", Double),
)

# A device's last contact, and what it then said of itself (JSON). Ingest workers lock a device by this row.
device_contacts = Table(
    "device_contacts",
    metadata,
    Column("device", Text, ForeignKey("devices.id"), primary_key=True),
    Column("at", Double),
    Column("link", Text),
    Column("clock_error_s", Double),
    Column("status", Text),
    Column("battery", Double),
    info=CHATTY,
)

# Messages that changed nothing, by reason. `device` is "" where the sender is unknown.
refusals = Table(
    "refusals",
    metadata,
    Column("device", Text, primary_key=True),
    Column("reason", Text, primary_key=True),
    Column("count", BigInteger, nullable=False),
    Column("last_at", Double, nullable=False),
    info=CHATTY,
)
