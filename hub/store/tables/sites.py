"""Warehouses, places, and the routes between the two."""

from sqlalchemy import BigInteger, Boolean, Column, Date, Double, ForeignKey, Table, Text

from hub.store.schema import metadata

warehouses = Table(
    "warehouses",
    metadata,
    Column("id", Text, primary_key=True),
    Column("name", Text, nullable=False),
    Column("lat", Double),
    Column("lon", Double),
)

places = Table(
    "places",
    metadata,
    Column("id", Text, primary_key=True),
    Column("name", Text, nullable=False),
    Column("lat", Double),
    Column("lon", Double),
    Column("people", BigInteger),
    Column("priority", Double, nullable=False, server_default="1"),
    Column("children", BigInteger),
    Column("elderly", BigInteger),
    Column("optimistic_min", Double),
    Column("likely_min", Double),
    Column("pessimistic_min", Double),
    Column("households", BigInteger),
    Column("district", Text),
    Column("pcode", Text),
)

# What a place counted before the day `until`, so that a new headcount leaves the rations of past days as they were.
former_headcounts = Table(
    "former_headcounts",
    metadata,
    Column("place", Text, ForeignKey("places.id", ondelete="CASCADE"), primary_key=True),
    Column("until", Date, primary_key=True),
    Column("people", BigInteger),
    Column("households", BigInteger),
)

# A pair that is not listed is open.
routes = Table(
    "routes",
    metadata,
    Column("warehouse", Text, ForeignKey("warehouses.id", ondelete="CASCADE"), primary_key=True),
    Column("place", Text, ForeignKey("places.id", ondelete="CASCADE"), primary_key=True, index=True),
    Column("reachable", Boolean, nullable=False),
    Column("minutes", Double),
)
