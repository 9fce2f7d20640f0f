"""Vehicles have a kind, a volume, a speed and hours, and sites say which can reach them and when."""

import sqlalchemy as sa
from alembic import op

revision = "0006"
down_revision = "0005"


def upgrade() -> None:
    op.add_column("vehicles", sa.Column("kind", sa.Text, nullable=False, server_default="truck"))
    for name in ("capacity_m3", "speed_kmh", "from_min", "until_min"):
        op.add_column("vehicles", sa.Column(name, sa.Double))
    for site in ("warehouse", "place"):
        op.create_table(
            f"{site}_access",
            sa.Column("id", sa.Text, sa.ForeignKey(f"{site}s.id", ondelete="CASCADE"), primary_key=True),
            sa.Column("vehicle_kinds", sa.Text),
            sa.Column("opens_min", sa.Double),
            sa.Column("closes_min", sa.Double),
        )
