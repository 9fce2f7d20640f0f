"""What a report is: its columns, how to read its rows, and how to trace a figure."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from hub.core.overview import Figure
from hub.store import Transaction
from hub.store.period import ALWAYS, Period
from hub.supply.reports.flows import Term

Row = dict[str, Any]
Key = Mapping[str, str | None]


class Column(NamedTuple):
    """One without a `label` is in files only. `opens` says which list is behind its figures."""

    name: str
    hashtag: str
    label: str = ""
    opens: Literal["", "movements", "distributions", "pledges"] = ""


@dataclass(frozen=True)
class Scope:
    period: Period = ALWAYS
    donor: str | None = None


@dataclass(frozen=True)
class Table:
    """`summary` holds the totals that cannot be had by adding up a column."""

    rows: list[Row]
    summary: list[Figure] = field(default_factory=list)


@dataclass(frozen=True)
class Report:
    """`keys` are the fields of a row that `trace` needs, to give the terms whose sum is the figure in a column."""

    kind: str
    title: str
    about: str
    columns: Sequence[Column]
    keys: Sequence[str]
    read: Callable[[Transaction, Scope], Table]
    trace: Callable[[Transaction, Scope, str, Key], list[Term]]
    by_donor: bool = False


ITEM = Column("item", "#item+code"), Column("item_name", "#item+name", "Item"), Column("unit", "#item+unit", "Unit")


def figure(name: str, label: str) -> Column:
    """A quantity of goods."""
    return Column(name, f"#indicator+{name}+num", label, "movements")
