"""What all charts share: elements, colours, scales and the frame."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from markupsafe import Markup, escape

# These stay apart under the common kinds of colour blindness, and white text on them is readable.
COLOURS = ("#1f63a8", "#b4500a", "#1b7a5a", "#8a4a9e", "#6b6410", "#b02e56", "#48586a", "#0e7490")
GRID = "#d5dae0"
ROW_HEIGHT = 24
LABEL_WIDTH = 24.0  # per cent of the chart


def colour(index: int) -> str:
    return COLOURS[index % len(COLOURS)]


def element(name: str, *children: str, **attributes: str | float) -> Markup:
    """`stroke_width=2` is written `stroke-width="2"`. Children that are not `Markup` are escaped."""
    written = "".join(
        f' {key.rstrip("_").replace("_", "-")}="{escape(value) if isinstance(value, str) else round(value, 2)}"'
        for key, value in attributes.items()
    )
    return Markup(f"<{name}{written}>{''.join(map(escape, children))}</{name}>")


def percent(value: float) -> str:
    return f"{value:.2f}%"


def number(value: float) -> str:
    if abs(value) >= 100:
        return f"{value:,.0f}"
    return f"{value:.3g}"


def text(words: str, x: float, y: float, anchor: str = "start") -> Markup:
    return element("text", words, x=percent(x), y=y, text_anchor=anchor)


def clipped_label(words: str, x: float, middle: float, width: float, *, flush_right: bool = False) -> Markup:
    """Text that is cut off at `width`, with the whole of it as a tooltip."""
    start = {"x": "96%", "text_anchor": "end"} if flush_right else {"x": "3"}
    label = element("text", element("title", words), words, y=13, **start)
    return element("svg", label, x=percent(x), y=middle - 9, width=percent(width), height=18)


class Scale(NamedTuple):
    """Maps values from `low` to `high` onto positions from `start` to `end`."""

    low: float
    high: float
    start: float
    end: float

    def at(self, value: float) -> float:
        return self.start + (value - self.low) / ((self.high - self.low) or 1) * (self.end - self.start)


def ticks(low: float, high: float, most: int = 5) -> list[float]:
    """Round values that reach from `low` or below to `high` or above."""
    if math.isclose(low, high, abs_tol=1e-12):
        high = low + max(1, abs(low) / 10)
    rough = (high - low) / most
    power = 10 ** math.floor(math.log10(rough))
    step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= rough)
    return [index * step for index in range(math.floor(low / step), math.ceil(high / step) + 1)]


def swatch(fill: str, stroke: str = "none") -> Markup:
    return element("rect", x=4, y=1, width=20, height=10, fill=fill, stroke=stroke)


def legend(entries: Iterable[tuple[Markup, str]]) -> Markup:
    keys = (
        element("span", element("svg", mark, width=28, height=12, aria_hidden="true"), f"\u00a0{name}")
        for mark, name in entries
    )
    return element("p", Markup(" &emsp;").join(keys), class_="chart-legend")


def figure(title: str, height: float, shapes: Sequence[Markup], key: str = "", summary: str = "") -> Markup:
    """`summary` is what a screen reader says in place of the drawing."""
    drawing = element(
        "svg",
        *shapes,
        width="100%",
        height=height,
        role="img",
        aria_label=f"{title}. {summary}".strip(),
        font_size=12,
        fill="currentColor",
    )
    return element("figure", element("figcaption", title), key, drawing, class_="chart")


def empty(title: str) -> Markup:
    return element("figure", element("figcaption", title), element("p", "Nothing to show yet."), class_="chart")
