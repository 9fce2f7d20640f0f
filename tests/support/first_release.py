"""The hub that the first release kept, in its own format, on either database."""

import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

from alembic import command
from sqlalchemy import MetaData, create_engine, select

from hub.store import row_ids
from hub.store.migrations.upgrade import alembic_config


def first_release(folder, url=None):
    """Gives the hub's folder. With `url`, its rows are in that empty PostgreSQL database instead."""
    shutil.unpack_archive(Path(__file__).parents[1] / "released/0.1.0.zip", folder / "kept")
    shutil.unpack_archive(folder / "kept/backup.zip", data := folder / "old")
    with closing(sqlite3.connect(data / "hub.sqlite")) as database, database:
        database.execute("INSERT INTO notices (at, text, url, urgent) VALUES (1, 'Bridge is out.', '', 1)")
    if url:
        source = create_engine(f"sqlite:///{data / 'hub.sqlite'}")
        target = create_engine(url.replace("postgresql", "postgresql+psycopg", 1))
        with source.connect() as reading, target.begin() as writing:
            command.upgrade(alembic_config(writing), "0001")
            (layout := MetaData()).reflect(writing, only=lambda name, _: name != "alembic_version")
            for table in layout.sorted_tables:
                if rows := reading.execute(select(table)).mappings().all():
                    writing.execute(table.insert(), rows)
            row_ids.continue_after(writing, {})
        source.dispose()
        target.dispose()
        (data / "hub.sqlite").unlink()
    return data
