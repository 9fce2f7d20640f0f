"""Brings a database of any earlier release up to this one, and refuses a later one."""

from pathlib import Path

from sqlalchemy import Connection, inspect, text

from hub.core.errors import AidlineError

FOLDER = Path(__file__).parent
# Read from the file names, so that opening an up-to-date store does not import Alembic.
REVISIONS = sorted(path.name[:4] for path in (FOLDER / "versions").glob("[0-9]*.py"))


def stored_revision(connection: Connection) -> str | None:
    """None for an empty database."""
    if not inspect(connection).has_table("alembic_version"):
        return None
    revision: str | None = connection.scalar(text("SELECT version_num FROM alembic_version"))
    if revision is not None and revision not in REVISIONS:
        raise AidlineError(
            f"This database was written by a newer Aidline (format {revision}; this one reads up to {REVISIONS[-1]})."
            " Upgrade Aidline. Nothing was changed."
        )
    return revision
