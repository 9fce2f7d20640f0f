"""From a tag on the reader to the number on the page, and from an assignment to the phone's screen.

`aidline serve` runs with its defaults. The gateway is the real one, and the page and the phone are Chromium's. Each is
timed on a quiet hub, then while a fleet drives about and sends a fix every 5 s, beside 200 phones and 5 dashboards.
The crowd and the browser share the machine with the hub.

- With 1,000 vehicles, the hub's CPU is taken during the timing, which scans, assigns or cancels about twice a second.
  It is taken again with no such changes, and then while the phones ask each second instead of waiting for news.
- With 5,000, 200 scans are timed, and Chromium then watches the live map.
"""

import multiprocessing
import random
import tempfile
import time
from contextlib import ExitStack, redirect_stdout
from pathlib import Path

import msgspec
import psutil
from playwright.sync_api import Page, sync_playwright

from benchmarks import district
from benchmarks.crowd import CHANGES_S, Crowd
from benchmarks.report import figure, percentile
from gateway.config import Config
from gateway.config.hub import HubConfig
from gateway.emulated import EmulatedGateway
from hub.core.system import allow_open_files
from hub.incident.access.credentials import Kind, issue
from hub.incident.responders.roster import SaveResponder, list_responders, save_responder
from hub.incident.responders.skills import ensure_skills
from hub.links.devices.register import AddDevice, add_device
from hub.links.devices.setup import gateway_config
from hub.response.tasks.outcomes import CloseTask, cancel_task
from hub.response.tasks.submission import SubmitTask, submit_task
from hub.store import Store
from hub.supply.stock.catalogue import ensure_items
from hub.supply.stock.tag_registry import NameTags, name_tags
from hub.web.app import create_app
from tests.support.browser import Site, Visitors, launch
from tests.support.hubs import HubProcess
from tests.support.web import user_of

QUIET_ROUNDS, BUSY_ROUNDS, MANY_SCANS = 20, 40, 200
FLEET, LARGE_FLEET = 1000, 5000
DASHBOARDS = ("/", "/map", "/plan", "/shipments", "/tasks")
TAGS = [f"04A{number:011X}" for number in range(QUIET_ROUNDS + MANY_SCANS + 1)]
SPOT = {"lat": 0.5, "lon": 30.5}

# Resolves with the share of 20 s in which the page was at a task of over 50 ms, and the longest such task in seconds.
_WATCH_TASKS = """() => new Promise((done) => {
    const tasks = [0];
    const observer = new PerformanceObserver((list) => tasks.push(...list.getEntries().map((task) => task.duration)));
    observer.observe({ type: "longtask" });
    setTimeout(() => done([tasks.reduce((a, b) => a + b) / 20000, Math.max(...tasks) / 1000]), 20000);
})"""

Row = tuple[str, float, str, float | None]


class Probe:
    def __init__(self, site: Site, gateway: EmulatedGateway) -> None:
        self._store, self._gateway = site.store, gateway
        self._page, self._phone = site.open("/stock?warehouse=W1&stock_q=probe"), site.phone("probe")
        self._scanned = 0

    def rounds(self, count: int, scans_in_each: int = 1) -> tuple[list[float], list[float]]:
        timed = [([self._scan() for _ in range(scans_in_each)], self._assign()) for _ in range(count)]
        return [scan for scans, _ in timed for scan in scans], [assignment for _, assignment in timed]

    def _scan(self) -> float:
        time.sleep(random.uniform(0, CHANGES_S))  # out of step with the polling
        started = time.monotonic()
        self._gateway.present(TAGS[self._scanned])
        self._scanned += 1
        _wait_for(self._page, f"Probe.*\\b{7 * self._scanned:,}\\b")
        return time.monotonic() - started

    def _assign(self) -> float:
        time.sleep(random.random())
        with self._store.write() as tx:
            task = submit_task(tx, SubmitTask(name=f"Probe {self._scanned}.", skills=["probe"], **SPOT)).id
        started = time.monotonic()
        _wait_for(self._phone, f"Probe {self._scanned}\\.")
        seconds = time.monotonic() - started
        with self._store.write() as tx:
            cancel_task(tx, CloseTask(task=task))
        return seconds


def _wait_for(page: Page, pattern: str) -> None:
    """What has not come within a minute counts as a minute."""
    shows = "(p) => [...document.querySelectorAll('tr, article')].some((e) => new RegExp(p, 's').test(e.textContent))"
    page.evaluate(
        f"""(p) => new Promise((done) => {{
            const giveUpAt = performance.now() + 60000;
            const check = () => ({shows})(p) || performance.now() > giveUpAt ? done() : setTimeout(check, 20);
            check();
        }})""",
        pattern,
    )


