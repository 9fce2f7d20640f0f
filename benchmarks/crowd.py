"""Vehicles, phones and dashboards that call a hub as the real ones do, at little cost to the machine."""

import asyncio
import itertools
import json
import math
import random
import time
from collections.abc import Awaitable, Callable
from dataclasses import dataclass, field
from multiprocessing.connection import Connection

import msgspec

from benchmarks.load import Link, Source
from hub.links.devices.register import Device

FIX_S, PHONE_S, WAIT_S, HERE_S, CHANGES_S, LAYERS_S = 5, 1, 5, 15, 0.4, 1.5


@dataclass
class Crowd:
    """A phone is its headers and its position. A dashboard is its headers and its page."""

    port: int
    broker: str
    vehicles: list[Device]
    phones: list[tuple[str, float, float]]
    dashboards: list[tuple[str, str]]
    phones_wait: bool = True  # or they ask each second, as the first release's app does
    counts: dict[str, int] = field(default_factory=lambda: {"fixes": 0, "phone polls": 0, "page loads": 0})

    def run(self, parent: Connection) -> None:
        """In a process of its own. Each message from the parent sets `phones_wait`, and gets the counts so far."""
        asyncio.run(self._run(parent))

    async def _run(self, parent: Connection) -> None:
        links = [await Link.open(self.broker, device) for device in self.vehicles]

        def answer() -> None:
            self.phones_wait = parent.recv()
            parent.send(self.counts)

        asyncio.get_running_loop().add_reader(parent.fileno(), answer)
        await asyncio.gather(
            *map(self._vehicle, links, self.vehicles),
            *itertools.starmap(self._phone, self.phones),
            *itertools.starmap(self._dashboard, self.dashboards),
            *(self._map(headers) for headers, page in self.dashboards if page in ("/", "/map")),
        )

    async def _vehicle(self, link: Link, device: Device) -> None:
        source = Source(device)
        spot, heading = random.choice(self.phones)[1:], random.randrange(360)
        lat, lon = (degrees + random.uniform(-0.05, 0.05) for degrees in spot)

        async def report() -> None:
            nonlocal lat, lon
            lat, lon = lat + 0.0005 * math.cos(math.radians(heading)), lon + 0.0005 * math.sin(math.radians(heading))
            await link.exchange([link.publish(source.fix_now(lat, lon, heading))])
            self.counts["fixes"] += 1

        await _every(FIX_S, report, lambda took: FIX_S - took)

    async def _phone(self, headers: str, lat: float, lon: float) -> None:
        web, beside, version = _Http(self.port, headers), _Http(self.port, headers), ""

        async def poll() -> None:
            nonlocal version
            answer = await web.ask(f"/api/v1/phone?version={version}&wait={WAIT_S * self.phones_wait}")
            version = json.loads(answer)["version"]
            self.counts["phone polls"] += 1

        async def say_here() -> None:
            await beside.ask("/api/v1/phone/here", json.dumps({"lat": lat + random.random() / 1000, "lon": lon}))

        def rest_s(took: float) -> float:
            return PHONE_S - took if self.phones_wait else PHONE_S + min(4 * took, PHONE_S / 2)

        await asyncio.gather(_every(PHONE_S, poll, rest_s), _every(HERE_S, say_here, lambda took: HERE_S - took))

    async def _dashboard(self, headers: str, page: str) -> None:
        web, cursor = _Http(self.port, headers), b""

        async def poll() -> None:
            nonlocal cursor
            if cursor != (cursor := await web.ask("/api/v1/changes")):
                await web.ask(page)
                self.counts["page loads"] += 1

        await _every(CHANGES_S, poll, lambda took: max(CHANGES_S, took))

    async def _map(self, headers: str) -> None:
        web, have = _Http(self.port, headers), ""

        async def poll() -> None:
            nonlocal have
            answer = await web.ask(f"/api/v1/map/layers?ids=*&have={have}")
            have = ",".join(one.version for one in msgspec.json.decode(answer, type=list[_Versioned]))

        await _every(LAYERS_S, poll, lambda took: max(LAYERS_S, 3 * took))


async def _every(period_s: float, act: Callable[[], Awaitable[None]], rest_s: Callable[[float], float]) -> None:
    """`rest_s` is the real caller's pause, after an answer that took so long."""
    await asyncio.sleep(random.uniform(0, period_s))
    while True:
        started = time.monotonic()
        await act()
        await asyncio.sleep(rest_s(time.monotonic() - started))


class _Versioned(msgspec.Struct):
    version: str


class _Http:
    def __init__(self, port: int, headers: str) -> None:
        self._port, self._headers = port, headers
        self._streams: tuple[asyncio.StreamReader, asyncio.StreamWriter] | None = None

    async def ask(self, path: str, body: str = "") -> bytes:
        if self._streams and self._streams[0].at_eof():  # the hub closes an idle connection
            self._streams = None
        reader, writer = self._streams = self._streams or await asyncio.open_connection("127.0.0.1", self._port)
        sent = f"Content-Type: application/json\r\nContent-Length: {len(body)}\r\n" if body else ""
        start = f"{'POST' if body else 'GET'} {path} HTTP/1.1\r\nHost: 127.0.0.1\r\n"
        writer.write(f"{start}{self._headers}\r\n{sent}\r\n{body}".encode())
        head = (await reader.readuntil(b"\r\n\r\n")).decode()
        answer = await reader.readexactly(int(head.partition("Content-Length: ")[2].partition("\r")[0]))
        assert head.startswith("HTTP/1.1 200"), (path, answer[:300])
        return answer
