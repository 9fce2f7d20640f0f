"""The ledger's movements, and the sums that are kept of them. `aidline verify` recomputes the sums."""

from sqlalchemy import BigInteger, Column, Double, ForeignKey, Index, Table, Text, text

from hub.store.schema import RowId, metadata, where_set

# Who gave goods, and on what terms. A row never changes, and its id is a digest of its other columns.
sources = Table(
    "sources",
    metadata,
    Column("id", Text, primary_key=True),
    Column("donor", Text),
    Column("district", Text),  # the only one that the goods may go to
    Column("pledge", Text),
    Column("unit_value", Double),
    Column("currency", Text),
    Column("batch", Text),  # of assembled kits
)

# A query must repeat this condition word for word to use its index.
LOST_OR_FOUND = text("(destination = 'loss' OR origin = 'loss')")

# See hub.supply.ledger.model.Move. Rows are only ever added; `at` alone may change, when a time is corrected.
movements = Table(
    "movements",
    metadata,
    Column("id", RowId, primary_key=True),
    Column("at", Double, nullable=False, index=True),
    Column("booked_at", Double, nullable=False),
    Column("kind", Text, nullable=False),
    Column("item", Text, nullable=False),
    Column("lot", Text, nullable=False),
    Column("source", Text, nullable=False, server_default=""),
    Column("quantity", BigInteger, nullable=False, server_default="0"),
    Column("origin", Text, nullable=False, server_default=""),
    Column("destination", Text, nullable=False, server_default=""),
    Column("change", BigInteger, nullable=False),  # of the shelf; 0 if neither account is a shelf
    Column("warehouse", Text),
    Column("place", Text),
    Column("shipment", BigInteger),
    Column("counted", BigInteger),
    Column("tag", Text),
    Column("scan", BigInteger),
    Column("stocktake", BigInteger),
    Column("document", Text),
    Column("reason", Text),
    Column("actor", Text),
    Column("device", Text),
    Column("reverses", BigInteger),
    Column("note", Text),
    Index("ix_movements_balance", "item", "warehouse", "lot", "at"),
    Index("ix_movements_item", "item", "id"),
    Index("ix_movements_warehouse", "warehouse", "id"),
    where_set("ix_movements_place", "place"),
    where_set("ix_movements_scan", "scan"),
    where_set("ix_movements_shipment", "shipment"),
    where_set("ix_movements_stocktake", "stocktake"),
    where_set("ix_movements_document", "document"),
    where_set("ix_movements_reverses", "reverses"),
    Index("ix_movements_losses", "at", sqlite_where=LOST_OR_FOUND, postgresql_where=LOST_OR_FOUND),
)

# What each shelf holds.
balances = Table(
    "balances",
    metadata,
    Column("item", Text, ForeignKey("items.id"), primary_key=True),
    Column("warehouse", Text, ForeignKey("warehouses.id"), primary_key=True),
    Column("lot", Text, primary_key=True),
    Column("source", Text, primary_key=True, server_default=""),
    Column("quantity", BigInteger, nullable=False),
    Column("moved_at", Double, nullable=False),
    Column("counted_at", Double),
)

# What has been delivered to each place, and neither handed out, lost nor taken back.
place_balances = Table(
    "place_balances",
    metadata,
    Column("place", Text, ForeignKey("places.id"), primary_key=True),
    Column("item", Text, ForeignKey("items.id"), primary_key=True),
    Column("lot", Text, primary_key=True),
    Column("source", Text, primary_key=True),
    Column("quantity", BigInteger, nullable=False),
)


def _flows(name: str, span: str) -> Table:
    keys = "item", "source", "kind", "origin", "destination", "warehouse", "place", "reason"
    return Table(
        name,
        metadata,
        Column(span, BigInteger, primary_key=True),
        *(Column(key, Text, primary_key=True) for key in keys),
        Column("quantity", BigInteger, nullable=False),
        sqlite_with_rowid=False,
    )


# Movements summed for reports, by day and by quarter of an hour. Both are counted from 1970 in UTC. "" stands for null.
flows = _flows("flows", "day")
quarter_flows = _flows("quarter_flows", "quarter")

# Reports that cannot all be true. The goods have moved once; a person says which report stands.
discrepancies = Table(
    "discrepancies",
    metadata,
    Column("id", Text, primary_key=True),
    Column("kind", Text, nullable=False),  # see hub.supply.ledger.discrepancies.Dispute
    Column("item", Text, ForeignKey("items.id"), nullable=False),
    Column("quantity", BigInteger, nullable=False),
    Column("warehouse", Text, ForeignKey("warehouses.id"), nullable=False),
    Column("shipment", BigInteger, ForeignKey("shipments.id"), index=True),
    Column("found_at", Double, nullable=False),
    Column("settled_at", Double),
    Column("settled_by", Text),
    Column("ruling", Text),
)
