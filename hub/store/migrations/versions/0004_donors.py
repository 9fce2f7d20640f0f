"""Donors, pledges, receipts, kits, distributions, the values of items, and the shift log."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"

ROW_ID = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def upgrade() -> None:
    op.create_table(
        "shift_entries",
        sa.Column("id", ROW_ID, nullable=False),
        sa.Column("at", sa.Double, nullable=False),
        sa.Column("author", sa.Text, nullable=False),
        sa.Column("text", sa.Text, nullable=False),
        sa.Column("starts_shift", sa.Boolean, nullable=False),
        sa.Column("follow_up", sa.Boolean, nullable=False),
        sa.Column("due_at", sa.Double, nullable=True),
        sa.Column("closed_at", sa.Double, nullable=True),
        sa.Column("closed_by", sa.Text, nullable=True),
        sa.Column("outcome", sa.Text, nullable=True),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_shift_entries")),
    )
    op.create_table(
        "donors",
        sa.Column("id", sa.Text, nullable=False),
        sa.Column("name", sa.Text, nullable=False),
        sa.Column("contact", sa.Text, nullable=True),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_donors")),
    )
    op.create_table(
        "pledges",
        sa.Column("id", sa.Text, nullable=False),
        sa.Column("reference", sa.Text, nullable=False),
        sa.Column("donor", sa.Text, nullable=False),
        sa.Column("item", sa.Text, nullable=False),
        sa.Column("warehouse", sa.Text, nullable=False),
        sa.Column("quantity", sa.BigInteger, nullable=False),
        sa.Column("due", sa.Date, nullable=True),
        sa.Column("district", sa.Text, nullable=True),
        sa.Column("value", sa.Double, nullable=True),
        sa.Column("currency", sa.Text, nullable=True),
        sa.Column("closed_at", sa.Double, nullable=True),
        sa.Column("closed_because", sa.Text, nullable=True),
        sa.ForeignKeyConstraint(["donor"], ["donors.id"], name=op.f("fk_pledges_donor")),
        sa.ForeignKeyConstraint(["item"], ["items.id"], name=op.f("fk_pledges_item")),
        sa.ForeignKeyConstraint(["warehouse"], ["warehouses.id"], name=op.f("fk_pledges_warehouse")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_pledges")),
        sa.UniqueConstraint("reference", "item", name=op.f("uq_pledges_reference_item")),
    )
    op.create_index(op.f("ix_pledges_donor"), "pledges", ["donor"])
    op.create_table(
        "receipts",
        sa.Column("id", ROW_ID, nullable=False),
        sa.Column("document", sa.Text, nullable=False),
        sa.Column("warehouse", sa.Text, nullable=False),
        sa.Column("donor", sa.Text, nullable=True),
        sa.Column("began_at", sa.Double, nullable=False),
        sa.Column("received_by", sa.Text, nullable=False),
        sa.Column("finished_at", sa.Double, nullable=True),
        sa.Column("delivered_by", sa.Text, nullable=True),
        sa.Column("note", sa.Text, nullable=True),
        sa.Column("lines", sa.JSON, nullable=True),
        sa.ForeignKeyConstraint(["donor"], ["donors.id"], name=op.f("fk_receipts_donor")),
        sa.ForeignKeyConstraint(["warehouse"], ["warehouses.id"], name=op.f("fk_receipts_warehouse")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_receipts")),
        sa.UniqueConstraint("document", name=op.f("uq_receipts_document")),
    )
    op.create_index(op.f("ix_receipts_donor"), "receipts", ["donor"])
    op.create_index(op.f("ix_receipts_warehouse"), "receipts", ["warehouse"])
    op.create_table(
        "kit_parts",
        sa.Column("kit", sa.Text, nullable=False),
        sa.Column("item", sa.Text, nullable=False),
        sa.Column("quantity", sa.BigInteger, nullable=False),
        sa.ForeignKeyConstraint(["item"], ["items.id"], name=op.f("fk_kit_parts_item")),
        sa.ForeignKeyConstraint(["kit"], ["items.id"], name=op.f("fk_kit_parts_kit")),
        sa.PrimaryKeyConstraint("kit", "item", name=op.f("pk_kit_parts")),
    )
    op.create_table(
        "kit_contents",
        sa.Column("batch", sa.Text, nullable=False),
        sa.Column("item", sa.Text, nullable=False),
        sa.Column("lot", sa.Text, nullable=False),
        sa.Column("source", sa.Text, nullable=False),
        sa.Column("quantity", sa.BigInteger, nullable=False),
        sa.ForeignKeyConstraint(["item"], ["items.id"], name=op.f("fk_kit_contents_item")),
        sa.PrimaryKeyConstraint("batch", "item", "lot", "source", name=op.f("pk_kit_contents")),
    )
    op.create_table(
        "distributions",
        sa.Column("id", sa.Text, nullable=False),
        sa.Column("at", sa.Double, nullable=False),
        sa.Column("place", sa.Text, nullable=False),
        sa.Column("part", sa.Text, nullable=False),
        sa.Column("households", sa.BigInteger, nullable=True),
        sa.Column("people", sa.BigInteger, nullable=True),
        sa.Column("girls", sa.BigInteger, nullable=True),
        sa.Column("boys", sa.BigInteger, nullable=True),
        sa.Column("women", sa.BigInteger, nullable=True),
        sa.Column("men", sa.BigInteger, nullable=True),
        sa.Column("older_women", sa.BigInteger, nullable=True),
        sa.Column("older_men", sa.BigInteger, nullable=True),
        sa.Column("note", sa.Text, nullable=False),
        sa.Column("recorded_by", sa.Text, nullable=False),
        sa.Column("recorded_at", sa.Double, nullable=False),
        sa.Column("withdrawn_at", sa.Double, nullable=True),
        sa.Column("withdrawn_because", sa.Text, nullable=True),
        sa.ForeignKeyConstraint(["place"], ["places.id"], name=op.f("fk_distributions_place")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_distributions")),
    )
    op.create_index(op.f("ix_distributions_at"), "distributions", ["at"])
    op.create_index(op.f("ix_distributions_place"), "distributions", ["place"])
    op.create_table(
        "distribution_lines",
        sa.Column("distribution", sa.Text, nullable=False),
        sa.Column("item", sa.Text, nullable=False),
        sa.Column("quantity", sa.BigInteger, nullable=False),
        sa.ForeignKeyConstraint(
            ["distribution"], ["distributions.id"], name=op.f("fk_distribution_lines_distribution")
        ),
        sa.ForeignKeyConstraint(["item"], ["items.id"], name=op.f("fk_distribution_lines_item")),
        sa.PrimaryKeyConstraint("distribution", "item", name=op.f("pk_distribution_lines")),
    )
    op.create_table(
        "item_values",
        sa.Column("item", sa.Text, nullable=False),
        sa.Column("unit_value", sa.Double, nullable=False),
        sa.Column("currency", sa.Text, nullable=True),
        sa.ForeignKeyConstraint(["item"], ["items.id"], name=op.f("fk_item_values_item"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("item", name=op.f("pk_item_values")),
    )
