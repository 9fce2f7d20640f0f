"""The columns that were chosen for a file are chosen again for the next one with its headings."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from msgspec import Struct

from hub.exchange.columns import MINUTE_0
from hub.exchange.options import ReadOptions, Shape
from hub.exchange.problems import show
from hub.store import Transaction
from hub.store.settings import Setting

_KEPT = 30
_SAME_FORM = 0.8  # of the headings, since a form gains and loses questions


class Chosen(Struct, frozen=True):
    kind: str
    file: str
    headings: list[str]
    columns: dict[str, str]
    layout: Shape | None = None


class _History(Struct, frozen=True):
    latest_first: list[Chosen] = []


_CHOICES = Setting("column_choices", _History)


def earlier_choices(
    tx: Transaction, kind: str, headings: Sequence[str], options: ReadOptions
) -> tuple[ReadOptions, str] | None:
    """The options with what was chosen before and is not chosen now, and a note that says so."""
    if (earlier := _find(tx, kind, headings)) is None:
        return None
    same = earlier.headings == list(headings)  # else a column's letter may have moved
    columns = {
        name: label
        for name, label in earlier.columns.items()
        if name not in options.columns and (not label or label not in options.columns.values())
        if same or not label or list(headings).count(label) == 1
    }
    layout = None if options.layout else earlier.layout
    if not columns and not layout:
        return None
    words = [f"{show(label) if label else 'none'} as {name}" for name, label in columns.items()]
    note = f"Chosen as for {show(earlier.file)}: {', '.join([*words, *([f'a {layout} layout'] if layout else [])])}."
    return replace(options, columns={**columns, **options.columns}, layout=options.layout or layout), note


def remember_choices(
    tx: Transaction, kind: str, file: str, headings: Sequence[str], columns: Mapping[str, str], given: ReadOptions
) -> None:
    if not given.columns and not given.layout:
        return
    earlier = _find(tx, kind, headings)
    own = {name: label for name, label in columns.items() if name != MINUTE_0}
    chosen = Chosen(kind, file, list(headings), own, given.layout or (earlier.layout if earlier else None))
    others = [other for other in _CHOICES.get(tx).latest_first if other != earlier]
    _CHOICES.set(tx, _History([chosen, *others][:_KEPT]))


def _find(tx: Transaction, kind: str, headings: Sequence[str]) -> Chosen | None:
    own = set(headings)
    for chosen in _CHOICES.get(tx).latest_first:
        if chosen.kind == kind and len(own.intersection(chosen.headings)) >= _SAME_FORM * len(
            own.union(chosen.headings)
        ):
            return chosen
    return None
