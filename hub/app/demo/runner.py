"""Starting the demo, or going on with one that was stopped."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace

from msgspec import Struct

from hub.app.demo import seed, surat
from hub.app.demo.fleet import Fleet
from hub.app.demo.people import playing
from hub.app.demo.radios import Radios
from hub.app.service.supervisor import running_hub
from hub.core.errors import AidlineError, Conflict
from hub.core.options import Options
from hub.incident.access.credentials import Kind, issue
from hub.incident.access.users import find_user, list_users
from hub.incident.addresses import WEB_ADDRESSES
from hub.response.rescue.command import confirm_all
from hub.response.rescue.proposals import replan
from hub.store import Store
from hub.store.settings import Setting
from hub.supply.allocation.refresh import approve_current
from hub.supply.sites.records import list_places, list_warehouses

_PATIENCE_S = 120


class Demo(Struct):
    devices: dict[str, str] = {}
    approved: bool = False
    ready: bool = False


_DEMO = Setting("demo", Demo)


@contextmanager
def running_demo(store: Store, options: Options, say: Callable[[str], None]) -> Iterator[str]:
    """Yields a link that signs the visitor in."""
    with store.read() as tx:
        demo = _DEMO.get(tx)
        if not demo.devices and (list_users(tx) or list_warehouses(tx) or list_places(tx)):
            raise Conflict(f"{store.data} holds a real hub. Give the demo another folder.")
    radios = Radios()
    fleet, options = Fleet(store, radios), replace(options, modem=radios.modem.port, mesh=radios.hub_node.port)
    with radios, running_hub(store, options, extensions={"demo": fleet}), fleet:
        if not demo.devices:
            with store.write() as tx:
                _DEMO.set(tx, demo := Demo(seed.seed(tx)))
        fleet.start(demo.devices)
        if not demo.ready:
            say("Scanning Surat's stock on emulated readers…")
            _first_morning(store, fleet, demo)
        with store.write() as tx:
            link = f"{WEB_ADDRESSES.get(tx).main}/enter/{issue(tx, Kind.LINK, user=find_user(tx, seed.VISITOR))}"
        with playing(store, fleet):
            yield link


def _first_morning(store: Store, fleet: Fleet, demo: Demo) -> None:
    """The stock is scanned and its plan approved. What a convoy then brings makes the plan that the visitor finds."""
    if not demo.approved:
        fleet.scan_in(seed.first_stock())
        _wait_for_receipts(fleet)
        with suppress(AidlineError):  # nothing is left to send, if an earlier start was stopped just after this
            approve_current(store)
        replan(store)
        with store.write() as tx:
            confirm_all(tx)
            name, point = surat.LATE_TEAM
            seed.add_team(tx, name, *point)
            _DEMO.set(tx, Demo(demo.devices, approved=True))
    fleet.scan_in(seed.convoy())
    _wait_for_receipts(fleet)
    with store.write() as tx:
        _DEMO.set(tx, Demo(demo.devices, approved=True, ready=True))


def _wait_for_receipts(fleet: Fleet) -> None:
    deadline = time.monotonic() + _PATIENCE_S
    while waiting := [owner for owner in fleet.rigs if fleet.waiting_scans(owner)]:
        if time.monotonic() > deadline:
            raise AidlineError(f"The demo's gateways at {', '.join(waiting)} could not reach the hub.")
        time.sleep(0.1)
