"""Reusable items that stay are released, and the way to a forward warehouse can be timed by hand."""

import sqlalchemy as sa
from alembic import op

revision = "0010"
down_revision = "0009"


def upgrade() -> None:
    op.add_column("forward_warehouses", sa.Column("minutes", sa.Double))
    op.create_table(
        "releases",
        sa.Column("shipment", sa.BigInteger, primary_key=True),
        sa.Column("item", sa.Text, primary_key=True),
        sa.Column("at", sa.Double, primary_key=True),
        sa.Column("quantity", sa.BigInteger, nullable=False),
        sa.ForeignKeyConstraint(["shipment"], ["shipments.id"], "fk_releases_shipment"),
        sa.ForeignKeyConstraint(["item"], ["items.id"], "fk_releases_item"),
    )
