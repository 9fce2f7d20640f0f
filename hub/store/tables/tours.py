"""Approved tours, and the plan that waits for approval. What has happened on a tour follows from its shipments."""

from sqlalchemy import JSON, BigInteger, Boolean, Column, Double, ForeignKey, Integer, Table, Text

from hub.store.schema import RowId, metadata

tours = Table(
    "tours",
    metadata,
    Column("id", RowId, primary_key=True),
    Column("vehicle", Text, ForeignKey("vehicles.id"), nullable=False, index=True),
    Column("approved_at", Double, nullable=False),
    Column("actor", Text, nullable=False),
    Column("depart_at", Double, nullable=False),
    Column("back_at", Double, nullable=False),
    Column("way_back", JSON, nullable=False),
    Column("finished_at", Double, index=True),
)

# A stop that a new plan has `replaced` is kept, since a phone with no signal may still report on it.
tour_stops = Table(
    "tour_stops",
    metadata,
    Column("id", RowId, primary_key=True),
    Column("tour", BigInteger, ForeignKey("tours.id"), nullable=False, index=True),
    Column("position", Integer, nullable=False),
    Column("replaced", Boolean, nullable=False),
    Column("kind", Text, nullable=False),
    Column("site_kind", Text, nullable=False),
    Column("site", Text, nullable=False),
    Column("name", Text, nullable=False),
    Column("lat", Double),
    Column("lon", Double),
    Column("arrive_at", Double, nullable=False),
    Column("start_at", Double, nullable=False),
    Column("leave_at", Double, nullable=False),
    Column("weight_kg", Double, nullable=False),
    Column("drive_min", Double, nullable=False),  # to it, as planned
    Column("map_min", Double),  # the same by the map alone, which tells how much a closure has added since
    Column("way", JSON, nullable=False),
    Column("reported_at", Double),
    Column("eta", Double),
    Column("cut_off", Boolean, nullable=False, default=False),
)

# What is done with a shipment at a stop. A `flexible` shipment may be replaced while its loading has not begun.
tour_loads = Table(
    "tour_loads",
    metadata,
    Column("stop", BigInteger, ForeignKey("tour_stops.id"), primary_key=True),
    Column("shipment", BigInteger, ForeignKey("shipments.id"), primary_key=True, index=True),
    Column("role", Text, nullable=False),
    Column("flexible", Boolean, nullable=False),
)

# At most one row. It can be made again, so a body of another `format` is ignored.
tour_proposals = Table(
    "tour_proposals",
    metadata,
    Column("id", RowId, primary_key=True),
    Column("format", Integer, nullable=False),
    Column("body", Text, nullable=False),
)
