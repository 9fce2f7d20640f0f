"""Many gateways at next to no cost: each sends sealed batches by MQTT, and waits for one's receipt before the next."""

import asyncio
import secrets
import time
from collections.abc import Callable, Mapping, Sequence
from urllib.parse import urlsplit

from gateway.wire.addresses import batch_topic, mqtt_password, receipt_topic
from gateway.wire.envelope import CBOR, COMPACT, seal, unseal
from gateway.wire.messages import Batch, Part, Receipt, Status, differences
from hub.links.devices.register import Device
from hub.links.ingest.mqtt_packets import CONNECT, PUBLISH, SUBSCRIBE, content_span, packet, read_publish, text


class Source:
    """Makes a device's batches, with events a second apart from ten days ago on."""

    def __init__(self, device: Device) -> None:
        self.device = device
        self._run = secrets.randbits(63)
        self._start = round(time.time() - 10 * 86_400) * 1000
        self._batches = self._events = 0

    def fixes(self, count: int, format: int = CBOR) -> bytes:
        rows = (
            (n, 1000 * n, 21_170_000 + 40 * n, 72_830_000 + 30 * n, self._start + 1000 * n, 400 + n % 50, n % 360)
            for n in self._next(count)
        )
        return self._sealed(Part(self._run, self._start, True, fixes=differences(rows)), format)

    def fix_now(self, lat: float, lon: float, heading: int) -> bytes:
        """In format 2, as Aidline's gateways send it."""
        now = round(time.time() * 1000)
        row = self._next(1)[0], now - self._start, round(lat * 1e6), round(lon * 1e6), now, 400, heading
        return self._sealed(Part(self._run, self._start, True, fixes=[row]), COMPACT)

    def scans(self, tags: Sequence[str]) -> bytes:
        """These happen now, as a warehouse's do."""
        uptime = round(time.time() * 1000) - self._start
        rows = [(n, uptime, tag, "receive") for n, tag in zip(self._next(len(tags)), tags, strict=True)]
        return self._sealed(Part(self._run, self._start, True, scans=rows))

    def _next(self, count: int) -> range:
        self._events += count
        return range(self._events - count + 1, self._events + 1)

    def _sealed(self, part: Part, format: int = CBOR) -> bytes:
        self._batches += 1
        now = round(time.time() * 1000)
        batch = Batch(self._run, self._batches, now - self._start, now, [part], Status(reader="ok", gps="ok"))
        return seal(self.device.id, self.device.key, "batch", batch, format)


class Link(asyncio.BufferedProtocol):
    """One device's connection. Make it with `await Link.open(url, device)`."""

    _buffer = memoryview(bytearray(4096))
    _transport: asyncio.Transport
    _hear: Callable[[bytes], object]

    def __init__(self, device: Device) -> None:
        self._device, self._unread = device, b""

    @classmethod
    async def open(cls, url: str, device: Device) -> "Link":
        link, loop = cls(device), asyncio.get_running_loop()
        link._transport, _ = await loop.create_connection(lambda: link, "127.0.0.1", urlsplit(url).port)
        login = text("MQTT") + b"\x04\xc2\x00\x00" + text(device.id) * 2 + text(mqtt_password(device.key))
        subscription = packet(SUBSCRIBE, b"\x00\x01" + text(receipt_topic(device.id)) + b"\x00")
        answers = await link.exchange([packet(CONNECT, login), b"\x82" + subscription[1:]])
        assert answers == [b"\x00\x00", b"\x00\x01\x00"]
        return link

    def publish(self, message: bytes) -> bytes:
        return packet(PUBLISH, text(batch_topic(self._device.id)) + message)

    def receipt(self, answer: bytes) -> Receipt:
        return unseal(read_publish(0, answer)[1], self._device.key, "receipt", Receipt)

    def exchange(self, packets: Sequence[bytes]) -> asyncio.Future[list[bytes]]:
        """Sends each packet when the one before has been answered."""
        done, answers = asyncio.get_running_loop().create_future(), []

        def hear(answer: bytes) -> None:
            answers.append(answer)
            if len(answers) < len(packets):
                self._transport.write(packets[len(answers)])
            elif not done.cancelled():
                done.set_result(answers)

        self._hear = hear
        self._transport.write(packets[0])
        return done

    def close(self) -> None:
        self._transport.close()

    def get_buffer(self, _size_hint: int) -> memoryview:
        return self._buffer

    def buffer_updated(self, size: int) -> None:
        data = self._unread = self._unread + self._buffer[:size]
        if (span := content_span(data)) and span[1] <= len(data):
            self._unread = data[span[1] :]
            self._hear(data[span[0] : span[1]])


def seconds_to_deliver(url: str, work: Mapping[Device, Sequence[bytes]]) -> float:
    """From the first byte sent to the last receipt, with all devices sending side by side.

    The receipts' signatures are checked afterwards, as each gateway would do that on its own processor.
    """

    async def all_together() -> float:
        links = [await Link.open(url, device) for device in work]
        packets = [list(map(link.publish, messages)) for link, messages in zip(links, work.values(), strict=True)]
        started = time.perf_counter()
        answers = await asyncio.wait_for(asyncio.gather(*map(Link.exchange, links, packets)), 300)
        seconds = time.perf_counter() - started
        for link, theirs in zip(links, answers, strict=True):
            assert all(receipt.fixes or receipt.scans for receipt in map(link.receipt, theirs))
            link.close()
        return seconds

    return asyncio.run(all_together())
