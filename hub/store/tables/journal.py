"""Scans, and counts by scanning."""

from sqlalchemy import BigInteger, Boolean, Column, Double, ForeignKey, Index, Table, Text, text

from hub.store.schema import RowId, metadata, where_set

# Everything that was scanned or typed in.
scans = Table(
    "scans",
    metadata,
    # As reported
    Column("id", RowId, primary_key=True),
    Column("key", Text, nullable=False, unique=True),
    Column("at", Double, nullable=False),
    Column("mode", Text, nullable=False),
    Column("tag", Text, nullable=False),  # "" for a typed quantity
    Column("code", Text),  # the whole code, where it says more than the tag
    Column("product", Text),
    Column("single", Boolean, nullable=False),  # the tag is on one thing, and not on every carton of a product
    Column("warehouse", Text),
    Column("vehicle", Text),
    Column("place", Text),
    Column("to_warehouse", Text),
    Column("for_shipment", BigInteger),
    Column("actor", Text),
    Column("device", Text),
    Column("note", Text),
    Column("source", Text),  # of goods received
    Column("document", Text),
    Column("reason", Text),  # of a write-off
    Column("undone", Boolean, nullable=False),
    # What the tag stood for
    Column("item", Text),
    Column("lot", Text, nullable=False),
    Column("quantity", BigInteger, nullable=False),
    # What came of it: see hub.supply.journal.model.Effect
    Column("outcome", Text),
    Column("shipment", BigInteger),
    Column("step", Text),
    Column("came_from", BigInteger),
    Column("came_step", Text),
    Column("holder", Text),
    Column("holder_id", Text),
    Column("held_lot", Text),
    Column("held_quantity", BigInteger),
    Index("ix_scans_tag", "tag", "at"),
    Index("ix_scans_item", "item", "at"),
    Index("ix_scans_warehouse", "warehouse", "at"),
    where_set("ix_scans_vehicle", "vehicle", "at"),
    where_set("ix_scans_product", "product"),
    where_set("ix_scans_shipment", "shipment"),
    where_set("ix_scans_came_from", "came_from"),
    Index(
        "ix_scans_counts",
        "mode",
        "warehouse",
        "at",
        sqlite_where=text("mode = 'count'"),
        postgresql_where=text("mode = 'count'"),
    ),
    Index(
        "ix_scans_transfers",
        "mode",
        "item",
        sqlite_where=text("mode = 'transfer'"),
        postgresql_where=text("mode = 'transfer'"),
    ),
    Index(
        "ix_scans_arrivals",
        "outcome",
        "item",
        sqlite_where=text("outcome = 'arrived'"),
        postgresql_where=text("outcome = 'arrived'"),
    ),
    Index(
        "ix_scans_orphans",
        "outcome",
        "at",
        sqlite_where=text("outcome = 'no_warehouse'"),
        postgresql_where=text("outcome = 'no_warehouse'"),
    ),
    Index(
        "ix_scans_inbox",
        "outcome",
        "tag",
        sqlite_where=text("outcome = 'unknown'"),
        postgresql_where=text("outcome = 'unknown'"),
    ),
)

# A typed quantity took more than a shelf had loose, so nobody knows which of its tagged boxes are still there.
mixings = Table(
    "mixings",
    metadata,
    Column("scan", BigInteger, ForeignKey("scans.id"), primary_key=True),
    Column("item", Text, nullable=False, index=True),
)

# A count by scanning, of one item: what was scanned from `began` to `until`.
stocktakes = Table(
    "stocktakes",
    metadata,
    Column("id", RowId, primary_key=True),
    Column("warehouse", Text, nullable=False),
    Column("item", Text, nullable=False),
    Column("began", Double, nullable=False),
    Column("until", Double, nullable=False),
    Column("actor", Text, nullable=False),
    Column("applied", Boolean, nullable=False),  # false for a count that was dropped or reversed
    Index(None, "item", "until"),
)
