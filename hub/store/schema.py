"""What all tables share. Use `Text`, `BigInteger` for quantities, and `Double` for times (epoch seconds)."""

from sqlalchemy import BigInteger, Index, Integer, MetaData, text

metadata = MetaData(
    naming_convention={
        "ix": "ix_%(table_name)s_%(column_0_N_name)s",
        "uq": "uq_%(table_name)s_%(column_0_N_name)s",
        "ck": "ck_%(table_name)s_%(constraint_name)s",
        "fk": "fk_%(table_name)s_%(column_0_N_name)s",
        "pk": "pk_%(table_name)s",
    }
)

# SQLite numbers rows by itself only in a column of type INTEGER, which has 64 bits there.
RowId = BigInteger().with_variant(Integer(), "sqlite")

# As a table's `info`: written so often (positions, heartbeats) that it wakes neither pages nor jobs.
CHATTY = {"chatty": True}
# As a table's or a column's `info`: left out of exports.
SECRET = {"secret": True}


def where_set(name: str, column: str, *more: str) -> Index:
    """An index over only the rows that fill `column`, which spares large imports the work."""
    condition = text(f"{column} IS NOT NULL")
    return Index(name, column, *more, sqlite_where=condition, postgresql_where=condition)
