"""Needs by the day, rations, and what the plan must know of items and sites. Stored needs stay running totals."""

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"

_ROW_ID = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def upgrade() -> None:
    _add_columns()
    op.create_table(
        "former_headcounts",
        sa.Column("place", sa.Text, primary_key=True),
        sa.Column("until", sa.Date, primary_key=True),
        sa.Column("people", sa.BigInteger),
        sa.Column("households", sa.BigInteger),
        _of_place("former_headcounts"),
    )
    op.create_table(
        "dated_needs",
        sa.Column("place", sa.Text, primary_key=True),
        sa.Column("item", sa.Text, primary_key=True),
        sa.Column("date", sa.Date, primary_key=True),
        sa.Column("quantity", sa.BigInteger, nullable=False),
        sa.Column("people", sa.BigInteger),
        sa.Column("priority", sa.Double),
        sa.Column("since", sa.Double, nullable=False),
        _of_place("dated_needs"),
        sa.ForeignKeyConstraint(["item"], ["items.id"], "fk_dated_needs_item"),
    )
    op.create_table(
        "rations",
        sa.Column("id", _ROW_ID, primary_key=True),
        sa.Column("item", sa.Text, nullable=False),
        sa.Column("quantity", sa.Double, nullable=False),
        sa.Column("per", sa.Text, nullable=False),
        sa.Column("every", sa.Text, nullable=False),
        sa.Column("place", sa.Text),
        sa.Column("since", sa.Date, nullable=False),
        sa.Column("until", sa.Date),
        _of_place("rations"),
        sa.ForeignKeyConstraint(["item"], ["items.id"], "fk_rations_item"),
    )
    op.create_table(
        "latest_submissions",
        sa.Column("place", sa.Text, primary_key=True),
        sa.Column("kind", sa.Text, primary_key=True),
        sa.Column("at", sa.Double, nullable=False),
        _of_place("latest_submissions"),
    )
    op.create_table(
        "approved_transfers",
        sa.Column("approval", sa.BigInteger, primary_key=True),
        sa.Column("warehouse", sa.Text, primary_key=True),
        sa.Column("to_warehouse", sa.Text, primary_key=True),
        sa.Column("item", sa.Text, primary_key=True),
        sa.Column("quantity", sa.BigInteger, nullable=False),
        sa.ForeignKeyConstraint(["approval"], ["approvals.id"], "fk_approved_transfers_approval"),
    )
    op.create_table(
        "forward_warehouses",
        sa.Column("warehouse", sa.Text, primary_key=True),
        sa.Column("source", sa.Text, nullable=False),
        sa.Column("days", sa.Integer, nullable=False),
        *(
            sa.ForeignKeyConstraint([name], ["warehouses.id"], f"fk_forward_warehouses_{name}", ondelete="CASCADE")
            for name in ("warehouse", "source")
        ),
    )
    with op.batch_alter_table("queued_needs") as table:
        table.drop_constraint("fk_queued_needs_place_item")
        table.create_foreign_key("fk_queued_needs_place", "places", ["place"], ["id"], ondelete="CASCADE")


def _add_columns() -> None:
    op.add_column("places", sa.Column("households", sa.BigInteger))
    op.add_column("places", sa.Column("district", sa.Text))
    op.add_column("places", sa.Column("pcode", sa.Text))
    op.add_column("items", sa.Column("volume_m3", sa.Double))
    op.add_column("items", sa.Column("pack", sa.BigInteger))
    op.add_column("items", sa.Column("sector", sa.Text))
    op.add_column("items", sa.Column("min_share", sa.Double))
    op.add_column("items", sa.Column("shelf_life_days", sa.Integer))
    op.add_column("items", sa.Column("stays", sa.Boolean, nullable=False, server_default=sa.false()))
    op.add_column("items", sa.Column("requires", sa.Text))
    op.add_column("items", sa.Column("requires_quantity", sa.BigInteger))
    op.add_column("pins", sa.Column("at_least", sa.Boolean, nullable=False, server_default=sa.false()))


def _of_place(table: str) -> sa.ForeignKeyConstraint:
    return sa.ForeignKeyConstraint(["place"], ["places.id"], f"fk_{table}_place", ondelete="CASCADE")
