"""What lost goods were worth. The losses themselves are movements in the ledger."""

from sqlalchemy import Column, Double, ForeignKey, Table, Text

from hub.store.schema import metadata

# For goods whose donor gave no value.
item_values = Table(
    "item_values",
    metadata,
    Column("item", Text, ForeignKey("items.id", ondelete="CASCADE"), primary_key=True),
    Column("unit_value", Double, nullable=False),
    Column("currency", Text),
)
