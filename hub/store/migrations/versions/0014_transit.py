"""Indexes for the scans that put cartons in transit between warehouses, and for those that take them out."""

import sqlalchemy as sa
from alembic import op

revision = "0014"
down_revision = "0013"


def upgrade() -> None:
    for name, column, value in (
        ("ix_scans_transfers", "mode", "transfer"),
        ("ix_scans_arrivals", "outcome", "arrived"),
    ):
        where = sa.text(f"{column} = '{value}'")
        op.create_index(name, "scans", [column, "item"], sqlite_where=where, postgresql_where=where)
