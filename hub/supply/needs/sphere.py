"""A starter set of rations, from the minimum figures of the Sphere Handbook (2018)."""

from typing import Annotated, Literal, NamedTuple

from msgspec import Meta

from hub.core.errors import AidlineError, NotFound
from hub.core.requests import Done, Id, Request
from hub.core.sheet_rows import Every, ItemRow, RationRow
from hub.core.words import listed
from hub.store import Transaction
from hub.supply.needs.rations import ration_words, upsert_rations
from hub.supply.stock.catalogue import find_item, upsert_items

Holds = Annotated[float, Meta(gt=0, le=10**7)]


class Standard(NamedTuple):
    """`amount` of `measure` for each person. The other fields describe the item, if it is new."""

    amount: float
    measure: str
    every: Every
    unit: str
    holds: float
    weight_kg: float | None
    sector: str


WATER = Standard(15, "litres", "day", "litre", 1, 1, "WASH")
SURVIVAL_WATER = WATER._replace(amount=7.5)
SOAP = Standard(250, "grams", "month", "250 g bar", 250, 0.25, "WASH")
FOOD = Standard(2100, "kcal", "day", "day's ration", 2100, None, "Food")
_LITRE = {"l", "litre", "litres", "liter", "liters", "litro", "litros"}


class StartRations(Request, kw_only=True):
    """Each of `water`, `soap` and `food` names an item; one that is unknown is added, and one left out gets no ration.

    For an item that exists, `*_holds` says what one of its units holds: in litres, grams and kcal.
    """

    water: Id | None = None
    water_holds: Holds | None = None
    water_level: Literal["usual", "survival"] = "usual"
    soap: Id | None = None
    soap_holds: Holds | None = None
    food: Id | None = None
    food_holds: Holds | None = None


def start_rations(tx: Transaction, request: StartRations) -> Done:
    """Set rations of water, soap and food from the Sphere figures."""
    water = WATER if request.water_level == "usual" else SURVIVAL_WATER
    chosen = [(request.water, request.water_holds, water), (request.soap, request.soap_holds, SOAP)]
    chosen.append((request.food, request.food_holds, FOOD))
    words = [_set(tx, typed.strip(), holds, standard) for typed, holds, standard in chosen if typed and typed.strip()]
    if not words:
        raise AidlineError("Name an item for water, soap or food.")
    return Done(f"From today, the rations are {listed(words)}.")


def _set(tx: Transaction, typed: str, holds: float | None, standard: Standard) -> str:
    try:
        item = find_item(tx, typed)
    except NotFound:
        own = holds in (None, standard.holds)
        unit, weight = (standard.unit, standard.weight_kg) if own else (f"{holds:g} {standard.measure} pack", None)
        upsert_items(tx, [ItemRow(id=typed, unit=unit, weight_kg=weight, sector=standard.sector)])
        item, holds = find_item(tx, typed), holds or standard.holds
    unit = (item.unit or "").lower()
    if holds is None and (unit == standard.unit or (standard.measure == "litres" and unit in _LITRE)):
        holds = standard.holds
    if holds is None and standard is SOAP and item.weight_kg:
        holds = 1000 * item.weight_kg
    if holds is None:
        raise AidlineError(f"Say how many {standard.measure} one {item.unit or 'unit'} of {item.name} holds.")
    quantity = round(standard.amount / holds, 9)
    upsert_rations(tx, [RationRow(item=item.id, quantity=quantity, per="person", every=standard.every)])
    return f"{quantity:,.4g} of {item.name} {ration_words('person', standard.every).replace(',', '')}"
