"""Many gateways at next to no cost: each sends sealed batches by MQTT, and waits for one's receipt before the next."""

import asyncio
import secrets
import time
from collections.abc import Mapping, Sequence
from urllib.parse import urlsplit

from gateway.wire.addresses import batch_topic, mqtt_password, receipt_topic
from gateway.wire.envelope import seal, unseal
from gateway.wire.messages import Batch, Part, Receipt, Status, differences
from hub.links.devices.register import Device

_CONNECT, _PUBLISH, _SUBSCRIBE = 0x10, 0x30, 0x82


class Source:
    """Makes a device's batches, with events a second apart from ten days ago on."""

    def __init__(self, device: Device) -> None:
        self.device = device
        self._run = secrets.randbits(63)
        self._start = round(time.time() - 10 * 86_400) * 1000
        self._batches = self._events = 0

    def fixes(self, count: int) -> bytes:
        rows = (
            (n, 1000 * n, 21_170_000 + 40 * n, 72_830_000 + 30 * n, self._start + 1000 * n, 400 + n % 50, n % 360)
            for n in self._next(count)
        )
        return self._sealed(Part(self._run, self._start, True, fixes=differences(rows)))

    def scans(self, tags: Sequence[str]) -> bytes:
        """These happen now, as a warehouse's do."""
        uptime = round(time.time() * 1000) - self._start
        rows = [(n, uptime, tag, "receive") for n, tag in zip(self._next(len(tags)), tags, strict=True)]
        return self._sealed(Part(self._run, self._start, True, scans=rows))

    def _next(self, count: int) -> range:
        self._events += count
        return range(self._events - count + 1, self._events + 1)

    def _sealed(self, part: Part) -> bytes:
        self._batches += 1
        now = round(time.time() * 1000)
        batch = Batch(self._run, self._batches, now - self._start, now, [part], Status(reader="ok", gps="ok"))
        return seal(self.device.id, self.device.key, "batch", batch)


class Link:
    """One device's connection. Make it with `await Link.open(url, device)`."""

    def __init__(self, device: Device, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        self._device, self._reader, self._writer = device, reader, writer

    @classmethod
    async def open(cls, url: str, device: Device) -> "Link":
        link = cls(device, *await asyncio.open_connection("127.0.0.1", urlsplit(url).port))
        login = _text(device.id) * 2 + _text(mqtt_password(device.key))
        assert await link._ask(_CONNECT, _text("MQTT") + b"\x04\xc2\x00\x00" + login) == b"\x00\x00"
        await link._ask(_SUBSCRIBE, b"\x00\x01" + _text(receipt_topic(device.id)) + b"\x00")
        return link

    async def send(self, message: bytes) -> Receipt:
        answer = await self._ask(_PUBLISH, _text(batch_topic(self._device.id)) + message)
        return unseal(answer[2 + int.from_bytes(answer[:2]) :], self._device.key, "receipt", Receipt)

    def close(self) -> None:
        self._writer.close()

    async def _ask(self, kind: int, content: bytes) -> bytes:
        header, rest = bytearray([kind]), len(content)
        while rest >= 0x80:
            header.append(rest & 0x7F | 0x80)
            rest >>= 7
        self._writer.write(header + bytes([rest]) + content)
        _, byte = await self._reader.readexactly(2)
        length, shift = byte & 0x7F, 7
        while byte & 0x80:
            [byte] = await self._reader.readexactly(1)
            length, shift = length | (byte & 0x7F) << shift, shift + 7
        return await self._reader.readexactly(length)


def seconds_to_deliver(url: str, work: Mapping[Device, Sequence[bytes]]) -> float:
    """From the first byte sent to the last receipt, with all devices sending side by side."""

    async def drain(link: Link, messages: Sequence[bytes]) -> None:
        for message in messages:
            await link.send(message)
        link.close()

    async def all_together() -> float:
        links = [await Link.open(url, device) for device in work]
        started = time.perf_counter()
        await asyncio.wait_for(asyncio.gather(*map(drain, links, work.values())), 300)
        return time.perf_counter() - started

    return asyncio.run(all_together())


def _text(text: str) -> bytes:
    return len(text).to_bytes(2) + text.encode()
