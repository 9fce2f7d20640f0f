"""How many different people distributions have reached, without knowing any name.

Distributions to the same part of a place are taken to serve the same people, so the largest counts. Different parts
add up. One to the place as a whole may overlap all of its parts. The result is thus never too high.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from sqlalchemy import func, select

from hub.store import Transaction
from hub.store.period import Period
from hub.store.tables.distributions import SEX_AND_AGE, distribution_lines, distributions
from hub.supply.distributions.records import STANDS

COUNTS = ("households", "people", *SEX_AND_AGE)

Counts = dict[str, int | None]  # None where no distribution counted any


class Served(NamedTuple):
    """The largest counts among the distributions of one item to one part of a place."""

    place: str
    item: str
    part: str
    first_at: float
    last_at: float
    times: int
    counts: Sequence[int]


def served(tx: Transaction, period: Period) -> list[Served]:
    keys, at = (distributions.c.place, distribution_lines.c.item, distributions.c.part), distributions.c.at
    largest = (func.coalesce(func.max(distributions.c[name]), 0) for name in COUNTS)
    query = (
        select(*keys, func.min(at), func.max(at), func.count(), *largest)
        .join_from(distributions, distribution_lines)
        .where(STANDS, *period.holds(at))
        .group_by(*keys)
    )
    return [Served(row[0], row[1], row[2], row[3], row[4], row[5], row[6:]) for row in map(tuple, tx.rows(query))]


def reach(rows: Iterable[Served]) -> Counts:
    """Each person once, however many of `rows` served them."""
    by_place: defaultdict[str, defaultdict[str, list[Sequence[int]]]] = defaultdict(lambda: defaultdict(list))
    for row in rows:
        by_place[row.place][row.part].append(row.counts)
    places = []
    for parts in by_place.values():
        whole = parts.pop("", [])
        places.append(_largest([*whole, _added(map(_largest, parts.values()))]))
    return {name: people or None for name, people in zip(COUNTS, _added(places), strict=True)}


def _largest(counts: Iterable[Sequence[int]]) -> list[int]:
    households, people, *by_sex_and_age = map(max, zip(*counts, strict=True))
    return [households, max(people, sum(by_sex_and_age)), *by_sex_and_age]


def _added(counts: Iterable[Sequence[int]]) -> list[int]:
    return list(map(sum, zip([0] * len(COUNTS), *counts, strict=True)))
