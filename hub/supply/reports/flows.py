"""A figure as a signed sum of movements between accounts. A report and its drill-down share each definition."""

from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from hub.store import Transaction
from hub.store.period import Period
from hub.supply import ledger
from hub.supply.ledger import Account

Signs = Mapping[tuple[str, str], int]  # by origin and destination

EVERYWHERE = frozenset(Account)


@dataclass(frozen=True)
class Term:
    """The movements of a period that have a sign, and whose columns hold the values in `where` or one of them.

    `where` may name only the columns that the ledger's sums have too.
    """

    signs: Signs
    period: Period
    where: Mapping[str, str | Collection[str] | None] = field(default_factory=dict)
    factor: int = 1


def gross(origins: Collection[Account], destinations: Collection[Account]) -> dict[tuple[str, str], int]:
    return {(origin, destination): 1 for origin in origins for destination in destinations if origin != destination}


def net(origins: Collection[Account], destinations: Collection[Account]) -> dict[tuple[str, str], int]:
    """Less what went the other way."""
    return gross(origins, destinations) | dict.fromkeys(gross(destinations, origins), -1)


def into(*accounts: Account) -> dict[tuple[str, str], int]:
    """What these accounts gained together."""
    return net(EVERYWHERE.difference(accounts), accounts)


def before(period: Period) -> Period:
    # No movement is as early as the first second of 1970, so this is empty for a period with no start.
    return Period(until=max(period.since, 1))


def through(period: Period) -> Period:
    return Period(until=period.until)


def add_up(
    tx: Transaction, period: Period, by: Sequence[str], figures: Mapping[str, Signs], **equal: str | set[str]
) -> defaultdict[tuple[Any, ...], Counter[str]]:
    """Each of `figures`, for each value of the columns `by` that has any."""
    wanted = defaultdict(list)
    for name, signs in figures.items():
        for leg, sign in signs.items():
            wanted[leg].append((name, sign))
    sums: defaultdict[tuple[Any, ...], Counter[str]] = defaultdict(Counter)
    for row in ledger.totals(tx, (*by, "origin", "destination"), period.since, period.until, **equal):
        for name, sign in wanted.get(row[-3:-1], ()):
            sums[row[:-3]][name] += sign * row[-1]
    return sums
