"""What kits are made of."""

from sqlalchemy import BigInteger, Column, ForeignKey, Table, Text

from hub.store.schema import metadata

# How to make one kit now.
kit_parts = Table(
    "kit_parts",
    metadata,
    Column("kit", Text, ForeignKey("items.id"), primary_key=True),
    Column("item", Text, ForeignKey("items.id"), primary_key=True),
    Column("quantity", BigInteger, nullable=False),
)

# What each kit of a batch really holds, by lot and source. The ledger's sources name the batch. Rows never change.
kit_contents = Table(
    "kit_contents",
    metadata,
    Column("batch", Text, primary_key=True),
    Column("item", Text, ForeignKey("items.id"), primary_key=True),
    Column("lot", Text, primary_key=True),
    Column("source", Text, primary_key=True),
    Column("quantity", BigInteger, nullable=False),
)
