"""The demo's gateways: one reader in each warehouse, and a GPS in each truck."""

import re
import secrets
from collections import defaultdict
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from typing import Self

import msgspec

from edge.events import Mode
from edge.motion import ReportRules
from gateway.config import Config
from gateway.emulated import EmulatedGateway
from gateway.station import Outcome
from gateway.uplinks.config import HubConfig
from hub.app.demo import surat
from hub.app.demo.seed import Tagged, chip_id, name_as
from hub.links.devices.setup import gateway_config
from hub.store import Store
from hub.supply.vehicles import list_vehicles


class Fleet:
    def __init__(self, store: Store) -> None:
        self._store = store
        self._stack = ExitStack()
        self.rigs: dict[str, EmulatedGateway] = {}
        self.protocols: dict[str, str] = {}
        self.cut: set[str] = set()
        self.last_tag: dict[str, str] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for rig in self.rigs.values():
            rig.gateway.stop_reading()
        self._stack.close()

    def start(self, devices: dict[str, str]) -> None:
        with self._store.read() as tx:
            links = {owner: gateway_config(tx, device) for owner, device in devices.items()}
            trucks = {truck.id: truck for truck in list_vehicles(tx)}
        for index, owner in enumerate(sorted(devices)):
            link = msgspec.convert(links[owner], HubConfig)
            url = re.sub(r"//.*:", "//127.0.0.1:", link.urls[index % 2])
            config = Config(
                data=str(self._store.data / "gateways" / owner),
                hub=msgspec.structs.replace(link, urls=[url]),
                reporting=ReportRules(distance_m=60, moving_s=3),
            )
            start = None
            if truck := trucks.get(owner):
                seen, base = truck.position, surat.WAREHOUSES.get(truck.warehouse or "", surat.WAREHOUSES["W1"])
                start = (seen.lat, seen.lon) if seen else base.point
            self.rigs[owner] = self._stack.enter_context(EmulatedGateway(config, start))
            self.protocols[owner] = "CoAP" if url.startswith("coap") else "MQTT"

    def scan_in(self, stock: Iterable[Tagged]) -> None:
        """All warehouses at once, each tag held to the reader in turn."""
        tags = defaultdict(list)
        for one in stock:
            tags[one.warehouse].append(one.tag)
        with ThreadPoolExecutor(len(tags)) as hands:
            list(hands.map(lambda owner: [self.scan(owner, tag, Mode.RECEIVE) for tag in tags[owner]], tags))

    def scan(self, owner: str, tag: str, mode: Mode) -> Outcome:
        rig = self.rigs[owner]
        if rig.mode != mode:
            rig.set_mode(mode)
        self.last_tag[owner] = tag
        return rig.present(tag)

    def new_tag(self, item: str | None) -> str:
        """On a pallet of `item`, or unknown to the hub."""
        tag = chip_id(secrets.token_hex())
        if item:
            with self._store.write() as tx:
                name_as(tx, item, [tag])
        return tag

    def waiting_scans(self, owner: str) -> int:
        return self.rigs[owner].gateway.outbox.backlog().scans

    def set_link(self, owner: str, *, up: bool) -> None:
        if up:
            self.rigs[owner].restore_link()
            self.cut.discard(owner)
        else:
            self.rigs[owner].cut_link()
            self.cut.add(owner)
