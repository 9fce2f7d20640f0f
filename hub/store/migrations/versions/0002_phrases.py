"""Notices and the audit log keep their parameters. What is stored already keeps its English text."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.add_column("notices", sa.Column("key", sa.Text))
    op.add_column("notices", sa.Column("parameters", sa.JSON))
    op.add_column("audit", sa.Column("parameters", sa.JSON))
