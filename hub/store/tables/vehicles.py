"""Vehicles. Hours are minutes after midnight, the same each day; they end after 1,440 if they run past midnight."""

from sqlalchemy import Boolean, Column, Double, ForeignKey, Table, Text

from hub.store.schema import metadata

vehicles = Table(
    "vehicles",
    metadata,
    Column("id", Text, primary_key=True),
    Column("name", Text, nullable=False),
    Column("capacity_kg", Double),
    Column("warehouse", Text, ForeignKey("warehouses.id", ondelete="SET NULL")),
    Column("driver", Text, index=True),  # a responder
    Column("in_service", Boolean, nullable=False, default=True),
    Column("kind", Text, nullable=False, server_default="truck"),
    Column("capacity_m3", Double),
    Column("speed_kmh", Double),
    Column("from_min", Double),
    Column("until_min", Double),
)
