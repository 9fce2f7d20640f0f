"""Texts to and from responders, their carriers, and trackers that another system relays."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"

_ROW_ID = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def upgrade() -> None:
    op.add_column("responders", sa.Column("by_text", sa.Boolean, nullable=False, server_default=sa.false()))
    op.add_column("responders", sa.Column("language", sa.Text, nullable=False, server_default=""))
    op.create_table(
        "text_threads",
        sa.Column("id", _ROW_ID, nullable=False),
        sa.Column("responder", sa.Text, sa.ForeignKey("responders.id", ondelete="CASCADE"), nullable=False, index=True),
        sa.Column("assignment", sa.Text, nullable=False),
        sa.Column("code", sa.Text, nullable=False),
        sa.Column("title", sa.Text, nullable=False),
        sa.Column("gist", sa.Text, nullable=False),
        sa.Column("starts_at", sa.Double, nullable=False),
        sa.Column("steps", sa.JSON, nullable=False),
        sa.Column("replies", sa.JSON, nullable=False),
        sa.Column("closed_at", sa.Double, index=True),
        sa.PrimaryKeyConstraint("id"),
    )
    op.create_table(
        "texts",
        sa.Column("id", _ROW_ID, nullable=False),
        sa.Column("at", sa.Double, nullable=False),
        sa.Column("incoming", sa.Boolean, nullable=False),
        sa.Column("address", sa.Text, nullable=False),
        sa.Column("responder", sa.Text, sa.ForeignKey("responders.id", ondelete="SET NULL"), index=True),
        sa.Column("thread", sa.BigInteger, sa.ForeignKey("text_threads.id", ondelete="SET NULL"), index=True),
        sa.Column("text", sa.Text, nullable=False),
        sa.Column("kind", sa.Text, nullable=False),
        sa.Column("state", sa.Text, nullable=False, index=True),
        sa.Column("carrier", sa.Text, nullable=False),
        sa.Column("outcome", sa.Text, nullable=False, server_default=""),
        sa.Column("key", sa.Text, unique=True),
        sa.Column("tries", sa.BigInteger, nullable=False, server_default="0"),
        sa.Column("retry_at", sa.Double, nullable=False, server_default="0"),
        sa.Column("sent_at", sa.Double, index=True),
        sa.PrimaryKeyConstraint("id"),
    )
    op.create_index("ix_texts_address_at", "texts", ["address", "at"])
    op.create_table(
        "carriers",
        sa.Column("name", sa.Text, primary_key=True),
        sa.Column("at", sa.Double, nullable=False),
        sa.Column("detail", sa.Text, nullable=False),
        sa.Column("problem", sa.Text, nullable=False),
        sa.Column("warning", sa.Text, nullable=False),
    )
    op.create_table(
        "relayed_trackers",
        sa.Column("address", sa.Text, primary_key=True),
        sa.Column("name", sa.Text, nullable=False),
        sa.Column("device", sa.Text, sa.ForeignKey("devices.id")),
        sa.Column("public_key", sa.LargeBinary),
        sa.Column("heard_at", sa.Double, nullable=False),
        sa.Column("lat", sa.Double),
        sa.Column("lon", sa.Double),
        sa.Column("located_at", sa.Double),
        sa.Column("accuracy_m", sa.Double),
    )
