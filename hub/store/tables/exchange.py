"""Files that were imported, and files that wait on the page between preview and import."""

from sqlalchemy import JSON, Column, Double, LargeBinary, Table, Text

from hub.store.schema import CHATTY, SECRET, RowId, metadata

imports = Table(
    "imports",
    metadata,
    Column("id", RowId, primary_key=True),
    Column("at", Double, nullable=False),
    Column("actor", Text, nullable=False),
    Column("kind", Text, nullable=False),
    Column("file", Text, nullable=False),
    Column("digest", Text, nullable=False, index=True),  # SHA-256 of the file
    Column("minute_0", Double),  # for a table with times
    Column("summary", Text, nullable=False),
)

# In the database and not on disk, so that any web process can serve the next step.
uploads = Table(
    "uploads",
    metadata,
    Column("id", Text, primary_key=True),
    Column("at", Double, nullable=False),
    Column("actor", Text, nullable=False),
    Column("file", Text, nullable=False),
    Column("content", LargeBinary, nullable=False),
    info=CHATTY | SECRET,
)

# The last survey submission that was imported for a place, so that importing it or an older one changes nothing.
# No foreign key: the row stays when its place is removed, or the next export would bring the place back.
latest_submissions = Table(
    "latest_submissions",
    metadata,
    Column("place", Text, primary_key=True),
    Column("kind", Text, primary_key=True),
    Column("at", Double, nullable=False),
    Column("answers", JSON),  # by column or item: when it was answered, and the value as text
)
