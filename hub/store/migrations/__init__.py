"""Brings a database of any earlier release up to this one, in one transaction, and refuses a later one."""

from pathlib import Path
from typing import TYPE_CHECKING

from sqlalchemy import Connection, inspect, text

from hub.core.errors import AidlineError
from hub.store.engines import Engines

if TYPE_CHECKING:
    from alembic.config import Config


_HERE = Path(__file__).parent
# Read from the file names, so that opening an up-to-date store does not import Alembic.
REVISIONS = sorted(path.name[:4] for path in (_HERE / "versions").glob("[0-9]*.py"))


def migrate(engines: Engines) -> None:
    with engines.reading() as connection:
        if _revision(connection) == REVISIONS[-1]:
            return
    from alembic import command

    with engines.writing(exclusive=True) as connection:
        _revision(connection)
        command.upgrade(alembic_config(connection), "head")


def alembic_config(connection: Connection) -> "Config":
    from alembic.config import Config

    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(_HERE).replace("%", "%%"))
    return config


def _revision(connection: Connection) -> str | None:
    if not inspect(connection).has_table("alembic_version"):
        return None
    revision: str | None = connection.scalar(text("SELECT version_num FROM alembic_version"))
    if revision is not None and revision not in REVISIONS:
        raise AidlineError(
            f"This database was written by a newer Aidline (format {revision}; this one reads up to {REVISIONS[-1]})."
            " Upgrade Aidline. Nothing was changed."
        )
    return revision
