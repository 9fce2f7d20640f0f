"""Keeps biip's tables of GS1 prefixes out of memory.

biip loads them on import, to say which country and company issued a number. They take 16 MB, over a third of what a
gateway may use, and no reading of a barcode depends on them. biip has no setting to leave them out.
"""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from types import ModuleType

_MODULE = "biip.gs1_prefixes"


class _UnknownPrefix:
    @staticmethod
    def extract(value: str) -> None:
        """Answers as biip does for a prefix that is not in its tables."""


@contextmanager
def without_prefix_tables() -> Iterator[None]:
    """For the first import of biip. One that is loaded already stays as it is."""
    empty = ModuleType(_MODULE)
    vars(empty).update(dict.fromkeys(("GS1Prefix", "GS18Prefix", "GS1CompanyPrefix"), _UnknownPrefix))
    sys.modules.setdefault(_MODULE, empty)
    try:
        yield
    finally:
        if sys.modules[_MODULE] is empty:
            del sys.modules[_MODULE]
