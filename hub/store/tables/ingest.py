"""What the hub has had from each device."""

from sqlalchemy import BigInteger, Column, Double, ForeignKey, Integer, LargeBinary, Table, Text

from hub.store.schema import CHATTY, RowId, metadata

# `scans` and `fixes` hold the ranges of event numbers stored so far (JSON). Times are milliseconds, as on the wire.
device_runs = Table(
    "device_runs",
    metadata,
    Column("run", BigInteger, primary_key=True, autoincrement=False),
    Column("device", Text, ForeignKey("devices.id"), primary_key=True),
    Column("batch", BigInteger, nullable=False),
    Column("start", BigInteger, nullable=False),
    Column("certainty", Integer, nullable=False),
    Column("uptime", BigInteger, nullable=False),
    Column("scans", Text, nullable=False),
    Column("fixes", Text, nullable=False),
    info=CHATTY,
)

# Scans booked at a time that may yet be corrected.
unsure_scans = Table(
    "unsure_scans",
    metadata,
    Column("device", Text, ForeignKey("devices.id"), primary_key=True),
    Column("run", BigInteger, primary_key=True, autoincrement=False),
    Column("key", Text, primary_key=True),
    Column("uptime", BigInteger, nullable=False),
    info=CHATTY,
)

rejected_events = Table(
    "rejected_events",
    metadata,
    Column("id", RowId, primary_key=True),
    Column("device", Text, ForeignKey("devices.id"), nullable=False, index=True),
    Column("at", Double, nullable=False),
    Column("event", Text, nullable=False),
    Column("reason", Text, nullable=False),
)

# A mesh node, or a tracker behind a Traccar server. It has no key of ours, and `device` is null until it is enrolled.
relayed_trackers = Table(
    "relayed_trackers",
    metadata,
    Column("address", Text, primary_key=True),
    Column("name", Text, nullable=False),
    Column("device", Text, ForeignKey("devices.id")),
    Column("public_key", LargeBinary),  # a node's, as first seen
    Column("heard_at", Double, nullable=False),
    Column("lat", Double),
    Column("lon", Double),
    Column("located_at", Double),
    Column("accuracy_m", Double),
    info=CHATTY,
)
