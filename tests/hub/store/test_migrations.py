import re

from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlalchemy import create_engine, text

from hub.store import Store
from hub.store.row_ids import never_reuse
from hub.store.tables import all_tables
from hub.store.tag_trigrams import is_part_of_index


def test_the_migrations_make_the_tables_that_the_code_uses(store):
    with store.read() as tx:
        options = {"include_name": lambda name, *_: not is_part_of_index(name)}
        assert compare_metadata(MigrationContext.configure(tx.connection, opts=options), all_tables()) == []


def test_they_agree_on_what_alembic_does_not_compare(tmp_path):
    """Defaults, checks, partial indexes and WITHOUT ROWID."""

    def layout(connection):
        made = connection.execute(text("SELECT name, sql FROM sqlite_master WHERE tbl_name != 'alembic_version'"))
        return {
            name: {part.strip().replace('"', "") for part in re.split(r"[,()\n]", sql or "")}
            for name, sql in made
            if not is_part_of_index(name)
        }

    with create_engine("sqlite://").connect() as fresh, Store(tmp_path) as store, store.read() as tx:
        all_tables().create_all(fresh)
        never_reuse(fresh)
        assert layout(tx.connection) == layout(fresh)
