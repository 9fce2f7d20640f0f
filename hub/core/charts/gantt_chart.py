"""Who does what, and when."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from markupsafe import Markup

from hub.core.charts import svg
from hub.core.charts.svg import LABEL_WIDTH, ROW_HEIGHT, element, percent

_AXIS_HEIGHT = 22
_STEPS_MIN = (1, 2, 5, 10, 15, 30, 60, 120, 180, 240, 360, 720, 1440)


class Span(NamedTuple):
    """`start` and `end` are minutes. Spans of one `kind` share a colour and an entry in the legend."""

    row: str
    start: float
    end: float
    label: str = ""
    kind: str = ""


def hours_and_minutes(minutes: float) -> str:
    hours, rest = divmod(round(abs(minutes)), 60)
    words = f"{hours:,} h {rest:02d}" if hours and rest else f"{hours:,} h" if hours else f"{rest} min"
    return f"−{words}" if round(minutes) < 0 else words


def gantt(
    title: str,
    spans: Sequence[Span],
    *,
    show: Callable[[float], str] = hours_and_minutes,
    now: float | None = None,
    kinds: Sequence[str] = (),
) -> Markup:
    """Rows come in the order of their first span; spans that overlap in a row are stacked. `show` writes a minute.

    `kinds` fixes the order of the colours, which otherwise follows the spans.
    """
    spans = [span for span in spans if math.isfinite(span.start) and math.isfinite(span.end)]
    if not spans:
        return svg.empty(title)
    scale = svg.Scale(min(span.start for span in spans), max(span.end for span in spans), LABEL_WIDTH + 1, 96)
    kinds = list(dict.fromkeys([*kinds, *(span.kind for span in spans)]))
    rows: dict[str, list[Span]] = {}
    for span in spans:
        rows.setdefault(span.row, []).append(span)
    shapes, top = [], _AXIS_HEIGHT
    for name, row in rows.items():
        shapes.append(element("line", x1=0, x2="100%", y1=top, y2=top, stroke=svg.GRID))
        shapes.append(svg.clipped_label(name, 0, top + ROW_HEIGHT / 2, LABEL_WIDTH))
        for lane in _lanes(row):
            shapes += [_span(span, scale, top, svg.colour(kinds.index(span.kind)), show) for span in lane]
            top += ROW_HEIGHT
    axis = []
    for tick in _ticks(scale):
        axis += [_upright(scale.at(tick), top, svg.GRID), svg.text(show(tick), scale.at(tick), 13, "middle")]
    entries = [(svg.swatch(svg.colour(index)), kind) for index, kind in enumerate(kinds) if kind]
    if now is not None and scale.low <= now <= scale.high:
        shapes.append(_upright(scale.at(now), top, "currentColor"))
        entries.append((element("line", x1=14, x2=14, y1=0, y2=12, stroke="currentColor"), "Now"))
    summary = f"{len(rows)} rows, from {show(scale.low)} to {show(scale.high)}."
    return svg.figure(title, top, axis + shapes, svg.legend(entries) if entries else "", summary)


def _lanes(spans: Sequence[Span]) -> list[list[Span]]:
    lanes: list[list[Span]] = []
    for span in sorted(spans, key=lambda span: (span.start, span.end)):
        free = next((lane for lane in lanes if lane[-1].end <= span.start + 1e-6), None)
        if free is None:
            lanes.append([span])
        else:
            free.append(span)
    return lanes


def _ticks(scale: svg.Scale) -> list[float]:
    rough = (scale.high - scale.low) / 4
    step = next((step for step in _STEPS_MIN if step >= rough), math.ceil(rough / 1440) * 1440)
    return [index * step for index in range(math.ceil(scale.low / step), math.floor(scale.high / step) + 1)]


def _upright(x: float, bottom: float, stroke: str) -> Markup:
    return element("line", x1=percent(x), x2=percent(x), y1=_AXIS_HEIGHT - 4, y2=bottom, stroke=stroke)


def _span(span: Span, scale: svg.Scale, top: float, fill: str, show: Callable[[float], str]) -> Markup:
    left = scale.at(span.start)
    width = max(scale.at(span.end) - left, 0.3)
    tip = f"{', '.join(filter(None, (span.row, span.kind, span.label)))}: {show(span.start)} to {show(span.end)}"
    return element(
        "svg",
        element("title", tip),
        element("rect", width="100%", height=18, rx=3, fill=fill, stroke="#fff"),
        element("text", span.label, x=4, y=13, fill="#fff"),
        x=percent(left),
        y=top + 3,
        width=percent(width),
        height=18,
    )
