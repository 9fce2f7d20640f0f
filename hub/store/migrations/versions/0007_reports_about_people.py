"""Calls for help get a table, positions their accuracy, and reports about people what keeps them from being lost."""

import sqlalchemy as sa
from alembic import op

revision = "0007"
down_revision = "0006"


def upgrade() -> None:
    _move_calls_for_help()
    for table in ("tracks", "positions"):
        op.add_column(table, sa.Column("accuracy_m", sa.Double))
    op.add_column("tasks", sa.Column("moved_at", sa.Double))
    for column in ("task", "worksite"):
        op.add_column("reports", sa.Column(column, sa.Text))
        op.create_index(f"ix_reports_{column}", "reports", [column])
    op.add_column("teams", sa.Column("past_shifts", sa.JSON))
    op.add_column("worksites", sa.Column("equipment_at", sa.Double))
    op.add_column("worksites", sa.Column("closed_score", sa.Double))
    op.add_column("worksites", sa.Column("closed_category", sa.Text))
    op.add_column("worksites", sa.Column("ruled_out", sa.Double, nullable=False, server_default="0"))
    op.add_column("worksites", sa.Column("ruled_out_why", sa.Text, nullable=False, server_default=""))
    op.add_column("rescue_reports", sa.Column("assignment", sa.BigInteger))
    op.add_column("rescue_reports", sa.Column("deceased_confirmed", sa.BigInteger, nullable=False, server_default="0"))
    op.add_column("rescue_reports", sa.Column("finished", sa.Boolean, nullable=False, server_default=sa.false()))
    op.add_column("rescue_reports", sa.Column("struck_why", sa.Text, nullable=False, server_default=""))


def _move_calls_for_help() -> None:
    op.create_table(
        "help_calls",
        sa.Column("id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("key", sa.Text),
        sa.Column("kind", sa.Text, nullable=False),
        sa.Column("caller", sa.Text, nullable=False),
        sa.Column("name", sa.Text, nullable=False),
        sa.Column("via", sa.Text, nullable=False),
        sa.Column("note", sa.Text, nullable=False),
        sa.Column("at", sa.Double, nullable=False),
        sa.Column("received_at", sa.Double, nullable=False),
        sa.Column("lat", sa.Double),
        sa.Column("lon", sa.Double),
        sa.Column("accuracy_m", sa.Double),
        sa.Column("assignment", sa.BigInteger),
        sa.Column("answered_at", sa.Double),
        sa.Column("answered_by", sa.Text, nullable=False, server_default=""),
        sa.Column("reply", sa.Text, nullable=False, server_default=""),
        sa.Column("closed_at", sa.Double),
        sa.Column("outcome", sa.Text, nullable=False, server_default=""),
        sa.PrimaryKeyConstraint("id", name="pk_help_calls"),
        sa.UniqueConstraint("key", name="uq_help_calls_key"),
    )
    for column in ("assignment", "closed_at"):
        op.create_index(f"ix_help_calls_{column}", "help_calls", [column])
    op.execute(
        "INSERT INTO help_calls (kind, caller, name, via, note, at, received_at, assignment) "
        "SELECT 'responder', r.id, r.name, 'phone app', a.help, r.answered_at, r.answered_at, a.id "
        "FROM task_assignments a JOIN responders r ON r.id = a.responder WHERE a.help IS NOT NULL ORDER BY a.id"
    )
    op.drop_column("task_assignments", "help")
