"""Sets of event numbers, kept as ranges: a run of a million events that all arrived is one pair."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from operator import itemgetter

import msgspec

Range = tuple[int, int]

_FIRST, _LAST = itemgetter(0), itemgetter(1)
_PAIRS = msgspec.json.Decoder(list[Range])


class Ranges:
    __slots__ = ("pairs",)

    def __init__(self, stored: str = "[]") -> None:
        self.pairs = _PAIRS.decode(stored)

    def __contains__(self, number: int) -> bool:
        return self.overlaps(number, number)

    def overlaps(self, first: int, last: int) -> bool:
        index = bisect_left(self.pairs, first, key=_LAST)
        return index < len(self.pairs) and self.pairs[index][0] <= last

    def add(self, first: int, last: int) -> None:
        if self.pairs and self.pairs[-1][1] == first - 1:  # in order, as nearly always
            self.pairs[-1] = self.pairs[-1][0], last
            return
        start = bisect_left(self.pairs, first - 1, key=_LAST)
        end = bisect_right(self.pairs, last + 1, key=_FIRST)
        if start < end:
            first, last = min(first, self.pairs[start][0]), max(last, self.pairs[end - 1][1])
        self.pairs[start:end] = [(first, last)]

    def stored(self) -> str:
        return msgspec.json.encode(self.pairs).decode()


def as_ranges(numbers: Iterable[int]) -> list[Range]:
    pairs: list[Range] = []
    for number in sorted(numbers):
        if pairs and number <= pairs[-1][1] + 1:
            pairs[-1] = pairs[-1][0], number
        else:
            pairs.append((number, number))
    return pairs
