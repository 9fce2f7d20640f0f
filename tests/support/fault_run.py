"""Gateways, brokers and hubs as real processes, with faults struck at them while events flow.

Four links lead to one store: MQTT to the embedded broker and CoAP, both to one hub process; MQTT through Mosquitto and
a LoRa mesh of emulated nodes, both to another. Each link serves a gateway on a truck, which sends positions, and one at
a warehouse's door, whose scans are booked in the ledger. The eight take their faults side by side, so faults overlap.

A fault strikes only at a packet of a batch that holds events, or of its receipt, while the hub is up. A kill or a clock
jump comes just before that packet is passed on, or up to 20 ms after. The seed fixes each gateway's faults and their
order; where exactly each lands is up to the machine's timing.

The mesh keeps to its airtime budget, and of a truck's positions it takes only the newest. That truck reaches Wi-Fi at
the end, and sends the rest.
"""

import random
import re
import socket
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from functools import partial

from sqlalchemy import select

from hardware.emulators.mesh import Air, EmulatedNode
from hardware.mesh.airtime import SHORT_TURBO
from hub.store import Store
from hub.store.tables.ledger import balances
from hub.store.tables.sites import warehouses
from hub.store.tables.stock import items
from hub.store.tables.vehicles import vehicles
from hub.supply.ledger import verification
from tests.support.busy_gateway import ITEMS, change_by, item_of, tag_of
from tests.support.fault_lane import PATIENCE_S, Lane
from tests.support.hub_part import HubPart
from tests.support.ingest import Depot, port_of
from tests.support.mosquitto import Mosquitto
from tests.support.programs import free_port
from tests.support.relays import PACKET_FAULTS, CoapRelay, Fault, MeshRelay, MqttRelay

LINKS = ("embedded MQTT", "CoAP", "Mosquitto", "mesh")
KINDS = ("gateway killed", "hub killed", "broker killed", "clock jump", *PACKET_FAULTS)
_TRACEBACK = re.compile(r"^  (File .*)\n(?:    .*\n)*(\S.*)", re.MULTILINE)


@dataclass
class Tally:
    events: int
    events_by_mesh: int
    faults: Counter  # those that struck, by link and kind
    lost: int
    doubled: int
    units_off: int  # between the balances, by warehouse and item, and what was scanned
    faults_in_the_books: list
    tracebacks: Counter  # in the gateways' logs, by link, last frame and error
    worst_time_error_s: float


class _Servers:
    """A hub process, with its broker if it has one. They take one kill at a time."""

    def __init__(self, hub, broker=None):
        self.up = True
        self.victims = {"hub killed": hub, "broker killed": broker}
        self.lock = threading.Lock()


def fault_run(folder, events, faults, seed):
    """`faults` says how many of each (link, kind) are to strike. Only Mosquitto is a broker that can die alone."""
    with _network(folder, events) as (depot, lanes, servers, wifi):
        dice, given_up = random.Random(seed), threading.Event()
        plans = {lane: [] for lane in lanes}
        for (link, kind), count in faults.items():
            pair = dice.sample([lane for lane in lanes if lane.link == link], 2)
            for number in range(count):
                plans[pair[number % 2]].append(kind)
        struck = Counter()
        with ThreadPoolExecutor(len(lanes)) as pool, ExitStack() as stack:
            stack.callback(given_up.set)
            runs = [
                pool.submit(_run_lane, lane, plan, servers[lane.link], random.Random(dice.random()), given_up)
                for lane, plan in plans.items()
            ]
            for run in as_completed(runs):
                struck += run.result()

        door, truck = (lane for lane in lanes if lane.link == "mesh")
        door.wait_until_sent()
        truck.kill()
        by_mesh = door.confirmed + len(depot.track(truck.site))
        truck.configure([wifi])
        truck.start()
        truck.wait()
        for lane in lanes:
            lane.wait_until_sent()
        return _tally(depot, lanes, struck, by_mesh)


