"""Where vehicles, responders and teams are, and have been."""

from sqlalchemy import BigInteger, Column, Double, Table, Text, UniqueConstraint

from hub.store.schema import CHATTY, RowId, metadata

# One row for each thing that moves, with its newest position. `owner` is the vehicle's, responder's or team's id.
tracks = Table(
    "tracks",
    metadata,
    Column("id", RowId, primary_key=True),
    Column("kind", Text, nullable=False),
    Column("owner", Text, nullable=False),
    Column("at", Double, nullable=False),
    Column("lat", Double, nullable=False),
    Column("lon", Double, nullable=False),
    Column("speed_kmh", Double),
    Column("heading", Double),
    Column("accuracy_m", Double),
    UniqueConstraint("kind", "owner"),
    info=CHATTY,
)

# The key is the only index, so a track's rows lie together. A foreign key would slow each insert by a look-up.
positions = Table(
    "positions",
    metadata,
    Column("track", BigInteger, primary_key=True, autoincrement=False),
    Column("at", Double, primary_key=True),
    Column("lat", Double, nullable=False),
    Column("lon", Double, nullable=False),
    Column("speed_kmh", Double),
    Column("heading", Double),
    Column("accuracy_m", Double),  # the radius of the circle that it lies in; null: not given
    info=CHATTY,
    sqlite_with_rowid=False,
)
