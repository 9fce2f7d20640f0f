"""The drill's own books: what its people did, written down as they do it. It imports nothing from the hub."""

from collections import Counter
from typing import NamedTuple

from tests.system.flood_drill.scenario import STOCK, Pledge, district_of

NEVER = 10**6  # as a last day


class Account(NamedTuple):
    """`kind` is outside, shelf, aboard, place, households, issued, count or lost."""

    kind: str
    name: str | int = ""


class Batch(NamedTuple):
    """Goods that are alike. Each gift has a lot of its own."""

    item: str
    lot: str = ""
    last_day: int = NEVER
    pledge: Pledge | None = None

    @property
    def earmark(self):
        return self.pledge.district if self.pledge else ""


class Move(NamedTuple):
    day: int
    batch: Batch
    units: int
    origin: Account
    to: Account
    reason: str = ""


class Distribution(NamedTuple):
    day: int
    place: str
    part: str
    items: frozenset[str]
    counts: dict[str, int]


OUTSIDE, LOST, ISSUED = Account("outside"), Account("lost"), Account("issued")


def shelf(warehouse):
    return Account("shelf", warehouse)


class Tally:
    def __init__(self):
        self.moves, self.distributions, self.closed_pledges = [], [], set()
        for lot in STOCK:
            batch = Batch(lot.item, lot.lot, NEVER if lot.last_day is None else lot.last_day)
            self.moves.append(Move(1, batch, lot.quantity, OUTSIDE, shelf(lot.warehouse)))

    def copy(self):
        twin = Tally()
        twin.moves, twin.distributions = self.moves[:], self.distributions[:]
        twin.closed_pledges = set(self.closed_pledges)
        return twin

    def held(self, account, item=None):
        """Units by batch, in the order in which they are used: earmarked ones first, then by expiry."""
        units = Counter()
        for move in self.moves:
            if item in (None, move.batch.item) and account in (move.origin, move.to):
                units[move.batch] += move.units if move.to == account else -move.units
        return dict(sorted((+units).items(), key=lambda pair: (not pair[0].earmark, pair[0].last_day, pair[0].lot)))

    def units(self, account, item):
        return sum(self.held(account, item).values())

    def receive(self, day, batch, units, warehouse, damaged=0):
        self.moves.append(Move(day, batch, units + damaged, OUTSIDE, shelf(warehouse)))
        if damaged:
            self.moves.append(Move(day, batch, damaged, shelf(warehouse), LOST, "damaged on arrival"))

    def move(self, day, item, units, origin, to, reason="", lot=None):
        """Nobody can take what is not there. Gives the moves, by which they can be struck out."""
        made = []
        for batch, there in self.held(origin, item).items():
            if lot in (None, batch.lot) and (part := min(units, there)):
                made.append(Move(day, batch, part, origin, to, reason))
                units -= part
        assert not units, f"{origin} lacks {units} of {item} {lot or ''}"
        self.moves += made
        return made

    def strike(self, moves):
        for move in moves:
            self.moves.remove(move)

    def delivered(self, item, day=None):
        """Units by place."""
        units = Counter()
        for move in self.moves:
            if move.to.kind == "place" and move.batch.item == item and day in (None, move.day):
                units[move.to.name] += move.units
        return units

    def check_rules(self):
        for move in self.moves:
            if move.origin.kind == "shelf" and move.to.kind in ("aboard", "issued"):
                assert move.day <= move.batch.last_day, f"expired goods left: {move}"
            if move.to.kind == "place" and move.batch.earmark:
                assert district_of(move.to.name) == move.batch.earmark, f"earmarked goods went astray: {move}"
