"""Notices and the audit log keep their parameters; what is stored keeps its English text. Staff lose dead ids."""

import json

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.add_column("notices", sa.Column("key", sa.Text))
    op.add_column("notices", sa.Column("parameters", sa.JSON))
    op.add_column("audit", sa.Column("parameters", sa.JSON))
    _forget_removed_warehouses()


def _forget_removed_warehouses() -> None:
    """A new warehouse with the id of a removed one would otherwise get its staff."""
    run = op.get_bind().execute
    known = set(run(sa.text("SELECT id FROM warehouses")).scalars())
    for user, stored in run(sa.text("SELECT id, warehouses FROM users")).all():
        if (kept := [id for id in json.loads(stored) if id in known]) != json.loads(stored):
            update = sa.text("UPDATE users SET warehouses = :kept WHERE id = :user")
            run(update, {"kept": json.dumps(kept), "user": user})
