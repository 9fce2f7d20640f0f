"""Vehicles."""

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
)
