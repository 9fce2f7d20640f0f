"""Calls for help."""

from sqlalchemy import BigInteger, Column, Double, Table, Text

from hub.store.schema import RowId, metadata

# One row for each call. What the caller sent is never changed.
help_calls = Table(
    "help_calls",
    metadata,
    Column("id", RowId, primary_key=True),
    Column("key", Text, unique=True),  # of the message, where a link may deliver it twice
    Column("kind", Text, nullable=False),
    Column("caller", Text, nullable=False),  # a responder's, vehicle's or team's id, or a stranger's number
    Column("name", Text, nullable=False),
    Column("via", Text, nullable=False),
    Column("note", Text, nullable=False),
    Column("at", Double, nullable=False),
    Column("received_at", Double, nullable=False),
    Column("lat", Double),
    Column("lon", Double),
    Column("accuracy_m", Double),
    Column("assignment", BigInteger, index=True),  # to the task from whose card it was made
    Column("answered_at", Double),
    Column("answered_by", Text, nullable=False, server_default=""),
    Column("reply", Text, nullable=False, server_default=""),
    Column("closed_at", Double, index=True),
    Column("outcome", Text, nullable=False, server_default=""),
)
