"""What the hub knows of responders' phones."""

from sqlalchemy import Column, Table, Text

from hub.store.schema import CHATTY, metadata

# The open assignments that have been announced to locked phones.
announcements = Table(
    "announcements",
    metadata,
    Column("responder", Text, primary_key=True),
    Column("assignment", Text, primary_key=True),
    info=CHATTY,
)
