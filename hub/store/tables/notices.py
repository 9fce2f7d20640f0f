"""Messages that wait until someone has seen them."""

from sqlalchemy import JSON, Boolean, Column, Double, Index, Table, Text, false

from hub.store.schema import RowId, metadata

notices = Table(
    "notices",
    metadata,
    Column("id", RowId, primary_key=True),
    Column("at", Double, nullable=False),
    Column("responder", Text),  # null: for the coordinators
    Column("text", Text, nullable=False),  # in English
    Column("url", Text, nullable=False),
    Column("urgent", Boolean, nullable=False),
    Column("seen", Boolean, nullable=False, server_default=false()),
    # The phrase that `text` was made from. The first release stored none.
    Column("key", Text),
    Column("parameters", JSON),
    Index(None, "seen", "responder"),
)
