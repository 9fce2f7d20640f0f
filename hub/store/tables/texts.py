"""Short texts to and from responders, by SMS, mesh or radio."""

from sqlalchemy import JSON, BigInteger, Boolean, Column, Double, ForeignKey, Index, Table, Text

from hub.store.schema import RowId, metadata

# One assignment of one responder, under its short code. It keeps the steps, as a phone would, for a late reply.
text_threads = Table(
    "text_threads",
    metadata,
    Column("id", RowId, primary_key=True),
    Column("responder", Text, ForeignKey("responders.id", ondelete="CASCADE"), nullable=False, index=True),
    Column("assignment", Text, nullable=False),
    Column("code", Text, nullable=False),
    Column("title", Text, nullable=False),
    Column("gist", Text, nullable=False),  # of the last text: when it changes, another goes out
    Column("starts_at", Double, nullable=False),
    Column("steps", JSON, nullable=False),  # by reply
    Column("replies", JSON, nullable=False),  # those that have been applied
    Column("closed_at", Double, index=True),
)

texts = Table(
    "texts",
    metadata,
    Column("id", RowId, primary_key=True),
    Column("at", Double, nullable=False),
    Column("incoming", Boolean, nullable=False),
    Column("address", Text, nullable=False),
    Column("responder", Text, ForeignKey("responders.id", ondelete="SET NULL"), index=True),
    Column("thread", BigInteger, ForeignKey("text_threads.id", ondelete="SET NULL"), index=True),
    Column("text", Text, nullable=False),
    Column("kind", Text, nullable=False),
    Column("state", Text, nullable=False, index=True),
    Column("carrier", Text, nullable=False),
    Column("outcome", Text, nullable=False, server_default=""),
    Column("key", Text, unique=True),  # what keeps it from being stored twice
    Column("tries", BigInteger, nullable=False, server_default="0"),  # to send it, or times that it came again
    Column("retry_at", Double, nullable=False, server_default="0"),
    Column("sent_at", Double, index=True),
    Index(None, "address", "at"),
)
