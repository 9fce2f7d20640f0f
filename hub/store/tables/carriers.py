"""The hub's modem and mesh node."""

from sqlalchemy import Column, Double, Table, Text

from hub.store.schema import CHATTY, metadata

# How the modem and the mesh node are doing, as the process that holds each last said.
carriers = Table(
    "carriers",
    metadata,
    Column("name", Text, primary_key=True),
    Column("at", Double, nullable=False),
    Column("detail", Text, nullable=False),
    Column("problem", Text, nullable=False),
    Column("warning", Text, nullable=False),
    info=CHATTY,
)
