"""What lost goods were worth. The losses themselves are movements in the ledger."""

from sqlalchemy import Column, Double, ForeignKey, Table, Text

from hub.store.schema import RowId, metadata

# The value of one loss, or of an item. Rows are only ever added, and the latest that applies stands.
valuations = Table(
    "valuations",
    metadata,
    Column("id", RowId, primary_key=True),
    Column("item", Text, ForeignKey("items.id", ondelete="CASCADE"), nullable=False),
    Column("loss", Text),  # see hub.supply.losses.prices.Prices.key; null: the item's own value
    Column("since", Double, nullable=False),  # an item's value holds for losses from this time on
    Column("unit_value", Double),  # null: the value was taken away
    Column("currency", Text),
    Column("at", Double),
    Column("actor", Text),
)
