"""A survey's answers are kept as they were imported, and outlive a place that is removed."""

import sqlalchemy as sa
from alembic import op

revision = "0011"
down_revision = "0010"


def upgrade() -> None:
    with op.batch_alter_table("latest_submissions") as table:
        table.drop_constraint("fk_latest_submissions_place", type_="foreignkey")
        table.add_column(sa.Column("answers", sa.JSON))