def _prepare(store: Store, port: int, fleet: int) -> tuple[Crowd, HubConfig]:
    vehicles = district.set_up(store, fleet=fleet)
    cookie = f"{create_app(store).config['SESSION_COOKIE_NAME']}_phone"
    with store.write() as tx:
        ensure_items(tx, ["Probe"])
        ensure_skills(tx, ["probe"])
        name_tags(tx, NameTags(tags=TAGS, item="Probe", quantity=7))
        save_responder(tx, SaveResponder(id="probe", name="Probe", skills=["probe"], on_duty=True, **SPOT))
        door = msgspec.convert(
            gateway_config(tx, add_device(tx, AddDevice(name="Door", at="warehouse:W1")).device), HubConfig
        )
        phones = [
            (f"Aidline-Phone: 1\r\nCookie: {cookie}={issue(tx, Kind.PHONE, responder=one.id)}", one.lat, one.lon)
            for one in list_responders(tx)
            if one.id != "probe"
        ]
        tokens = [issue(tx, Kind.TOKEN, user=user_of(tx, "coordinator")) for _ in DASHBOARDS]
    dashboards = [(f"Authorization: Bearer {token}", page) for token, page in zip(tokens, DASHBOARDS, strict=True)]
    return Crowd(port, door.urls[0], vehicles, phones, dashboards), door


class BusyHub:
    """Timed while it is quiet, and then given its crowd."""

    def __init__(self, folder: Path, stack: ExitStack, fleet: int) -> None:
        hub = stack.enter_context(HubProcess("serve", folder / "hub"))
        store = stack.enter_context(Store(hub.data))
        crowd, door = _prepare(store, hub.port, fleet)
        gateway = stack.enter_context(EmulatedGateway(Config(data=str(folder / "door"), hub=door)))
        self.site = Site(store, hub.address, Visitors(launch(stack.enter_context(sync_playwright()))))
        self._probe, self._fleet = Probe(self.site, gateway), fleet
        self._probe.rounds(1)
        self._quiet = self._probe.rounds(QUIET_ROUNDS)

        self._crowd, theirs = multiprocessing.Pipe()
        process = multiprocessing.get_context("spawn").Process(target=crowd.run, args=(theirs,), daemon=True)
        process.start()
        theirs.close()
        stack.callback(process.kill)
        self._family = [psutil.Process(hub.process.pid), *psutil.Process(hub.process.pid).children()]

    def run(self, rounds: int, scans_in_each: int = 1) -> dict[str, float]:
        """The counts and the hub's CPU time, each for a second, and the probe's 95th percentiles."""
        before, timed = self._settled(True), self._probe.rounds(rounds, scans_in_each)
        rates = _rates(before, self._totals(True))
        return rates | {"scan to page": percentile(timed[0], 0.95), "assignment to phone": percentile(timed[1], 0.95)}

    def cores_without_changes(self, phones_wait: bool) -> float:
        before = self._settled(phones_wait)
        time.sleep(20)
        return _rates(before, self._totals(phones_wait))["cpu"]

    def rows(self, found: dict[str, float], most_cores: float | None) -> list[Row]:
        rows: list[Row] = []
        for name, most, quiet in zip(("scan to page", "assignment to phone"), (1, 2), self._quiet, strict=True):
            rows += [
                (f"With {self._fleet:,} vehicles, {name}, p95", found[name], "s", most),
                ("  over a quiet hub's", found[name] / percentile(quiet, 0.95), "×", None),
            ]
        rows += [(f"Meanwhile, {name}", found[name], "/s", None) for name in ("fixes", "phone polls", "page loads")]
        memory = sum(one.memory_info().rss for one in self._family) / 1e6
        return [*rows, ("The hub's memory", memory, "MB", None), ("The hub's CPU", found["cpu"], "cores", most_cores)]

    def _settled(self, phones_wait: bool) -> dict[str, float]:
        self._totals(phones_wait)
        time.sleep(10)
        return self._totals(phones_wait)

    def _totals(self, phones_wait: bool) -> dict[str, float]:
        self._crowd.send(phones_wait)
        counts: dict[str, float] = self._crowd.recv()
        return counts | {"s": time.monotonic(), "cpu": sum(sum(one.cpu_times()[:2]) for one in self._family)}


def _rates(before: dict[str, float], after: dict[str, float]) -> dict[str, float]:
    return {name: (after[name] - before[name]) / (after["s"] - before["s"]) for name in after}


def usual_fleet(folder: Path, stack: ExitStack) -> list[Row]:
    hub = BusyHub(folder, stack, FLEET)
    rows = hub.rows(hub.run(BUSY_ROUNDS), most_cores=0.5)
    waiting, asking = hub.cores_without_changes(phones_wait=True), hub.cores_without_changes(phones_wait=False)
    return [
        *rows,
        ("The hub's CPU while only positions change", waiting, "cores", 0.5),
        ("  over that with phones that ask each second", waiting / asking, "×", None),
    ]


def large_fleet(folder: Path, stack: ExitStack) -> list[Row]:
    hub = BusyHub(folder, stack, LARGE_FLEET)
    rows = hub.rows(hub.run(BUSY_ROUNDS, MANY_SCANS // BUSY_ROUNDS), most_cores=None)
    started = time.monotonic()
    page = hub.site.open("/map")
    page.locator(".marker.cluster").first.wait_for()
    rows.append(("The live map opens in", time.monotonic() - started, "s", None))
    blocked, longest = page.evaluate(_WATCH_TASKS)
    return [*rows, ("  then is blocked for", 100 * blocked, "%", 10), ("  at a stretch, at most", longest, "s", 0.5)]


def main() -> None:
    allow_open_files()
    for measure in (usual_fleet, large_fleet):
        with tempfile.TemporaryDirectory() as folder, redirect_stdout(None), ExitStack() as stack:
            rows = measure(Path(folder), stack)
        for name, value, unit, most in rows:
            figure(name, value, unit, most=most)


if __name__ == "__main__":
    main()
