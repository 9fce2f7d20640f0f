"""Gateways, brokers and hubs as real processes, with faults struck at them while events flow.

Three links lead to one store: MQTT to the embedded broker, MQTT through Mosquitto, and CoAP. Each serves a gateway on
a truck, which sends positions, and one at a warehouse's door, whose scans are booked in the ledger. The seed fixes
which faults come in which order; where exactly each lands is up to the machine's timing.
"""

import random
import socket
import subprocess
import sys
import threading
import time
from collections import Counter
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

from sqlalchemy import select

from gateway.wire.enrolment import hub_section
from hub.links.devices.setup import gateway_config
from hub.store import Store
from hub.store.tables.ledger import balances
from hub.store.tables.sites import warehouses
from hub.store.tables.stock import tags
from hub.store.tables.vehicles import vehicles
from hub.supply.ledger import verification
from tests.support.busy_gateway import change_by, tag_of
from tests.support.gateways import backlog_of
from tests.support.hub_part import HubPart
from tests.support.ingest import Depot
from tests.support.mosquitto import Mosquitto
from tests.support.programs import eventually, free_port
from tests.support.relays import FAULTS, CoapRelay, MqttRelay

LANES = ("embedded MQTT", "Mosquitto", "CoAP")
KINDS = ("gateway killed", "hub killed", "broker killed", "clock jump", *FAULTS)
_ROOT = Path(__file__).parents[2]


@dataclass
class Tally:
    events: int
    faults: Counter
    lost: int
    doubled: int
    units_off: int  # between the warehouses' balances and what was scanned
    faults_in_the_books: list
    worst_time_error_s: float


class Lane:
    """A gateway, and the relay that its packets pass."""

    def __init__(self, index, folder, depot, relay, hub):
        self.index, self.relay, self.hub = index, relay, hub
        self.kind = "door" if index >= len(LANES) else "truck"
        self.site = f"{self.kind} {index}"
        self.asked = 0
        self.scanned_at = {}
        self.positions = set()
        with depot.store.write() as tx:
            tx.add(warehouses if self.kind == "door" else vehicles, id=self.site, name=self.site)
        device = depot.add(f"{'warehouse' if self.kind == 'door' else 'vehicle'}:{self.site}")
        with depot.store.read() as tx:
            link = gateway_config(tx, device.id) | {"urls": [relay.url], "timeout_s": 0.5, "heartbeat_s": 0.5}
        self.config = folder / f"gateway-{index}.toml"
        self.config.write_text(f'data = "gateway-{index}"\n{hub_section(link)}')
        self._ready = threading.Event()

    @property
    def confirmed(self):
        return len(self.scanned_at) + len(self.positions)

    def start(self):
        self._ready.clear()
        command = [sys.executable, "-m", "tests.support.busy_gateway", self.config, str(self.index), self.kind]
        self._process = subprocess.Popen(command, cwd=_ROOT, text=True, stdin=-1, stdout=-1, stderr=subprocess.DEVNULL)
        self._listener = threading.Thread(target=self._listen, daemon=True)
        self._listener.start()

    def kill(self):
        self._process.kill()
        self._listener.join()
        self._process.communicate()

    def wait(self):
        assert self._ready.wait(120), f"the gateway on {LANES[self.index % len(LANES)]} has stopped answering"

    def make(self, count):
        self.wait()
        self._ready.clear()
        self.tell(f"make {self.asked + 1} {count}")
        self.asked += count

    def tell(self, line):
        print(line, file=self._process.stdin, flush=True)

    def _listen(self):
        for line in self._process.stdout:
            match line.split():
                case ["ready"]:
                    self._ready.set()
                case ["stored", _, tag]:
                    self.scanned_at[tag] = time.time()
                case ["position", number]:
                    self.positions.add(int(number))


