"""The store's own bookkeeping."""

from sqlalchemy import JSON, BigInteger, Column, Double, Table, Text

from hub.store.schema import CHATTY, SECRET, RowId, metadata

# How many transactions have changed each table. Pages and jobs watch these counts.
changes = Table(
    "changes",
    metadata,
    Column("name", Text, primary_key=True),
    Column("version", BigInteger, nullable=False),
    info=CHATTY,
)

settings = Table(
    "settings",
    metadata,
    Column("name", Text, primary_key=True),
    Column("value", Text, nullable=False),
    info=SECRET,
)

audit = Table(
    "audit",
    metadata,
    Column("id", RowId, primary_key=True),
    Column("at", Double, nullable=False),
    Column("actor", Text, nullable=False),
    Column("action", Text, nullable=False),  # the key: for an action of the API, its route
    Column("message", Text, nullable=False),  # in English
    Column("parameters", JSON, info=SECRET),  # what was asked for; it may hold people's contacts
)

# The answer to each request that carried an Idempotency-Key, so that a repeat is answered and not applied.
replies = Table(
    "replies",
    metadata,
    Column("key", Text, primary_key=True),
    Column("at", Double, nullable=False, index=True),
    Column("body", Text, nullable=False),
    info=CHATTY | SECRET,
)

# When each part of the hub (ingest, planner, a job) last spoke, and its fault if it has one.
heartbeats = Table(
    "heartbeats",
    metadata,
    Column("part", Text, primary_key=True),
    Column("at", Double, nullable=False),
    Column("fault", Text, nullable=False),
    info=CHATTY,
)
