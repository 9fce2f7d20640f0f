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
from gateway.config.hub import HubConfig
from gateway.config.sections import Mesh
from gateway.emulated import EmulatedGateway
from gateway.station import Outcome
from hub.app.demo import surat
from hub.app.demo.radios import Radios
from hub.app.demo.seed import Tagged, chip_id, name_as
from hub.links.devices.setup import gateway_config
from hub.planning.geo import Point, km
from hub.store import Store
from hub.store.settings import Setting
from hub.supply.vehicles import list_vehicles

# Whether a link has been restored while scans waited for it.
SCANNED_OFFLINE = Setting("demo_scanned_offline", bool)


class Fleet:
    def __init__(self, store: Store, radios: Radios) -> None:
        self._store = store
        self.radios = radios
        self.out_of_range: set[str] = set()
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
                mesh=Mesh(path=self.radios.truck_node.port, position_s=10) if owner == surat.MESH_TRUCK else None,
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
        if up and owner in self.cut and self.waiting_scans(owner):
            with self._store.write() as tx:
                SCANNED_OFFLINE.set(tx, True)
        (self.cut.discard if up else self.cut.add)(owner)
        self._apply_link(owner)

    def text_the_hub(self, text: str, *, as_stranger: bool) -> None:
        self.radios.text_the_hub(text, as_stranger=as_stranger)

    def follow_range(self) -> None:
        """The truck with a mesh node has Wi-Fi only at a depot."""
        owner = surat.MESH_TRUCK
        if (gps := self.rigs[owner].gps) and gps.position:
            nearest = min(km(Point(*gps.position), depot.point) for depot in surat.WAREHOUSES.values())
            if (nearest > surat.WIFI_KM) != (owner in self.out_of_range):
                self.out_of_range ^= {owner}
                self._apply_link(owner)

    def on_mesh(self, owner: str) -> bool:
        return (mesh := self.rigs[owner].gateway.mesh) is not None and mesh.linked

    def _apply_link(self, owner: str) -> None:
        if owner in self.cut | self.out_of_range:
            self.rigs[owner].cut_link()
        else:
            self.rigs[owner].restore_link()
