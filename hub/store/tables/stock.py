"""Items, tags, scans, and the ledger with its balances."""

from sqlalchemy import BigInteger, Boolean, Column, Date, Double, ForeignKey, Index, Integer, Table, Text, false, text

from hub.store.schema import RowId, metadata


def _where_set(name: str, column: str, *more: str) -> Index:
    """An index over only the rows that fill `column`, which spares large imports the work."""
    condition = text(f"{column} IS NOT NULL")
    return Index(name, column, *more, sqlite_where=condition, postgresql_where=condition)


items = Table(
    "items",
    metadata,
    Column("id", Text, primary_key=True),
    Column("name", Text, nullable=False),
    Column("unit", Text),
    Column("reusable", Boolean, nullable=False, default=False),
    Column("self_driving", Boolean, nullable=False, default=False),  # an ambulance takes no room on a truck
    Column("weight_kg", Double),
    Column("minimum", BigInteger),  # a warehouse with fewer free units than this is low
    Column("volume_m3", Double),
    Column("pack", BigInteger),  # it is sent in multiples of this
    Column("sector", Text),
    Column("min_share", Double),  # a place gets at least this share of its need, or nothing
    Column("shelf_life_days", Integer),  # that must be left on arrival
    Column("stays", Boolean, nullable=False, server_default=false()),  # a reusable item, until it is released
    Column("requires", Text),  # the item without which it is of no use
    Column("requires_quantity", BigInteger),  # for each unit; each day, if it stays
)

# Only lots that expire are listed.
lots = Table(
    "lots",
    metadata,
    Column("item", Text, ForeignKey("items.id"), primary_key=True),
    Column("lot", Text, primary_key=True),
    Column("expiry", Date, nullable=False, index=True),
)

# What a tag stands for: `quantity` of an item, or a responder. A product's barcode is listed as "(01)" and its GTIN.
tags = Table(
    "tags",
    metadata,
    Column("id", Text, primary_key=True),
    Column("item", Text, ForeignKey("items.id"), index=True),
    Column("quantity", BigInteger, nullable=False),
    Column("lot", Text, nullable=False),
    Column("responder", Text),
    Column("since", Double, nullable=False),  # scans before this were of the tag's former contents
    Column("chip", Text),  # its id, should what was typed prove to be a chip's UID and not a barcode
    _where_set("ix_tags_chip", "chip"),
)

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
    Column("undone", Boolean, nullable=False),
    # What the tag stood for
    Column("item", Text),
    Column("lot", Text, nullable=False),
    Column("quantity", BigInteger, nullable=False),
    # What came of it: see hub.supply.stock.model.Effect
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
    _where_set("ix_scans_vehicle", "vehicle", "at"),
    _where_set("ix_scans_product", "product"),
    _where_set("ix_scans_shipment", "shipment"),
    _where_set("ix_scans_came_from", "came_from"),
    Index(
        "ix_scans_counts",
        "mode",
        "warehouse",
        "at",
        sqlite_where=text("mode = 'count'"),
        postgresql_where=text("mode = 'count'"),
    ),
    Index(
        "ix_scans_inbox",
        "outcome",
        "tag",
        sqlite_where=text("outcome = 'unknown'"),
        postgresql_where=text("outcome = 'unknown'"),
    ),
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

# Rows are only ever added. `at` alone may change, when a gateway's clock turns out to have been wrong.
movements = Table(
    "movements",
    metadata,
    Column("id", RowId, primary_key=True),
    Column("at", Double, nullable=False),
    Column("booked_at", Double, nullable=False),
    Column("kind", Text, nullable=False),
    Column("warehouse", Text, nullable=False),
    Column("item", Text, nullable=False),
    Column("lot", Text, nullable=False),
    Column("change", BigInteger, nullable=False),
    Column("counted", BigInteger),  # what a count found; `change` is then its difference from the books
    Column("tag", Text),
    Column("scan", BigInteger),
    Column("shipment", BigInteger),
    Column("stocktake", BigInteger),
    Column("actor", Text),
    Column("device", Text),
    Column("reverses", BigInteger),
    Column("note", Text),
    Index("ix_movements_balance", "item", "warehouse", "lot", "at"),
    Index("ix_movements_item", "item", "id"),
    Index("ix_movements_warehouse", "warehouse", "id"),
    _where_set("ix_movements_scan", "scan"),
    _where_set("ix_movements_shipment", "shipment"),
    _where_set("ix_movements_stocktake", "stocktake"),
    _where_set("ix_movements_reverses", "reverses"),
)

# The sum of `movements.change`.
balances = Table(
    "balances",
    metadata,
    Column("item", Text, ForeignKey("items.id"), primary_key=True),
    Column("warehouse", Text, ForeignKey("warehouses.id"), primary_key=True),
    Column("lot", Text, primary_key=True),
    Column("quantity", BigInteger, nullable=False),
    Column("moved_at", Double, nullable=False),
    Column("counted_at", Double),
)
