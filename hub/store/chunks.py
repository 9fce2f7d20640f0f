from collections.abc import Iterable, Iterator
from itertools import islice
from typing import TypeVar

T = TypeVar("T")


def chunks(values: Iterable[T], size: int = 5000) -> Iterator[list[T]]:
    """Pieces that fit an SQL `IN`, since both databases limit a statement's parameters."""
    remaining = iter(values)
    while chunk := list(islice(remaining, size)):
        yield chunk
