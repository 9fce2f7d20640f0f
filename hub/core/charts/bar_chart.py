"""Horizontal bars."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from markupsafe import Markup

from hub.core.charts import svg
from hub.core.charts.svg import LABEL_WIDTH, ROW_HEIGHT, element, percent

_WHOLE_FILL, _WHOLE_EDGE = "#e9edf2", "#7b8794"


class Bar(NamedTuple):
    """`error` is half the width of an error bar. `whole` is drawn as an outline that the value fills."""

    label: str
    value: float
    error: float = 0.0
    whole: float | None = None


def bars(
    title: str,
    rows: Sequence[Bar],
    *,
    value_name: str = "",
    whole_name: str = "",
    show: Callable[[float], str] = svg.number,
) -> Markup:
    rows = [row if math.isfinite(row.error) else row._replace(error=0.0) for row in rows if math.isfinite(row.value)]
    if not rows:
        return svg.empty(title)
    scale = svg.Scale(min(0, *(row.value for row in rows)), max(0, *map(_reach, rows)), LABEL_WIDTH + 1, 76)
    captions = [_caption(row, show) for row in rows]
    shapes = []
    for index, (row, caption) in enumerate(zip(rows, captions, strict=True)):
        middle = (index + 0.5) * ROW_HEIGHT
        shapes.append(svg.clipped_label(row.label, 0, middle, LABEL_WIDTH))
        if row.whole is not None:
            shapes.append(_block(scale, 0, row.whole, middle, 16, fill=_WHOLE_FILL, stroke=_WHOLE_EDGE))
        shapes.append(_block(scale, 0, row.value, middle, 16, fill=svg.colour(0)))
        if row.error:
            low = max(scale.low, row.value - row.error)
            shapes.append(_block(scale, low, row.value + row.error, middle, 3, fill="currentColor"))
        shapes.append(svg.text(caption, scale.at(max(0, _reach(row))) + 1, middle + 4))
    names = [(svg.swatch(svg.colour(0)), value_name), (svg.swatch(_WHOLE_FILL, _WHOLE_EDGE), whole_name)]
    key = svg.legend(entry for entry in names if entry[1]) if value_name or whole_name else ""
    summary = "; ".join(f"{row.label}: {caption}" for row, caption in zip(rows, captions, strict=True))
    return svg.figure(title, len(rows) * ROW_HEIGHT, shapes, key, summary)


def _reach(row: Bar) -> float:
    return max(row.value + row.error, row.whole or 0)


def _caption(row: Bar, show: Callable[[float], str]) -> str:
    if row.whole is not None:
        return f"{show(row.value)} of {show(row.whole)}"
    return f"{show(row.value)} ± {show(row.error)}" if row.error else show(row.value)


def _block(scale: svg.Scale, start: float, end: float, middle: float, height: float, **paint: str) -> Markup:
    left, right = sorted((scale.at(start), scale.at(end)))
    return element("rect", x=percent(left), y=middle - height / 2, width=percent(right - left), height=height, **paint)
