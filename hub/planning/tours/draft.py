"""A plan in the making: an itinerary for each carrier, and the stock and demand that they leave."""

from collections import Counter
from collections.abc import Callable

from hub.planning.tours.itinerary import Itinerary, Line
from hub.planning.tours.model import Model
from hub.planning.tours.problem import Need


class Draft:
    """A copy shares its itineraries with the original until `edit` is called; `edited` lists its own."""

    __slots__ = ("edited", "itineraries", "lines_at", "model", "stock", "value", "wanted")

    def __init__(self, model: Model) -> None:
        self.model = model
        self.itineraries = [Itinerary(model, carrier) for carrier in model.carriers]
        self.stock, self.wanted = model.stock[:], model.wanted[:]
        self.lines_at = [0] * len(model.sites)
        self.value = 0.0
        self.edited: list[int] = []

    def copy(self) -> "Draft":
        twin = object.__new__(Draft)
        twin.model, twin.value, twin.edited = self.model, self.value, []
        twin.itineraries, twin.lines_at = self.itineraries[:], self.lines_at[:]
        twin.stock, twin.wanted = self.stock[:], self.wanted[:]
        return twin

    def edit(self, number: int) -> Itinerary:
        if number not in self.edited:
            self.edited.append(number)
            self.itineraries[number] = self.itineraries[number].copy()
        return self.itineraries[number]

    def score(self, price: float) -> float:
        """The value, less `price` for each minute of driving or stopping."""
        stop_min = self.model.stop_min
        return self.value - price * sum([each.drive + stop_min * len(each.sites) for each in self.itineraries])

    def is_feasible(self) -> bool:
        return all(self.itineraries[number].is_feasible() for number in self.edited)

    def has_work(self) -> bool:
        """Whether any demand is open that stock is left for."""
        return any(
            self.wanted[demand.id] and any(self.stock[pile.id] for piles in demand.piles[0].values() for pile in piles)
            for demand in self.model.demands
        )

    def sent(self) -> Counter[Need]:
        units: Counter[Need] = Counter()
        for demand in self.model.demands:
            if demand.need is not None:
                units[demand.need] += (self.model.wanted[demand.id] - self.wanted[demand.id]) * demand.units
        return units

    def book(self, line: Line, sign: int = 1) -> None:
        """Counts a line that was put in an itinerary, or with a sign of -1, one that was taken out."""
        demand, pile, packs = line
        self.stock[pile.id] -= sign * packs
        self.wanted[demand.id] -= sign * packs
        self.value += sign * packs * demand.value
        before = self.lines_at[demand.site]
        self.lines_at[demand.site] = before + sign
        if not before or not before + sign:
            self.value += sign * self.model.bonus[demand.site]

    def unload(self, number: int, unwanted: Callable[[int, int, Line], bool]) -> None:
        """Takes out the lines for which `unwanted(load, unload, line)` holds. The caller prunes or recounts."""
        itinerary = self.edit(number)
        kept: dict[int, list[Line]] = {}
        for load, unload, line in itinerary.lines():
            lines = kept.setdefault(unload, [])
            if unwanted(load, unload, line):
                self.book(line, -1)
            else:
                lines.append(line)
        for index, lines in kept.items():
            itinerary.drops[index] = tuple(lines)
