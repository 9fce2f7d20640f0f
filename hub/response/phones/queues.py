"""Everyone's assignments from all sources, worked out once for all phones."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import NamedTuple

from sqlalchemy import Table

from hub.response import deliveries, tour_cards
from hub.response.assignments import Assignment
from hub.response.rescue import phone_cards as rescue_cards
from hub.response.tasks import phone_cards as task_cards
from hub.store import Transaction
from hub.store.cache import Cached


class Source(NamedTuple):
    """Gives everyone's open assignments of one kind. They change only with the tables that it `follows`."""

    assignments: Callable[[Transaction], list[Assignment]]
    follows: Sequence[Table]


SOURCES = (
    Source(rescue_cards.assignments, rescue_cards.follows),
    Source(deliveries.assignments, deliveries.follows),
    Source(tour_cards.assignments, tour_cards.follows),
    Source(task_cards.assignments, task_cards.follows),
)
FOLLOWED_TABLES = tuple(dict.fromkeys(table for source in SOURCES for table in source.follows))


class Queues:
    """A cache for one store. Each source is asked again only when a table that it follows has changed."""

    def __init__(self) -> None:
        self._sources = [Cached(partial(_by_responder, source), source.follows) for source in SOURCES]

    def of(self, tx: Transaction, versions: Mapping[str, int], responder: str) -> list[Assignment]:
        theirs = [one for source in self._sources for one in source.get(tx, versions).get(responder, ())]
        return sorted(theirs, key=lambda one: (not one.under_way, one.at, one.id))


def _by_responder(source: Source, tx: Transaction) -> dict[str, list[Assignment]]:
    found = defaultdict(list)
    for assignment in source.assignments(tx):
        found[assignment.responder].append(assignment)
    return found
