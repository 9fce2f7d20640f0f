"""Fixtures: Chromium, and the hub's pages on a real socket. A script error or a request to elsewhere fails the test."""

import shutil
from contextlib import ExitStack, suppress
from urllib.parse import urlsplit

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import Error, expect, sync_playwright

from hub.app.service.web_server import listen, serving
from hub.incident.access.credentials import Kind, issue
from hub.incident.addresses import WEB_ADDRESSES, WebAddresses
from hub.store import Store
from hub.web.app import create_app
from tests.support.programs import program
from tests.support.web import user_of

DESK = {"width": 1440, "height": 900}
PHONE = {"width": 390, "height": 844}
PATIENCE_MS = 60_000

_FLAGS = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]

expect.set_options(timeout=PATIENCE_MS)


def launch(playwright, *flags):
    return playwright.chromium.launch(executable_path=program("chromium", "chromium"), args=[*_FLAGS, *flags])


@pytest.fixture(scope="session")
def playwright():
    with sync_playwright() as running:
        yield running


@pytest.fixture(scope="session")
def chromium(playwright):
    browser = launch(playwright)
    yield browser
    browser.close()


class Visitors:
    """Opens pages, each with its own cookies."""

    def __init__(self, chromium):
        self.chromium = chromium
        self.contexts = []
        self.faults = []

    def open(self, address, size=DESK, **options):
        context = self.chromium.new_context(viewport=size, has_touch=size is PHONE, **options)
        self.contexts.append(context)
        context.set_default_timeout(PATIENCE_MS)
        context.on("weberror", lambda error: self.faults.append(error.error.stack))
        context.on("console", self._console)
        context.on("request", self._request)
        context.on("response", lambda answer: answer.status == 500 and self.faults.append(f"500 from {answer.url}"))
        page = context.new_page()
        page.on("dialog", lambda question: question.accept())
        page.goto(address)
        return page

    def _console(self, message):
        if "Content Security Policy" in message.text:
            self.faults.append(message.text)

    def _request(self, request):
        if request.url.startswith("http") and not urlsplit(request.url).hostname.startswith("127."):
            self.faults.append(f"asked for {request.url}")

    def close(self):
        for context in self.contexts:
            for page in context.pages:  # pytest shows this if the test has failed
                with suppress(Error):
                    print(page.url, page.evaluate("document.body.innerText").replace("\n", " ")[:1500])
            context.close()
        assert not self.faults


@pytest.fixture
def visitors(chromium):
    visitors = Visitors(chromium)
    yield visitors
    visitors.close()


class Site:
    """A hub's `store` and `address`, and ways to visit it."""

    def __init__(self, store, address, visitors):
        self.store, self.address, self.visitors = store, address, visitors

    def open(self, path, role="administrator", *, warehouses=(), size=DESK, **options):
        with self.store.write() as tx:
            link = issue(tx, Kind.LINK, user=user_of(tx, role, warehouses))
        page = self.visitors.open("about:blank", size, **options)
        page.request.get(f"{self.address}/enter/{link}", max_redirects=0)
        page.goto(self.address + path)
        return page

    def phone(self, responder, **options):
        """The phone app of a responder who exists."""
        with self.store.write() as tx:
            code = issue(tx, Kind.JOIN, responder=responder)
        return self.visitors.open(f"{self.address}/join/{code}", PHONE, **options)


@pytest.fixture
def site(sqlite_template, tmp_path, chromium):
    """Pages alone, on the real clock. `site.start_jobs()` adds the planner's jobs."""
    with ExitStack() as stack:
        store = stack.enter_context(Store(shutil.copytree(sqlite_template, tmp_path / "site")))
        listener = listen("127.0.0.1", 0)
        address = f"http://127.0.0.1:{listener.getsockname()[1]}"
        with store.write() as tx:
            WEB_ADDRESSES.set(tx, WebAddresses(address))
        stack.enter_context(serving(create_app(store), listener))
        site = Site(store, address, Visitors(chromium))
        stack.callback(site.visitors.close)

        def start_jobs():
            from hub.app.service.job_runner import running_jobs

            stack.enter_context(running_jobs(store))

        site.start_jobs = start_jobs
        yield site


# Preloading copies style sheets into the page, which the content security policy forbids.
_SERIOUS_FINDINGS = """async (exclude) => {
    const isSerious = (rule) => rule.enabled && ["serious", "critical"].includes(rule.impact);
    const rules = axe._audit.rules.filter((rule) => isSerious(rule) && !rule.tags.includes("experimental"));
    const options = { runOnly: rules.map((rule) => rule.id), resultTypes: ["violations"], preload: false };
    const { violations } = await axe.run({ include: [document], exclude }, options);
    return violations.flatMap(({ id, nodes }) => nodes.slice(0, 3).map((node) => [id, node.html, node.failureSummary]));
}"""


def check_page(page, leave_out=()):
    """No serious accessibility finding, and nothing wider than the screen. `leave_out` holds CSS selectors."""
    page.evaluate(Axe().axe_script)
    serious = page.evaluate(_SERIOUS_FINDINGS, list(leave_out))
    assert not serious, f"{page.url}: {serious}"
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth"), f"{page.url} scrolls sideways"


def shown_link(page):
    """The link behind the QR code that an action shows."""
    expect(page.locator("#secret")).to_be_visible()
    link = page.get_by_label("Text to copy").input_value()
    page.keyboard.press("Escape")
    return link


def tap(phone, label, *, confirm=False):
    """A button of the phone app, slowly enough not to be a double tap. `confirm` sends the form that it opens."""
    button = phone.get_by_role("button", name=label, exact=True)
    button.first.wait_for()
    phone.wait_for_timeout(450)
    button.first.click()
    if confirm:
        phone.get_by_role("dialog").get_by_role("button", name=label, exact=True).click()


def installed(phone):
    """Waits until the app can open with no signal."""
    phone.evaluate("""new Promise((done) => {
        const check = () => (navigator.serviceWorker.controller ? done() : setTimeout(check, 50));
        check();
    })""")
