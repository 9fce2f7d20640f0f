"""Shipments, and what happened to them."""

from sqlalchemy import JSON, BigInteger, Boolean, Column, Double, ForeignKey, Table, Text

from hub.store.schema import RowId, metadata

shipments = Table(
    "shipments",
    metadata,
    Column("id", RowId, primary_key=True),
    Column("plan", BigInteger),
    Column("warehouse", Text, ForeignKey("warehouses.id"), nullable=False, index=True),
    Column("place", Text, ForeignKey("places.id"), index=True),
    Column("to_warehouse", Text, ForeignKey("warehouses.id"), index=True),  # in place of `place`, for a transfer
    Column("vehicle", Text, ForeignKey("vehicles.id"), index=True),
    Column("reason", Text, nullable=False),  # why it has this vehicle, or none
    Column("created_at", Double, nullable=False),
    # Worked out from its events and scans: see hub.supply.shipments.states.Progress
    Column("state", Text, nullable=False, index=True),
    Column("accepted_at", Double),
    Column("docked_at", Double),
    Column("loading_at", Double),
    Column("loaded_at", Double),
    Column("departed_at", Double),
    Column("arrived_at", Double),
    Column("delivered_at", Double),
    Column("cancelled_at", Double),
    Column("returned_at", Double),
    Column("closed_at", Double, index=True),
    # As things stood when it left: see hub.supply.shipments.waybills
    Column("driven_by", Text),
    Column("waybill", JSON(none_as_null=True)),
)

# `planned` is 0 for goods that were loaded without being on the list. For the rest see `figures.Figures`.
shipment_lines = Table(
    "shipment_lines",
    metadata,
    Column("shipment", BigInteger, ForeignKey("shipments.id"), primary_key=True),
    Column("item", Text, ForeignKey("items.id"), primary_key=True, index=True),
    Column("planned", BigInteger, nullable=False),
    Column("reserved", BigInteger, nullable=False, index=True),
    Column("committed", BigInteger, nullable=False),
    Column("scanned", BigInteger),
    Column("declared", BigInteger),
    Column("loaded", BigInteger, nullable=False, default=0),
    Column("received", BigInteger, nullable=False, default=0),
    Column("damaged", BigInteger, nullable=False, default=0),
    Column("missing", BigInteger, nullable=False, server_default="0"),
    Column("written_off", BigInteger, nullable=False, server_default="0"),
    Column("handed_on", BigInteger, nullable=False, server_default="0"),
    Column("taken_back", BigInteger, nullable=False, server_default="0"),
    Column("aboard", BigInteger, nullable=False, server_default="0"),
    Column("returned", BigInteger, nullable=False, default=0),
    Column("due_back", BigInteger, nullable=False, default=0),
    Column("partly_back", Boolean, nullable=False, default=False),
)

shipment_events = Table(
    "shipment_events",
    metadata,
    Column("id", RowId, primary_key=True),
    Column("shipment", BigInteger, ForeignKey("shipments.id"), nullable=False, index=True),
    Column("event", Text, nullable=False),
    Column("at", Double, nullable=False),
    Column("amounts", JSON, nullable=False),  # item: units, for the items of which a number was given
    Column("damaged", JSON, nullable=False),
    Column("missing", JSON, nullable=False, server_default="{}"),
    Column("details", JSON, nullable=False, server_default="{}"),  # see hub.supply.shipments.states.Details
    Column("former_vehicle", Text),
    Column("actor", Text),  # null: the vehicle's GPS
    Column("note", Text, nullable=False),
)

# Apart from `shipments`, so that a new ETA does not wake the planner. `travel_min` stays as it was at departure.
journeys = Table(
    "journeys",
    metadata,
    Column("shipment", BigInteger, ForeignKey("shipments.id"), primary_key=True),
    Column("travel_min", Double),
    Column("eta", Double),
    Column("cut_off", Boolean, nullable=False),  # no open road leads to the place
)
