"""Each loss can have a value of its own, and pledges keep when they were entered and what they were changed from."""

import sqlalchemy as sa
from alembic import op

revision = "0012"
down_revision = "0011"

REPLACES = ("item_values",)

_ROW_ID = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def upgrade() -> None:
    op.create_table(
        "valuations",
        sa.Column("id", _ROW_ID, primary_key=True),
        sa.Column("item", sa.Text, nullable=False),
        sa.Column("loss", sa.Text),
        sa.Column("since", sa.Double, nullable=False),
        sa.Column("unit_value", sa.Double),
        sa.Column("currency", sa.Text),
        sa.Column("at", sa.Double),
        sa.Column("actor", sa.Text),
        sa.ForeignKeyConstraint(["item"], ["items.id"], "fk_valuations_item", ondelete="CASCADE"),
    )
    # An item's value held for all of its losses, and still does.
    op.execute(
        "INSERT INTO valuations (item, since, unit_value, currency)"
        " SELECT item, 0, unit_value, currency FROM item_values ORDER BY item"
    )
    op.drop_table("item_values")
    losses = sa.text("(destination = 'loss' OR origin = 'loss')")
    op.create_index("ix_movements_losses", "movements", ["at"], sqlite_where=losses, postgresql_where=losses)

    op.add_column("pledges", sa.Column("entered_at", sa.Double))
    op.create_table(
        "former_terms",
        sa.Column("id", _ROW_ID, primary_key=True),
        sa.Column("pledge", sa.Text, nullable=False),
        sa.Column("until", sa.Double, nullable=False),
        sa.Column("warehouse", sa.Text, nullable=False),
        sa.Column("quantity", sa.BigInteger, nullable=False),
        sa.Column("due", sa.Date),
        sa.Column("district", sa.Text),
        sa.Column("value", sa.Double),
        sa.Column("currency", sa.Text),
        sa.Column("closed_at", sa.Double),
        sa.Column("closed_because", sa.Text),
        sa.ForeignKeyConstraint(["pledge"], ["pledges.id"], "fk_former_terms_pledge", ondelete="CASCADE"),
        sa.ForeignKeyConstraint(["warehouse"], ["warehouses.id"], "fk_former_terms_warehouse", ondelete="CASCADE"),
    )
    op.create_index("ix_former_terms_pledge", "former_terms", ["pledge"])
