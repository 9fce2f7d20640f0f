"""What coordinators write down for each other."""

from sqlalchemy import Boolean, Column, Double, Table, Text

from hub.store.schema import RowId, metadata

# The text of an entry never changes. One that needs following up stays open until someone closes it.
shift_entries = Table(
    "shift_entries",
    metadata,
    Column("id", RowId, primary_key=True),
    Column("at", Double, nullable=False),
    Column("author", Text, nullable=False),
    Column("text", Text, nullable=False),
    Column("starts_shift", Boolean, nullable=False),
    Column("follow_up", Boolean, nullable=False),
    Column("due_at", Double),
    Column("closed_at", Double),
    Column("closed_by", Text),
    Column("outcome", Text),
)
