"""A report as one HTML file that needs nothing else: it can be mailed, printed or opened from a USB stick."""

from collections.abc import Iterable, Sequence

from markupsafe import Markup

from hub.core.charts.svg import element, number

_STYLE = Markup("""
body { font: 15px/1.5 system-ui, sans-serif; color: #1b2430; background: #fff; max-width: 60rem; margin: 2rem auto;
  padding: 0 1rem; overflow-wrap: break-word }
h1 { font-size: 1.7rem } h2 { font-size: 1.2rem; margin-top: 2.2rem }
figure { margin: 1.5rem 0; break-inside: avoid } figcaption { font-weight: 600; margin-bottom: .4rem }
.chart-legend { font-size: .85rem; margin: .3rem 0 } .chart-legend span { white-space: nowrap }
.scroll { overflow-x: auto } table { border-collapse: collapse; width: 100%; font-variant-numeric: tabular-nums }
th, td { text-align: left; padding: .3rem .6rem; border-bottom: 1px solid #d5dae0; vertical-align: top }
.number { text-align: right }
""")


def report(title: str, blocks: Iterable[Markup]) -> str:
    """A whole page from charts, headings, paragraphs and tables. Write it as UTF-8."""
    head = Markup('<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">')
    page = element(
        "html",
        element("head", head, element("title", title), element("style", _STYLE)),
        element("body", element("main", element("h1", title), Markup("\n").join(blocks))),
        lang="en",
    )
    return f"<!doctype html>\n{page}\n"


def heading(words: str) -> Markup:
    return element("h2", words)


def paragraph(words: str) -> Markup:
    return element("p", words)


def table(headers: Sequence[str], rows: Iterable[Sequence[object]]) -> Markup:
    """A column that holds numbers is set to the right."""
    listed = list(rows)
    kinds = [
        "number" if any(isinstance(row[column], int | float) for row in listed) else "words"
        for column in range(len(headers))
    ]

    def line(tag: str, cells: Sequence[object]) -> Markup:
        return element("tr", *(element(tag, _cell(cell), class_=kind) for cell, kind in zip(cells, kinds, strict=True)))

    whole = element("table", element("thead", line("th", headers)), element("tbody", *(line("td", r) for r in listed)))
    return element("div", whole, class_="scroll", tabindex=0)


def _cell(value: object) -> str:
    return number(value) if isinstance(value, int | float) else "" if value is None else str(value)
