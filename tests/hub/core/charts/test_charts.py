import math
from xml.etree import ElementTree

import pytest
from hypothesis import given
from hypothesis import strategies as st

from hub.core import charts
from hub.core.charts import Bar, Flow, Sample, Series, Span
from hub.core.charts.svg import ticks

HOSTILE = '<script>alert("x")</script> & सूरत'


def parsed(markup):
    return ElementTree.fromstring(str(markup).replace("&emsp;", " "))


def width(shape):
    return float(shape.get("width").rstrip("%"))


@pytest.mark.parametrize(
    "chart",
    [
        charts.bars(HOSTILE, [Bar(HOSTILE, 1, whole=2)], value_name=HOSTILE),
        charts.lines(HOSTILE, [Series(HOSTILE, [Sample(1, 2, 1)])], x_label=HOSTILE, y_label=HOSTILE),
        charts.gantt(HOSTILE, [Span(HOSTILE, 0, 5, HOSTILE, HOSTILE)]),
        charts.flows(HOSTILE, [Flow(HOSTILE, HOSTILE, 3)]),
        charts.table([HOSTILE], [[HOSTILE]]),
    ],
    ids=["bars", "lines", "gantt", "flows", "table"],
)
def test_users_text_stays_text_and_nothing_needs_an_inline_style(chart):
    tree = parsed(chart)
    assert HOSTILE in "".join(tree.itertext())
    assert not [node for node in tree.iter() if node.tag == "script" or "style" in node.attrib]


def test_bars_are_as_long_as_their_values():
    short, long = parsed(charts.bars("Units", [Bar("a", 10), Bar("b", 40)])).iter("rect")
    assert width(long) == pytest.approx(4 * width(short), abs=0.05)


def test_only_overlapping_spans_of_a_row_are_stacked():
    chart = parsed(charts.gantt("Trips", [Span("a", 0, 10), Span("a", 5, 15), Span("a", 10, 20)]))
    heights = {node.findtext("title"): node.get("y") for node in chart.iter("svg")}
    assert heights["a: 0 min to 10 min"] == heights["a: 10 min to 20 min"] != heights["a: 5 min to 15 min"]


def test_values_that_are_not_numbers_are_left_out():
    series = [Series("a", [Sample(1, math.nan), Sample(2, 3, math.nan)])]
    assert "nan" not in charts.lines("Queue", series, x_label="x", y_label="y")
    assert "Nothing to show" in charts.bars("Units", [Bar("a", math.inf)])


@given(st.integers(-(10**6), 10**6), st.integers(0, 10**6))
def test_an_axis_covers_its_values_with_a_few_ticks(low, extent):
    marks = ticks(low / 100, (low + extent) / 100)
    assert marks[0] <= low / 100 + 1e-9
    assert marks[-1] >= (low + extent) / 100 - 1e-9
    assert 2 <= len(marks) <= 8
