"""Counts, and amounts with a unit. The unit may stand in the cell or in the heading."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from hub.core.language import _
from hub.core.words import unaccented
from hub.exchange.cells.context import Context, Parser
from hub.exchange.cells.numbers import NumberReader, normal
from hub.exchange.cells.text import clean, says_nil
from hub.exchange.files.grid import Cell
from hub.exchange.problems import BadCell, show


def _units(spellings: Mapping[str, float]) -> dict[str, float]:
    return {word: factor for words, factor in spellings.items() for word in words.split()}


MINUTES = _units(
    {
        "min mins mn minute minutes minuto minutos": 1,
        "h hr hrs hour hours heure heures hora horas": 60,
        "day days jour jours dia dias": 1440,
        "sec secs second seconds seconde secondes segundo segundos": 1 / 60,
    }
)
KILOGRAMS = _units(
    {
        "kg kgs kilo kilos kilogram kilograms kilogrammes kilogramos": 1,
        "g gr gram grams gramme grammes gramo gramos": 0.001,
        "mg": 1e-6,
        "t mt tonne tonnes tonelada toneladas": 1000,
        "lb lbs pound pounds libra libras": 0.45359237,
        "oz ounce ounces": 0.028349523125,
    }
)
CUBIC_METRES = _units(
    {"m3 cbm": 1, "l ltr litre litres liter liters litro litros dm3": 0.001, "ft3 cft": 0.028316846592}
)
METRES = _units({"m metre metres meter meters metro metros": 1, "km": 1000, "ft feet": 0.3048})
KM_PER_HOUR = _units({"kmh kph km/h kmph km/hr": 1, "mph": 1.609344, "m/s": 3.6, "kn knots noeuds nudos": 1.852})
SHARES = _units({"% pct percent": 0.01})
MULTIPLES = _units({"000 000s x1000 thousand thousands milliers miles": 1000, "million millions millones": 1e6})
UNIT_WORDS = {*MINUTES, *KILOGRAMS, *CUBIC_METRES, *KM_PER_HOUR, *SHARES, *MULTIPLES}

_NUMBER_AND_UNIT = re.compile(r"(.*\d)\s*([a-z%][a-z/]*3?)\.?")
_HOURS_AND_MINUTES = re.compile(r"(\d{1,4}) ?(?::|h|hrs?) ?([0-5]\d)(?::([0-5]\d(?:\.\d+)?)| ?m| ?mins?)?")
_LEVELS = _units(
    {
        "low normal basse bas faible baja bajo": 1,
        "medium moderate moyenne moyen media medio": 2,
        "high haute haut elevee eleve alta alto": 3,
        "critical urgent critique urgente critica critico": 4,
    }
)


def unit_in_heading(heading: str, units: Mapping[str, float]) -> str | None:
    text = unaccented(heading).replace("km_h", "km/h")
    words = re.findall(r"km/hr?|m/s|[a-z0-9]+|%", text)
    return next((word for word in reversed(words) if word in units), None)


@dataclass(frozen=True)
class Measure:
    """Builds the parser of a column of numbers."""

    most: float
    least: float = 0
    units: Mapping[str, float] = field(default_factory=dict)
    whole: bool = False
    above_zero: bool = False
    advice: str = ""

    def __call__(self, context: Context) -> Parser:
        number = NumberReader(context, "whole" if self.whole else "measure")
        unit = unit_in_heading(context.heading, self.units)
        factor = self.units[unit] if unit else 1
        if factor != 1:
            context.note(
                _("Column %(heading)s is in %(unit)s, and was converted.", heading=show(context.heading), unit=unit)
            )
        return lambda cell: self._checked(self._amount(cell, number, factor))

    def _amount(self, cell: Cell, number: NumberReader, factor: float) -> float:
        if isinstance(cell, str) and self.whole and says_nil(cell):
            return 0
        if isinstance(cell, str) and self.units and not self.whole and not cell.isdigit() and len(cell) < 40:
            text = unaccented(normal(cell))
            if self.units is MINUTES and (clock := _HOURS_AND_MINUTES.fullmatch(text)):
                return int(clock[1]) * 60 + int(clock[2]) + float(clock[3] or 0) / 60
            if (parts := _NUMBER_AND_UNIT.fullmatch(text)) and parts[2] in self.units:
                cell, factor = parts[1], self.units[parts[2]]
        return number(cell) if factor == 1 else round(number(cell) * factor, 9)

    def _checked(self, value: float) -> float:
        if value < self.least or (self.above_zero and value == 0):
            raise BadCell(
                _("must be above 0")
                if self.above_zero
                else _("must be %(least)s or more", least=format(self.least, "g"))
            )
        if value > self.most:
            raise BadCell(_("must be at most %(most)s%(advice)s", most=format(self.most, ",.0f"), advice=self.advice))
        if not self.whole:
            return value
        if abs(value - round(value)) > 1e-6:  # formulas leave 2.9999999999999996
            raise BadCell(_("is not a whole number%(advice)s", advice=self.advice))
        return round(value)


def priority_parser(context: Context) -> Parser:
    number = Measure(most=1_000_000, above_zero=True)(context)

    def parse(cell: Cell) -> object:
        level = _LEVELS.get(unaccented(clean(cell)))
        if level is None:
            return number(cell)
        context.note("Priorities in words count as: low 1, medium 2, high 3, critical 4.")
        return float(level)

    return parse
