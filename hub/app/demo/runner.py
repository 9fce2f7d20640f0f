"""Starting the demo, or going on with one that was stopped."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace

from msgspec import Struct

from hub.app.demo import guide, seed, surat
from hub.app.demo.fleet import Fleet
from hub.app.demo.people import playing
from hub.app.demo.radios import Radios
from hub.app.service.supervisor import running_hub
from hub.core.actor import Actor, Role
from hub.core.errors import AidlineError, Conflict
from hub.core.options import Options
from hub.incident.access.credentials import Kind, issue
from hub.incident.access.users import find_user, list_users
from hub.incident.addresses import WEB_ADDRESSES
from hub.incident.settings import today
from hub.response.rescue.command import confirm_all
from hub.response.rescue.proposals import replan
from hub.store import Store
from hub.store.settings import Setting
from hub.supply.allocation.refresh import approve_current
from hub.supply.sites.records import list_places, list_warehouses
from hub.supply.tours.approval import ApproveTours, approve_tours
from hub.supply.tours.choices import DAY_CHOICES, DayChoices
from hub.supply.tours.proposals import propose, save_proposal

_PATIENCE_S = 120
_WITNESS = Actor("Driver 3", Role.RESPONDER, responder="driver-3")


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
    with radios, running_hub(store, options, extensions={"demo": fleet, "demo_guide": guide.steps}), fleet:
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
    """The stock is scanned and sent out. What a convoy then brings is left for the visitor to share out."""
    if not demo.approved:
        fleet.scan_in(seed.first_stock())
        _wait_for_receipts(fleet)
        _approve_tours(store)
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
    with store.write(_WITNESS) as tx:
        seed.report_cracked_bridge(tx)
        _DEMO.set(tx, Demo(demo.devices, approved=True, ready=True))


def _approve_tours(store: Store) -> None:
    """Ambulances drive themselves, so tours leave them to the plan."""
    with store.write() as tx:
        assigned = {place: truck for truck, places in surat.FIRST_TOURS.items() for place in places}
        proposal = propose(tx, DayChoices(assigned=assigned), [], effort=1)
        DAY_CHOICES.set(tx, DayChoices(today(tx).isoformat(), assigned={surat.VISITORS_PLACE: surat.VISITORS_TRUCK}))
        if proposal.is_waiting:
            approve_tours(tx, ApproveTours(proposal=save_proposal(tx, proposal)))


def _wait_for_receipts(fleet: Fleet) -> None:
    deadline = time.monotonic() + _PATIENCE_S
    while waiting := [owner for owner in fleet.rigs if fleet.waiting_scans(owner)]:
        if time.monotonic() > deadline:
            raise AidlineError(f"The demo's gateways at {', '.join(waiting)} could not reach the hub.")
        time.sleep(0.1)
