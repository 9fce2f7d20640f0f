"""How to read a file where it does not say so itself. Each option answers one kind of question."""

import time
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import tzinfo
from typing import Literal

DateOrder = Literal["day-first", "month-first"]
DecimalMark = Literal["point", "comma"]
Blanks = Literal["as-above", "refuse"]
Years = Literal["as-written", "buddhist"]
Shape = Literal["wide", "long"]


@dataclass(frozen=True)
class ReadOptions:
    encoding: str | None = None
    sheet: str | None = None
    dates: DateOrder | None = None
    years: Years | None = None  # of a date that is not likely
    decimal: DecimalMark | None = None
    blanks: Blanks | None = None  # an empty warehouse or place below a filled one, as merged cells leave in a CSV
    layout: Shape | None = None  # wide has a column for each item, or each warehouse or place
    # A column of the table -> its heading in the file, or its letter, or "" for none.
    columns: Mapping[str, str] = field(default_factory=dict)
    # A column of the table -> its value where the file gives none.
    defaults: Mapping[str, str] = field(default_factory=dict)
    start: float = field(default_factory=time.time)  # minute 0, in epoch seconds
    zone: tzinfo | None = None  # of times that name none; None is this computer's
