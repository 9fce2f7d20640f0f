"""Checks many pages with axe. Starting axe afresh in each costs several times as much as checking it."""

from axe_playwright_python.sync_playwright import Axe

from tests.support.browser import DESK

_AUDIT = """async (html) => {
    const copy = new DOMParser().parseFromString(html, "text/html");
    for (const unneeded of copy.querySelectorAll("script, [rel=modulepreload]")) unneeded.remove();
    const sheets = [...copy.querySelectorAll("[rel=stylesheet]")];
    const loaded = sheets.map((sheet) => new Promise((done) => (sheet.onload = sheet.onerror = done)));
    document.documentElement.replaceWith(copy.documentElement);
    await Promise.all(loaded);
    const { violations } = await axe.run({ resultTypes: ["violations"], preload: false });
    return violations
        .filter(({ impact }) => ["serious", "critical"].includes(impact))
        .flatMap(({ id, nodes }) => nodes.slice(0, 3).map((node) => [id, node.html, node.failureSummary]));
}"""


class Auditor:
    """One tab keeps axe loaded, and takes a copy of each page as its scripts have left it."""

    def __init__(self, visitors, address):
        self._tab = visitors.open(f"{address}/healthz", DESK, bypass_csp=True)
        self._tab.evaluate(Axe().axe_script)

    def serious_findings(self, html):
        return self._tab.evaluate(_AUDIT, html)
