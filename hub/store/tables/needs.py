"""What places ask for."""

from sqlalchemy import BigInteger, Column, Double, ForeignKey, Table, Text

from hub.store.schema import metadata

# `quantity` is all that has been asked for: what is still needed is that, less what shipments cover.
needs = Table(
    "needs",
    metadata,
    Column("place", Text, ForeignKey("places.id", ondelete="CASCADE"), primary_key=True),
    Column("item", Text, primary_key=True),
    Column("quantity", BigInteger, nullable=False),
    Column("people", BigInteger),
    Column("priority", Double),
    Column("since", Double, nullable=False),
)
