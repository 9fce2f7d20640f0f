"""The situation report stays on one page when every part of it is full."""

import re

from hub.core.overview import Alert, Figure, Section
from hub.supply.reports.situation import MOST_ITEMS
from hub.web.areas import AREAS
from hub.web.overview import views

LONG = "Saint Mary's secondary school, north of the old railway bridge"
TOO_WIDE = """[...document.querySelectorAll(".situation :is(.scroll, td, dl div)")]
    .filter((part) => part.scrollWidth > part.clientWidth + 1).map((part) => part.innerText)"""


def test_a_full_report_prints_on_one_page_of_letter_or_a4(site, monkeypatch):
    figures = [Figure("Teams with a worksite", 12_345, "estimate; the plan reaches 1,234")] * 4
    part = Section("Part", "/", figures, ["Task", "Status", "Why"], [[LONG, "At risk", LONG]] * 5)
    goods = Section("Goods", "/", figures, ["Item", "Unit", *"ABCDEFG"], [[LONG, "kg", *[1_234_567] * 7]] * MOST_ITEMS)
    monkeypatch.setattr(views, "_sections", lambda tx: [part] * sum(len(area.sections) for area in AREAS))
    monkeypatch.setattr(views, "_declines", lambda tx: part)
    monkeypatch.setattr(views, "goods_section", lambda tx: goods)
    monkeypatch.setattr(views, "alerts", lambda tx: [Alert("urgent", LONG, "", "/")] * 9)
    page = site.open("/situation")
    for paper in ("Letter", "A4"):
        assert len(re.findall(rb"/Type\s*/Page\b", page.pdf(format=paper))) == 1, paper

    page.emulate_media(media="print")
    page.set_viewport_size({"width": 703, "height": 1000})  # A4 within its margins
    assert page.evaluate(TOO_WIDE) == []