def fault_run(folder, events, rounds, seed):
    """Each round strikes every kind of fault once on each link. The embedded broker and CoAP die with the hub."""
    dice = random.Random(seed)
    plan = [(kind, lane) for kind in KINDS for lane in range(len(LANES)) if kind != "broker killed" or lane == 1]
    plan = [fault for _ in range(rounds) for fault in dice.sample(plan, len(plan))]
    plan = [(kind, link + dice.choice((0, len(LANES)))) for kind, link in plan]
    with ExitStack() as stack:
        depot = Depot(stack.enter_context(Store(folder / "hub")))
        broker = stack.enter_context(Mosquitto(folder))
        mqtt, coap = free_port(), free_port(socket.SOCK_DGRAM)
        embedded = stack.enter_context(HubPart("ingest", folder / "hub", "--mqtt-port", mqtt, "--coap-port", coap))
        external = stack.enter_context(HubPart("ingest", folder / "hub", "--broker", broker.url, "--coap-port", 0))
        ways = 2 * [(MqttRelay, mqtt, embedded), (MqttRelay, broker.port, external), (CoapRelay, coap, embedded)]
        lanes = [
            Lane(n, folder, depot, stack.enter_context(relay(port)), hub) for n, (relay, port, hub) in enumerate(ways)
        ]
        _name_tags(depot, lanes[len(LANES) :], events // 4)
        for lane in lanes:
            lane.start()
            stack.callback(lane.kill)

        faults = Counter()
        for step, (kind, index) in enumerate(plan):
            share = -(-(events - sum(lane.confirmed for lane in lanes)) // (len(plan) - step + 1) // len(LANES))
            for lane in lanes:
                lane.make(max(share * (1 if lane.kind == "door" else 3) // 4, 1))
            _strike(kind, lanes[index], broker, dice)
            faults[kind] += 1
        for lane in lanes:
            lane.wait()
        while (missing := events - sum(lane.confirmed for lane in lanes)) > 0:
            lanes[0].make(missing)
            lanes[0].wait()
        eventually(lambda: not any(any(backlog_of(lane.config)) for lane in lanes), timeout=200)
        return _tally(depot, lanes, faults)


def _name_tags(depot, doors, many):
    named = [{"id": tag_of(door.index, n), "quantity": abs(change_by(n))} for door in doors for n in range(many)]
    with depot.store.write() as tx:
        tx.add_all(tags, [tag | {"item": "water", "lot": "", "since": 0} for tag in named])


def _strike(kind, lane, broker, dice):
    direction, pause, jump = dice.choice(("up", "down")), dice.uniform(0, 0.05), dice.uniform(-3e8, 3e8)
    if kind in FAULTS:
        before = lane.relay.done[kind]
        lane.relay.planned[direction].append(kind)
        eventually(lambda: lane.relay.done[kind] > before)
    elif kind == "clock jump":
        lane.tell(f"jump {jump}")
    else:
        # Only while the lane carries something, so that the blow lands between a batch and its receipt.
        sent = lane.relay.packets["up"]
        eventually(lambda: lane.relay.packets["up"] > sent)
        time.sleep(pause)
        victim = {"gateway killed": lane, "hub killed": lane.hub, "broker killed": broker}[kind]
        victim.kill()
        victim.start()


def _tally(depot, lanes, faults):
    """An event that a killed gateway stored but never confirmed may arrive, though only once."""
    scans = depot.scans()
    arrived = Counter(scan.tag for scan in scans)
    scanned_at = {tag: at for lane in lanes for tag, at in lane.scanned_at.items()}
    confirmed = set(scanned_at)
    booked = dict(depot.ask(lambda tx: tx.rows(select(balances.c.warehouse, balances.c.quantity))))
    units_off = 0
    for lane in lanes:
        made = [n for n in range(lane.asked + 1) if (tag := tag_of(lane.index, n)) in scanned_at or tag in arrived]
        units_off += abs(booked.get(lane.site, 0) - sum(map(change_by, made)))
        arrived.update((lane.site, round(fix.lat * 1e6)) for fix in depot.track(lane.site))
        confirmed.update((lane.site, number) for number in lane.positions)
    return Tally(
        events=len(confirmed),
        faults=faults,
        lost=len(confirmed - arrived.keys()),
        doubled=arrived.total() - len(arrived),
        units_off=units_off,
        faults_in_the_books=depot.ask(lambda tx: list(verification.faults(tx))),
        worst_time_error_s=max(abs(scan.at - scanned_at[scan.tag]) for scan in scans if scan.tag in scanned_at),
    )
