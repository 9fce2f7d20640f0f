"""Donors, what they have promised, and the notes that say what arrived."""

from sqlalchemy import JSON, BigInteger, Column, Date, Double, ForeignKey, Table, Text, UniqueConstraint

from hub.store.schema import RowId, metadata

donors = Table(
    "donors",
    metadata,
    Column("id", Text, primary_key=True),
    Column("name", Text, nullable=False),
    Column("contact", Text),
)

# One item of a promise. What has arrived is a sum over the ledger, whose sources name the pledge by `id`.
pledges = Table(
    "pledges",
    metadata,
    Column("id", Text, primary_key=True),
    Column("reference", Text, nullable=False),  # what people call it; a sheet's `id`
    Column("donor", Text, ForeignKey("donors.id"), nullable=False, index=True),
    Column("item", Text, ForeignKey("items.id"), nullable=False),
    Column("warehouse", Text, ForeignKey("warehouses.id"), nullable=False),
    Column("quantity", BigInteger, nullable=False),
    Column("due", Date),
    Column("district", Text),  # the only one that the goods may go to
    Column("value", Double),  # of the whole quantity
    Column("currency", Text),
    Column("closed_at", Double),  # since when the rest is no longer expected
    Column("closed_because", Text),
    Column("entered_at", Double),  # null: before such times were kept
    UniqueConstraint("reference", "item"),
)

# The terms that a pledge had `until` they were changed, for the reports of past periods.
former_terms = Table(
    "former_terms",
    metadata,
    Column("id", RowId, primary_key=True),
    Column("pledge", Text, ForeignKey("pledges.id", ondelete="CASCADE"), nullable=False, index=True),
    Column("until", Double, nullable=False),
    Column("warehouse", Text, ForeignKey("warehouses.id", ondelete="CASCADE"), nullable=False),
    Column("quantity", BigInteger, nullable=False),
    Column("due", Date),
    Column("district", Text),
    Column("value", Double),
    Column("currency", Text),
    Column("closed_at", Double),
    Column("closed_because", Text),
)

# A goods received note: one donor's delivery to one warehouse. `id` is the number that is printed on it.
receipts = Table(
    "receipts",
    metadata,
    Column("id", RowId, primary_key=True),
    Column("document", Text, nullable=False, unique=True),  # as its movements name it
    Column("warehouse", Text, ForeignKey("warehouses.id"), nullable=False, index=True),
    Column("donor", Text, ForeignKey("donors.id"), index=True),
    Column("began_at", Double, nullable=False),
    Column("received_by", Text, nullable=False),
    Column("finished_at", Double),
    Column("delivered_by", Text),
    Column("note", Text),
    Column("lines", JSON),  # as they stood when it was finished
)
