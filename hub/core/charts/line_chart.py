"""Lines with error bars."""

import math
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

from markupsafe import Markup

from hub.core.charts import svg
from hub.core.charts.svg import element, percent

_HEIGHT = 300
# Each line has a dash and a marker of its own, so that none is told by colour alone.
_DASHES = ("none", "7 4", "2 3", "10 3 2 3")
_MARKERS = (
    "M-4 0a4 4 0 1 0 8 0a4 4 0 1 0-8 0",
    "M-4-4h8v8h-8z",
    "M0-5l5 9h-10z",
    "M0-5l5 5-5 5-5-5z",
    "M0 5l5-9h-10z",
)


class Sample(NamedTuple):
    """`error` is half the height of the error bar."""

    x: float
    y: float
    error: float = 0.0


class Series(NamedTuple):
    name: str
    samples: Sequence[Sample]


def lines(
    title: str, series: Sequence[Series], *, x_label: str, y_label: str, show: Callable[[float], str] = svg.number
) -> Markup:
    """`show` writes the values of y."""
    series = [Series(name, _drawable(samples)) for name, samples in series]
    samples = [sample for one in series for sample in one.samples]
    if not samples:
        return svg.empty(title)
    x_ticks = svg.ticks(min(s.x for s in samples), max(s.x for s in samples))
    y_ticks = svg.ticks(min(s.y - s.error for s in samples), max(s.y + s.error for s in samples))
    across, up = svg.Scale(x_ticks[0], x_ticks[-1], 11, 96), svg.Scale(y_ticks[0], y_ticks[-1], _HEIGHT - 44, 30)
    shapes = [svg.text(y_label, 0, 13), svg.text(x_label, 54, _HEIGHT - 6, "middle")]
    for tick in y_ticks:
        shapes.append(element("line", x1="11%", x2="96%", y1=up.at(tick), y2=up.at(tick), stroke=svg.GRID))
        shapes.append(svg.text(show(tick), 10, up.at(tick) + 4, "end"))
    shapes += [svg.text(svg.number(tick), across.at(tick), _HEIGHT - 26, "middle") for tick in x_ticks]
    for index, one in enumerate(series):
        shapes += _line(index, one, across, up, show)
    key = svg.legend(
        (_stroke(index, 0, 6, 28, 6) + _marker(index, 14, 6, one.name), one.name) for index, one in enumerate(series)
    )
    return svg.figure(title, _HEIGHT, shapes, key, f"{y_label} against {x_label}.")


def _drawable(samples: Sequence[Sample]) -> list[Sample]:
    finite = (sample for sample in samples if math.isfinite(sample.x) and math.isfinite(sample.y))
    return sorted(sample if math.isfinite(sample.error) else sample._replace(error=0.0) for sample in finite)


def _line(index: int, series: Series, across: svg.Scale, up: svg.Scale, show: Callable[[float], str]) -> list[Markup]:
    points = [(percent(across.at(sample.x)), up.at(sample.y)) for sample in series.samples]
    shapes = [_stroke(index, *start, *end) for start, end in pairwise(points)]
    for sample, (x, y) in zip(series.samples, points, strict=True):
        tip = f"{series.name} at {svg.number(sample.x)}: {show(sample.y)}"
        if sample.error:
            reach = y - up.at(sample.y + sample.error)
            whisker = element("path", d=f"M-4 {-reach:.1f}h8m-4 0V{reach:.1f}m-4 0h8", stroke=svg.colour(index))
            shapes.append(element("svg", whisker, x=x, y=y, overflow="visible", fill="none"))
            tip += f" ± {show(sample.error)}"
        shapes.append(_marker(index, x, y, tip))
    return shapes


def _stroke(index: int, x1: str | float, y1: float, x2: str | float, y2: float) -> Markup:
    dash = _DASHES[index % len(_DASHES)]
    return element("line", x1=x1, y1=y1, x2=x2, y2=y2, stroke=svg.colour(index), stroke_width=2, stroke_dasharray=dash)


def _marker(index: int, x: str | float, y: float, tip: str) -> Markup:
    shape = element("path", element("title", tip), d=_MARKERS[index % len(_MARKERS)], fill=svg.colour(index))
    return element("svg", shape, x=x, y=y, overflow="visible")
