"""Items, their lots, and tags."""

from sqlalchemy import BigInteger, Boolean, Column, Date, Double, ForeignKey, Integer, Table, Text, false

from hub.store.schema import metadata, where_set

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
    where_set("ix_tags_chip", "chip"),
)
