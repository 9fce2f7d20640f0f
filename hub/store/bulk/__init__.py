"""Statements for thousands of values at once, on which SQLAlchemy's work for each value costs more than the query.

Python's sqlite3 also releases the GIL at every row. Beside a busy thread, getting it back costs more than the row does.
"""

from hub.store.bulk.reads import Lookup, among
from hub.store.bulk.writes import Upsert, insert_columns, upsert_rows

__all__ = ["Lookup", "Upsert", "among", "insert_columns", "upsert_rows"]
