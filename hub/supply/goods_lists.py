"""Several items in one line of text. Litres and kilograms cannot be added, so each item keeps its own unit."""

from collections.abc import Iterable, Mapping
from typing import Protocol

from sqlalchemy import select

from hub.core.language import ngettext, numeral
from hub.store import Transaction
from hub.store.tables.stock import items
from hub.supply.life_saving import life_saving_rank


class Item(Protocol):
    @property
    def name(self) -> str: ...
    @property
    def unit(self) -> str | None: ...


def goods_list(goods: Iterable[tuple[Item, int]], most: int = 3) -> str:
    """ "Water (13,960 L), Rice (6,942 kg), 2 more items", with the life-saving items first."""
    return _listed(((item.name, item.unit, units) for item, units in goods), most)


def goods_list_by_id(tx: Transaction, goods: Mapping[str, int], most: int = 3) -> str:
    """An item that is not in the catalogue yet goes by its id."""
    known = {item: (name, unit) for item, name, unit in tx.rows(select(*items.c["id", "name", "unit"]))}
    return _listed(((*known.get(item, (item, None)), units) for item, units in goods.items()), most)


def quantity_in(unit: str | None, units: int) -> str:
    """A unit such as "20 l can" is set off from the number."""
    return f"{numeral(units)} {'× ' if unit and unit[0].isdigit() else ''}{unit or ''}".strip()


def _listed(goods: Iterable[tuple[str, str | None, int]], most: int) -> str:
    ranked = sorted((each for each in goods if each[2]), key=lambda each: (life_saving_rank(each[0]), each[0]))
    words = [f"{name} ({quantity_in(unit, units)})" for name, unit, units in ranked[:most]]
    if rest := len(ranked[most:]):
        words.append(ngettext("%(num)s more item", "%(num)s more items", rest))
    return ", ".join(words)
