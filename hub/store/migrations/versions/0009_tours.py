"""Tours, their stops, the shipments at each stop, and the proposal."""

import sqlalchemy as sa
from alembic import op

revision = "0009"
down_revision = "0008"

_ROW_ID = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def upgrade() -> None:
    op.create_table(
        "tours",
        sa.Column("id", _ROW_ID, nullable=False),
        sa.Column("vehicle", sa.Text, sa.ForeignKey("vehicles.id"), nullable=False, index=True),
        sa.Column("approved_at", sa.Double, nullable=False),
        sa.Column("actor", sa.Text, nullable=False),
        sa.Column("depart_at", sa.Double, nullable=False),
        sa.Column("back_at", sa.Double, nullable=False),
        sa.Column("way_back", sa.JSON, nullable=False),
        sa.Column("finished_at", sa.Double, index=True),
        sa.PrimaryKeyConstraint("id"),
    )
    op.create_table(
        "tour_stops",
        sa.Column("id", _ROW_ID, nullable=False),
        sa.Column("tour", sa.BigInteger, sa.ForeignKey("tours.id"), nullable=False, index=True),
        sa.Column("position", sa.Integer, nullable=False),
        sa.Column("replaced", sa.Boolean, nullable=False),
        *(sa.Column(name, sa.Text, nullable=False) for name in ("kind", "site_kind", "site", "name")),
        sa.Column("lat", sa.Double),
        sa.Column("lon", sa.Double),
        *(sa.Column(name, sa.Double, nullable=False) for name in ("arrive_at", "start_at", "leave_at")),
        sa.Column("weight_kg", sa.Double, nullable=False),
        sa.Column("drive_min", sa.Double, nullable=False),
        sa.Column("map_min", sa.Double),
        sa.Column("way", sa.JSON, nullable=False),
        sa.Column("reported_at", sa.Double),
        sa.Column("eta", sa.Double),
        sa.Column("cut_off", sa.Boolean, nullable=False),
        sa.PrimaryKeyConstraint("id"),
    )
    op.create_table(
        "tour_loads",
        sa.Column("stop", sa.BigInteger, sa.ForeignKey("tour_stops.id"), primary_key=True),
        sa.Column("shipment", sa.BigInteger, sa.ForeignKey("shipments.id"), primary_key=True, index=True),
        sa.Column("role", sa.Text, nullable=False),
        sa.Column("flexible", sa.Boolean, nullable=False),
    )
    op.create_table(
        "tour_proposals",
        sa.Column("id", _ROW_ID, nullable=False),
        sa.Column("format", sa.Integer, nullable=False),
        sa.Column("body", sa.Text, nullable=False),
        sa.PrimaryKeyConstraint("id"),
    )
