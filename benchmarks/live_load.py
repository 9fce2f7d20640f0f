"""From a tag on the reader to the number on the page, and from an assignment to the phone's screen.

`aidline serve` runs with its defaults. The gateway is the real one, and the page and the phone are Chromium's. Each is
timed on a quiet hub, then while 1,000 vehicles send a fix every 5 s, and 200 phones and 5 dashboards poll. The crowd
and the browser share the machine with the hub.
"""

import multiprocessing
import random
import resource
import tempfile
import time
from contextlib import ExitStack, redirect_stdout
from pathlib import Path

import msgspec
import psutil
from playwright.sync_api import Page, sync_playwright

from benchmarks import district
from benchmarks.crowd import Crowd
from benchmarks.report import figure, percentile
from gateway.config import Config
from gateway.config.hub import HubConfig
from gateway.emulated import EmulatedGateway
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

QUIET_ROUNDS, BUSY_ROUNDS = 20, 40
DASHBOARDS = ("/", "/map", "/plan", "/shipments", "/tasks")
TAGS = [f"04A{number:011X}" for number in range(QUIET_ROUNDS + BUSY_ROUNDS + 1)]
SPOT = {"lat": 21.17, "lon": 72.83}


class Probe:
    def __init__(self, site: Site, gateway: EmulatedGateway) -> None:
        self._store, self._gateway = site.store, gateway
        self._page, self._phone = site.open("/stock?warehouse=W1&stock_q=probe"), site.phone("probe")
        self._scanned = 0

    def rounds(self, count: int) -> tuple[list[float], list[float]]:
        timed = [(self._scan(), self._assign()) for _ in range(count)]
        return [scan for scan, _ in timed], [assignment for _, assignment in timed]

    def _scan(self) -> float:
        time.sleep(random.random())  # out of step with the polling
        started = time.monotonic()
        self._gateway.present(TAGS[self._scanned])
        self._scanned += 1
        _wait_for(self._page, f"Probe.*\\b{7 * self._scanned}\\b")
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
    shows = "(p) => [...document.querySelectorAll('tr, article')].some((e) => new RegExp(p, 's').test(e.textContent))"
    page.evaluate(
        f"""(p) => new Promise((done) => {{
            const check = () => ({shows})(p) ? done() : setTimeout(check, 20);
            check();
        }})""",
        pattern,
    )


def _prepare(store: Store, port: int) -> tuple[Crowd, HubConfig]:
    vehicles = district.set_up(store)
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


def measure(folder: Path, stack: ExitStack) -> list[tuple[str, float, str, float | None]]:
    hub = stack.enter_context(HubProcess("serve", folder / "hub"))
    store = stack.enter_context(Store(hub.data))
    crowd, door = _prepare(store, hub.port)
    gateway = stack.enter_context(EmulatedGateway(Config(data=str(folder / "door"), hub=door)))
    visitors = Visitors(launch(stack.enter_context(sync_playwright())))
    probe = Probe(Site(store, hub.address, visitors), gateway)
    probe.rounds(1)
    quiet = probe.rounds(QUIET_ROUNDS)

    ours, theirs = multiprocessing.Pipe()
    process = multiprocessing.get_context("spawn").Process(target=crowd.run, args=(theirs,), daemon=True)
    process.start()
    theirs.close()
    stack.callback(process.kill)
    family = [psutil.Process(hub.process.pid), *psutil.Process(hub.process.pid).children()]

    def totals() -> dict[str, float]:
        ours.send(True)
        return ours.recv() | {"s": time.monotonic(), "cpu": sum(sum(one.cpu_times()[:2]) for one in family)}

    totals()
    time.sleep(10)
    before, busy, after = totals(), probe.rounds(BUSY_ROUNDS), totals()
    rate = {name: (after[name] - before[name]) / (after["s"] - before["s"]) for name in after}
    rows: list[tuple[str, float, str, float | None]] = []
    for name, most, calm, loaded in zip(("scan to page", "assignment to phone"), (1.5, 2), quiet, busy, strict=True):
        p95 = percentile(loaded, 0.95)
        rows += [
            (f"Under load, {name}, p95", p95, "s", most),
            ("  over a quiet hub's", p95 / percentile(calm, 0.95), "×", None),
        ]
    rows += [(f"Meanwhile, {name}", rate[name], "/s", None) for name in crowd.counts]
    memory = sum(one.memory_info().rss for one in family) / 1e6
    return [*rows, ("The hub's CPU", rate["cpu"], "cores", None), ("The hub's memory", memory, "MB", None)]


def main() -> None:
    _, most_files = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (min(4096, most_files), most_files))
    with tempfile.TemporaryDirectory() as folder, redirect_stdout(None), ExitStack() as stack:
        rows = measure(Path(folder), stack)
    for name, value, unit, most in rows:
        figure(name, value, unit, most=most)


if __name__ == "__main__":
    main()
