"""The live plan, how it is steered, and what has been approved."""

from sqlalchemy import BigInteger, Boolean, Column, Double, ForeignKey, Integer, LargeBinary, Table, Text, false

from hub.store.schema import SECRET, RowId, metadata

# A new row each time the proposed lines change. Old rows stay a while, so that an approval can name what was seen.
plans = Table(
    "plans",
    metadata,
    Column("id", RowId, primary_key=True),
    Column("made_at", Double, nullable=False),
    Column("after_approval", BigInteger, nullable=False),  # the last approval that the plan knew of
    Column("rules", Text, nullable=False),  # a stamp of the routes and steering that it was made under
    Column("lines_digest", Text, nullable=False),
    Column("body_digest", Text, nullable=False),
)

# A plan is one packed value, so that storing it holds the write lock briefly. These rows are a cache.
plan_parts = Table(
    "plan_parts",
    metadata,
    Column("plan", BigInteger, ForeignKey("plans.id", ondelete="CASCADE"), primary_key=True),
    Column("part", Text, primary_key=True),
    Column("packed", LargeBinary, nullable=False),
    info=SECRET,
)

# A what-if or a comparison. It is pending while `answered` is below `asked`.
plan_studies = Table(
    "plan_studies",
    metadata,
    Column("name", Text, primary_key=True),
    Column("question", Text, nullable=False),
    Column("asked", Integer, nullable=False),
    Column("answered", Integer, nullable=False),
    Column("packed", LargeBinary),
    info=SECRET,
)

approvals = Table(
    "approvals",
    metadata,
    Column("id", RowId, primary_key=True),
    Column("at", Double, nullable=False),
    Column("actor", Text, nullable=False),
    Column("plan", BigInteger, nullable=False),  # the live plan at that moment
)

approved_lines = Table(
    "approved_lines",
    metadata,
    Column("approval", BigInteger, ForeignKey("approvals.id"), primary_key=True),
    Column("warehouse", Text, primary_key=True),
    Column("place", Text, primary_key=True),
    Column("item", Text, primary_key=True),
    Column("quantity", BigInteger, nullable=False),
)

approved_transfers = Table(
    "approved_transfers",
    metadata,
    Column("approval", BigInteger, ForeignKey("approvals.id"), primary_key=True),
    Column("warehouse", Text, primary_key=True),
    Column("to_warehouse", Text, primary_key=True),
    Column("item", Text, primary_key=True),
    Column("quantity", BigInteger, nullable=False),
)

# Needs that were left short when the last of an item's lines was approved, with their urgency then.
queued_needs = Table(
    "queued_needs",
    metadata,
    Column("place", Text, ForeignKey("places.id", ondelete="CASCADE"), primary_key=True),
    Column("item", Text, primary_key=True),
    Column("urgency", Double, nullable=False),
    Column("at", Double, nullable=False),
)

# A quantity of 0 forbids the shipment.
pins = Table(
    "pins",
    metadata,
    Column("warehouse", Text, ForeignKey("warehouses.id", ondelete="CASCADE"), primary_key=True),
    Column("place", Text, ForeignKey("places.id", ondelete="CASCADE"), primary_key=True),
    Column("item", Text, primary_key=True),
    Column("quantity", BigInteger, nullable=False),
    Column("at", Double, nullable=False),
    Column("at_least", Boolean, nullable=False, server_default=false()),  # the plan may send more this way
)

# The plan stocks `warehouse` from `source`, with `days` of rations for the places nearest to it.
forward_warehouses = Table(
    "forward_warehouses",
    metadata,
    Column("warehouse", Text, ForeignKey("warehouses.id", ondelete="CASCADE"), primary_key=True),
    Column("source", Text, ForeignKey("warehouses.id", ondelete="CASCADE"), nullable=False),
    Column("days", Integer, nullable=False),
    Column("minutes", Double),  # overrules the map
)

reserves = Table(
    "reserves",
    metadata,
    Column("warehouse", Text, ForeignKey("warehouses.id", ondelete="CASCADE"), primary_key=True),
    Column("item", Text, primary_key=True),
    Column("quantity", BigInteger, nullable=False),
)
