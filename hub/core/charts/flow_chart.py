"""Bands from sources on the left to targets on the right, each as thick as its amount."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from markupsafe import Markup

from hub.core.charts import svg
from hub.core.charts.svg import element, percent

_LEAST_SLOT = 18  # room for a label
_GAP = 6
_LABEL_WIDTH = 32.0  # per cent of the chart, on each side
_SHORT_LABEL = 14  # characters
_THICKNESS = 240  # of all bands together


class Flow(NamedTuple):
    source: str
    target: str
    amount: int


def flows(title: str, bands: Sequence[Flow]) -> Markup:
    bands = [band for band in bands if band.amount > 0]
    if not bands:
        return svg.empty(title)
    sent: Counter[str] = Counter()
    received: Counter[str] = Counter()
    for band in bands:
        sent[band.source] += band.amount
    order = {source: index for index, source in enumerate(sent)}
    # Targets are listed beside their first source, which keeps crossings few.
    for band in sorted(bands, key=lambda band: order[band.source]):
        received[band.target] += band.amount
    per_unit = _THICKNESS / sent.total()
    height = max(sum(max(n * per_unit, _LEAST_SLOT) + _GAP for n in side.values()) for side in (sent, received))
    left, right = _tops(sent, per_unit, height), _tops(received, per_unit, height)
    labels = _labels(sent, left, per_unit, 0) + _labels(received, right, per_unit, 100 - _LABEL_WIDTH)
    paths = []
    for band in sorted(bands, key=lambda band: (order[band.source], right[band.target])):
        thickness = band.amount * per_unit
        paths.append(_band(band, left[band.source], right[band.target], thickness, svg.colour(order[band.source])))
        left[band.source] += thickness
        right[band.target] += thickness
    middle = element(
        "svg",
        *paths,
        x=percent(_LABEL_WIDTH),
        width=percent(100 - 2 * _LABEL_WIDTH),
        height=height,
        viewBox=f"0 0 100 {height:.2f}",
        preserveAspectRatio="none",
    )
    summary = "; ".join(f"{source} sends {amount:,}" for source, amount in sent.items())
    return svg.figure(title, height, [middle, *labels], summary=summary)


def _labels(amounts: Counter[str], tops: dict[str, float], per_unit: float, x: float) -> list[Markup]:
    middles = {f"{name} ({amount:,})": tops[name] + amount * per_unit / 2 for name, amount in amounts.items()}
    # Beside their bands, unless a narrow screen would then cut off their beginnings.
    beside = not x and max(map(len, middles)) <= _SHORT_LABEL
    return [svg.clipped_label(words, x, middle, _LABEL_WIDTH, flush_right=beside) for words, middle in middles.items()]


def _tops(amounts: Counter[str], per_unit: float, height: float) -> dict[str, float]:
    slots = {name: max(amount * per_unit, _LEAST_SLOT) for name, amount in amounts.items()}
    gap = (height - sum(slots.values())) / len(slots)
    tops, y = {}, gap / 2
    for name, slot in slots.items():
        tops[name] = y + (slot - amounts[name] * per_unit) / 2
        y += slot + gap
    return tops


def _band(band: Flow, start: float, end: float, thickness: float, fill: str) -> Markup:
    low_start, low_end = start + max(thickness, 1), end + max(thickness, 1)
    outline = (
        f"M0 {start:.1f}C50 {start:.1f} 50 {end:.1f} 100 {end:.1f}"
        f"V{low_end:.1f}C50 {low_end:.1f} 50 {low_start:.1f} 0 {low_start:.1f}z"
    )
    tip = element("title", f"{band.source} to {band.target}: {band.amount:,}")
    return element("path", tip, d=outline, fill=fill, fill_opacity=0.6)
