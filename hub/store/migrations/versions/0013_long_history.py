"""An index for finding a part of a tag, and the movements summed by quarter of an hour."""

from contextlib import suppress

import sqlalchemy as sa
from alembic import op
from sqlalchemy.exc import DBAPIError

revision = "0013"
down_revision = "0012"

_FLOW = ("item", "source", "kind", "origin", "destination", "warehouse", "place", "reason")


def upgrade() -> None:
    sqlite = op.get_bind().dialect.name == "sqlite"
    op.create_table(
        "quarter_flows",
        sa.Column("quarter", sa.BigInteger, primary_key=True),
        *(sa.Column(name, sa.Text, primary_key=True) for name in _FLOW),
        sa.Column("quantity", sa.BigInteger, nullable=False),
        sqlite_with_rowid=False,
    )
    quarter = "CAST(at / 900 AS BIGINT)" if sqlite else "floor(at / 900)"
    key = ", ".join([quarter, *(f"coalesce({name}, '')" for name in _FLOW)])
    op.execute(f"INSERT INTO quarter_flows SELECT {key}, sum(quantity) FROM movements GROUP BY {key}")
    if sqlite:
        op.execute("CREATE VIRTUAL TABLE tag_trigrams USING fts5(id, tokenize = 'trigram', columnsize = 0)")
        op.execute("INSERT INTO tag_trigrams SELECT id FROM tags")
        for name, event in (("added", "INSERT"), ("renamed", "UPDATE OF id")):
            note = "BEGIN INSERT INTO tag_trigrams VALUES (new.id); END"
            op.execute(f"CREATE TRIGGER tag_trigrams_{name} AFTER {event} ON tags {note}")
        return
    # A server may lack the extension, or not let this user add it. The search then reads every tag.
    with suppress(DBAPIError), op.get_bind().begin_nested():
        op.execute("CREATE EXTENSION IF NOT EXISTS pg_trgm")
        op.execute("CREATE INDEX tag_trigrams ON tags USING gin (id gin_trgm_ops)")
