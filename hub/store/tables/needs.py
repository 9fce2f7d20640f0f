"""What places ask for."""

from sqlalchemy import BigInteger, Column, Date, Double, ForeignKey, Table, Text

from hub.store.schema import RowId, metadata

# Needs without a date. `quantity` is all that has been asked for:
# what is still needed is that, less what shipments cover.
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

dated_needs = Table(
    "dated_needs",
    metadata,
    Column("place", Text, ForeignKey("places.id", ondelete="CASCADE"), primary_key=True),
    Column("item", Text, ForeignKey("items.id"), primary_key=True),
    Column("date", Date, primary_key=True),
    Column("quantity", BigInteger, nullable=False),
    Column("people", BigInteger),
    Column("priority", Double),
    Column("since", Double, nullable=False),  # when it was recorded
)

# A change ends one row and starts another, so that past days keep their ration. A row with a place is an exception.
rations = Table(
    "rations",
    metadata,
    Column("id", RowId, primary_key=True),
    Column("item", Text, ForeignKey("items.id"), nullable=False),
    Column("quantity", Double, nullable=False),
    Column("per", Text, nullable=False),
    Column("every", Text, nullable=False),
    Column("place", Text, ForeignKey("places.id", ondelete="CASCADE")),
    Column("since", Date, nullable=False),
    Column("until", Date),  # the first day without it
)

# Units of an item that stays at its place, which the place no longer needs. They can be collected from `at` on.
releases = Table(
    "releases",
    metadata,
    Column("shipment", BigInteger, ForeignKey("shipments.id"), primary_key=True),
    Column("item", Text, ForeignKey("items.id"), primary_key=True),
    Column("at", Double, primary_key=True),
    Column("quantity", BigInteger, nullable=False),
)
