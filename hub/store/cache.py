"""A result that many readers share, worked out again only when the tables behind it change."""

import threading
from collections.abc import Callable, Mapping, Sequence
from typing import Generic, TypeVar

from sqlalchemy import Table

from hub.core.language import language
from hub.store.transaction import Transaction

T = TypeVar("T")

# Maximum age of an entry, since ETAs and other texts change with the clock alone.
FRESH_S = 20


class Cached(Generic[T]):
    """A cache for one store, keyed by language and by the versions of the tables that it follows."""

    def __init__(self, read: Callable[[Transaction], T], follows: Sequence[Table]) -> None:
        self._read, self._follows = read, [table.name for table in follows]
        self._kept: dict[str, tuple[list[int], float, T]] = {}
        self._lock = threading.Lock()

    def get(self, tx: Transaction, versions: Mapping[str, int]) -> T:
        wanted = [versions.get(name, 0) for name in self._follows]
        with self._lock:
            kept = self._kept.get(language.get())
            # An entry cached from a newer snapshot is valid too.
            if not (kept and abs(tx.now - kept[1]) < FRESH_S and all(map(int.__ge__, kept[0], wanted))):
                kept = self._kept[language.get()] = (wanted, tx.now, self._read(tx))
            return kept[2]
