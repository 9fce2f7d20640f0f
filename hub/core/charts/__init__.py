"""Charts drawn on the server as SVG, for pages and for standalone reports.

Horizontal positions are percentages, so a chart fills any width while its text keeps its size. Charts carry no script
and no style attribute, and all text in them is escaped.
"""

from hub.core.charts.bar_chart import Bar, bars
from hub.core.charts.document import heading, paragraph, report, table
from hub.core.charts.flow_chart import Flow, flows
from hub.core.charts.gantt_chart import Span, gantt
from hub.core.charts.line_chart import Sample, Series, lines

__all__ = [
    "Bar",
    "Flow",
    "Sample",
    "Series",
    "Span",
    "bars",
    "flows",
    "gantt",
    "heading",
    "lines",
    "paragraph",
    "report",
    "table",
]
