"""What civilians and responders report."""

from sqlalchemy import BigInteger, Column, Double, Table, Text

from hub.store.schema import SECRET, RowId, metadata

reports = Table(
    "reports",
    metadata,
    Column("id", RowId, primary_key=True),
    Column("at", Double, nullable=False),
    Column("secret", Text, nullable=False, unique=True, info=SECRET),  # of the sender's private link
    Column("kind", Text, nullable=False),
    Column("text", Text, nullable=False),
    Column("address", Text, nullable=False),
    Column("lat", Double),
    Column("lon", Double),
    Column("people", BigInteger),
    Column("contact", Text, nullable=False),
    Column("responder", Text),
    # The first of the reports that are likely about the same thing, and why this one is thought to be among them.
    Column("first", BigInteger, index=True),
    Column("likeness", Text, nullable=False, server_default=""),
    Column("state", Text, nullable=False, index=True),
    Column("handled_at", Double),
    Column("outcome", Text, nullable=False, server_default=""),  # for coordinators
    Column("reply", Text, nullable=False, server_default=""),  # for the sender
    # What was made of it.
    Column("task", Text, index=True),
    Column("worksite", Text, index=True),
)