@contextmanager
def _network(folder, events):
    with ExitStack() as stack:
        enter = stack.enter_context
        depot = Depot(enter(Store(folder / "hub")))
        with depot.store.write() as tx:
            tx.add_all(items, [{"id": item, "name": item} for item in ITEMS])
        air = enter(closing(Air(preset=SHORT_TURBO, hop_limit=0, key=bytes(range(32)))))
        broker = enter(Mosquitto(folder))
        mqtt, coap, node = free_port(), free_port(socket.SOCK_DGRAM), EmulatedNode(air, "Hub")
        first = enter(HubPart("ingest", folder / "hub", "--mqtt-port", mqtt, "--coap-port", coap))
        second = enter(HubPart("ingest", folder / "hub", "--broker", broker.url, "--coap-port", 0, "--mesh", node.port))
        servers = dict(zip(LINKS, 2 * [_Servers(first)] + 2 * [_Servers(second, broker)], strict=True))
        relays = {
            "embedded MQTT": lambda _: MqttRelay(mqtt),
            "CoAP": lambda _: CoapRelay(coap),
            "Mosquitto": lambda _: MqttRelay(broker.port),
            "mesh": lambda device: MeshRelay(port_of(EmulatedNode(air, device.owner).port), device.id),
        }
        lanes = []
        for link in LINKS:
            shares = (0.02, 0.005) if link == "mesh" else (0.08, 0.245)
            for kind, table, share in zip(("warehouse", "vehicle"), (warehouses, vehicles), shares, strict=True):
                site = f"{link} {kind}"
                with depot.store.write() as tx:
                    tx.add(table, id=site, name=site)
                device = depot.add(f"{kind}:{site}")
                relay = enter(relays[link](device))
                lane = Lane(len(lanes), folder, depot, device, link, relay, round(share * events))
                lane.configure(*([], relay.url) if link == "mesh" else ([relay.url],))
                lane.start()
                stack.callback(lane.kill)
                lanes.append(lane)
        yield depot, lanes, servers, f"mqtt://127.0.0.1:{mqtt}"


def _run_lane(lane, plan, servers, dice, given_up):
    struck = Counter()
    for step, kind in enumerate(dice.sample(plan, len(plan))):
        if given_up.is_set():
            return struck
        lane.wait()
        share = max(1, (lane.quota - lane.confirmed) // (len(plan) - step))
        if lane.is_door or lane.link != "mesh":  # or the faults would be over before most events had left
            lane.wait_until_sent(but=max(20, 2 * share))
        _strike(lane, kind, servers, share, dice)
        struck[lane.link, kind] += 1
    lane.wait()
    lane.make(max(0, lane.quota - lane.confirmed))
    lane.wait()
    return struck


def _strike(lane, kind, servers, share, dice):
    """Makes `share` events, and more until the fault has struck one of their batches."""
    direction = dice.choice(("up", "down"))
    fault = Fault(kind, direction, lambda: servers.up and lane.has_events_in_flight(), skip=dice.randrange(3))
    fault.delay_s = dice.uniform(0, 0.02) if direction == "up" or dice.random() < 0.5 else 0
    victim = lane if kind == "gateway killed" else servers.victims.get(kind)

    def kill():
        if victim is not lane:
            servers.up = False
        victim.process.kill()

    if kind == "clock jump":
        fault.action = partial(lane.tell, f"jump {dice.uniform(-3e8, 3e8)}")
    elif victim:
        fault.action = kill
    with servers.lock if kind in servers.victims else ExitStack():
        lane.relay.fault = fault
        lane.make(share)
        deadline = time.monotonic() + PATIENCE_S
        while not fault.struck.wait(0.2):
            assert time.monotonic() < deadline, f"nothing went {direction} for {lane.site}"
            if servers.up and lane.ready.is_set():
                lane.make(1)
        if victim:
            victim.kill()
            victim.start()
            if victim is not lane:
                servers.up = True


def _tally(depot, lanes, faults, by_mesh):
    """An event that a killed gateway stored but never confirmed may arrive, though only once."""
    scans = depot.scans()
    arrived = Counter(scan.tag for scan in scans)
    scanned_at = {tag: at for lane in lanes for tag, at in lane.scanned_at.items()}
    confirmed = set(scanned_at)
    off = Counter()
    for row in depot.ask(lambda tx: tx.rows(select(balances))):
        off[row.warehouse, row.item] += row.quantity
    for lane in lanes:
        if lane.is_door:
            for number in range(lane.asked + 1):
                if (tag := tag_of(lane.index, number)) in scanned_at or tag in arrived:
                    off[lane.site, item_of(number)] -= change_by(number)
        else:
            arrived.update((lane.site, round(fix.lat * 1e6)) for fix in depot.track(lane.site))
            confirmed.update((lane.site, number) for number in lane.positions)
    return Tally(
        events=len(confirmed),
        events_by_mesh=by_mesh,
        faults=faults,
        lost=len(confirmed - arrived.keys()),
        doubled=arrived.total() - len(arrived),
        units_off=sum(map(abs, off.values())),
        faults_in_the_books=depot.ask(lambda tx: list(verification.faults(tx))),
        tracebacks=Counter((lane.link, *found) for lane in lanes for found in _TRACEBACK.findall(lane.log.read_text())),
        worst_time_error_s=max(abs(scan.at - scanned_at[scan.tag]) for scan in scans if scan.tag in scanned_at),
    )
