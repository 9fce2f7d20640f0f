"""The index that finds a tag by any three or more characters of its id.

On SQLite it is an FTS5 table that triggers fill, and on PostgreSQL a pg_trgm index. Only its migration describes it.
A migration that rebuilds `tags` drops the triggers, and must make them again.
"""

from sqlalchemy import select, text

from hub.store.tables.stock import tags
from hub.store.transaction import Transaction

SHORTEST_PART = 3

# The join leaves out the former ids of tags, which stay in the index.
_CONTAINING = text(
    "SELECT DISTINCT tags.id FROM tag_trigrams CROSS JOIN tags ON tags.id = tag_trigrams.id"
    " WHERE tag_trigrams MATCH :phrase LIMIT :most"
)
_NOT_INDEXED = text("SELECT count(*) FROM (SELECT id FROM tags EXCEPT SELECT id FROM tag_trigrams)")


def tags_containing(tx: Transaction, part: str, most: int) -> list[str]:
    """Any `most` of them, whatever the letter case."""
    if len(part) < SHORTEST_PART:
        return []
    if tx.connection.dialect.name != "sqlite":
        return sorted(tx.scalars(select(tags.c.id).where(tags.c.id.ilike(_pattern(part), escape="/")).limit(most)))
    phrase = '"' + part.replace('"', '""') + '"'
    return sorted(tx.execute(_CONTAINING, {"phrase": phrase, "most": most}).scalars())


def count_not_indexed(tx: Transaction) -> int:
    """For SQLite."""
    return int(tx.scalar(_NOT_INDEXED))


def is_part_of_index(name: str | None) -> bool:
    """Whether a table, trigger or index of this name belongs to it. FTS5 adds tables of its own."""
    return (name or "").startswith("tag_trigrams")


def _pattern(part: str) -> str:
    return "%" + part.replace("/", "//").replace("%", "/%").replace("_", "/_") + "%"
