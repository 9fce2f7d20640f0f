"""The embedded MQTT broker. It routes nothing: a device talks to the hub alone, and hears only its own receipts.

It runs on asyncio's callbacks, since a task, a timer and a future for each message would cost more than storing it.
"""

import asyncio
import hmac
import logging
import ssl
import time
from collections import defaultdict, deque
from collections.abc import AsyncIterator, Coroutine
from contextlib import asynccontextmanager, suppress
from typing import Any, cast

from gateway.wire.addresses import batch_topic, receipt_topic
from gateway.wire.envelope import MAX_MESSAGE_BYTES
from hub.links.devices.refusals import Reason, Refused
from hub.links.devices.register import Device
from hub.links.devices.setup import broker_password
from hub.links.ingest import mqtt_packets as mqtt
from hub.links.ingest.intake import Intake
from hub.links.ingest.trackers import owntracks_user, take_published
from hub.store import StoreUnavailable

log = logging.getLogger(__name__)

LOGIN_S = 10
MAX_LOGIN_BYTES = 2048
MAX_STRANGERS = 500  # connections that have not logged in yet
MAX_CONNECTIONS_A_DEVICE = 8
_MAX_PACKET_BYTES = MAX_MESSAGE_BYTES + 256
_LONGEST_SILENCE_S = 3 * 3600
_MAX_UNSENT_BYTES = 256 * 1024
_READ_BYTES = 32 * 1024


@asynccontextmanager
async def serving_mqtt(intake: Intake, host: str, port: int, tls: ssl.SSLContext | None) -> AsyncIterator[int]:
    """Yields the port."""
    broker = _Broker(intake)
    server = await broker.loop.create_server(
        lambda: _Connection(broker), host, port, ssl=tls, ssl_handshake_timeout=LOGIN_S if tls else None, backlog=1024
    )
    try:
        yield server.sockets[0].getsockname()[1]
    finally:
        server.close()
        for connection in list(broker.connections):
            connection.transport.abort()
        await asyncio.gather(asyncio.sleep(0), *broker.tasks)


class _Broker:
    """What the connections share."""

    def __init__(self, intake: Intake) -> None:
        self.intake = intake
        self.loop = asyncio.get_running_loop()
        self.buffer = memoryview(bytearray(_READ_BYTES))
        self.connections: set[_Connection] = set()
        self.strangers: dict[_Connection, None] = {}
        self.by_device: dict[str, list[_Connection]] = defaultdict(list)
        self.tasks: set[asyncio.Task[None]] = set()
        self._answers: deque[tuple[_Connection, bytes | Refused]] = deque()
        self._woken = False

    def pass_on(self, connection: "_Connection", answer: bytes | Refused) -> None:
        """From the intake's thread. The event loop is woken once for all the answers of a commit."""
        self._answers.append((connection, answer))
        if not self._woken:
            self._woken = True
            with suppress(RuntimeError):  # the loop has closed
                self.loop.call_soon_threadsafe(self._send_answers)

    def _send_answers(self) -> None:
        self._woken = False
        for _ in range(len(self._answers)):
            connection, answer = self._answers.popleft()
            connection.answer(answer)


class _Connection(asyncio.BufferedProtocol):
    """Takes one packet at a time, so a device that sends too fast is slowed by its own socket."""

    def __init__(self, broker: _Broker) -> None:
        self._broker = broker
        self._unread = b""
        self._busy = self._paused = self._hung_up = False
        self._device: Device | None = None  # as at login: after a key renewal, it gets no receipts for the new key
        self._batch_topic: bytes | None = None
        self._receipt_topic = b""  # empty unless it has subscribed
        self._ack = b""
        self._patience: float = LOGIN_S
        self._idle_since = time.monotonic()

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self.transport = cast(asyncio.Transport, transport)
        self.transport.set_write_buffer_limits(_MAX_UNSENT_BYTES)
        self._timer = self._broker.loop.call_later(LOGIN_S, self._check_silence)
        self._broker.connections.add(self)
        # Evict the oldest, so that idle connections cannot lock a gateway out.
        if len(strangers := self._broker.strangers) >= MAX_STRANGERS:
            del strangers[oldest := next(iter(strangers))]
            oldest.transport.abort()
        strangers[self] = None

    def connection_lost(self, _error: Exception | None) -> None:
        self._hung_up = True
        self._timer.cancel()
        self._broker.connections.discard(self)
        self._broker.strangers.pop(self, None)
        if self._device and self in (fellows := self._broker.by_device[self._device.id]):
            fellows.remove(self)

    def pause_writing(self) -> None:
        self.transport.abort()  # it is not reading

    def get_buffer(self, _size_hint: int) -> memoryview:
        return self._broker.buffer

    def buffer_updated(self, size: int) -> None:
        self._unread += self._broker.buffer[:size]
        if not self._busy:
            self._take_next()
        elif not self._paused:
            self._paused = True
            self.transport.pause_reading()

    def eof_received(self) -> bool:
        """A client may publish and hang up at once. What it sent is still taken, and answered if TCP allows."""
        self._hung_up = True
        return self._busy and self.transport.get_extra_info("sslcontext") is None

    def answer(self, answer: bytes | Refused) -> None:
        if isinstance(answer, Refused):
            self._close()  # the only way that MQTT 3.1.1 has to say no; the intake has counted it
            return
        assert self._device
        for listener in self._broker.by_device[self._device.id]:
            if listener._receipt_topic and listener._device and listener._device.key == self._device.key:
                listener._send(mqtt.packet(mqtt.PUBLISH, listener._receipt_topic + answer))
        self._finish(self._ack)

    def _hear(self, answer: bytes | Refused) -> None:
        self._broker.pass_on(self, answer)

    def _finish(self, reply: bytes = b"") -> None:
        """Ends the work on a packet. The next waits its turn in the event loop, so a flood cannot starve others."""
        if reply:
            self._send(reply)
        self._idle_since = time.monotonic()
        if self._unread or self._paused or self._hung_up:
            self._broker.loop.call_soon(self._take_next)
        else:
            self._busy = False

    def _take_next(self) -> None:
        try:
            span = mqtt.content_span(self._unread)
            if span and span[1] - span[0] > (_MAX_PACKET_BYTES if self._device else MAX_LOGIN_BYTES):
                raise Refused(Reason.OVERSIZED)
            if span and span[1] <= len(self._unread):
                data, self._unread, self._busy = self._unread, self._unread[span[1] :], True
                self._take(data[0], data[span[0] : span[1]])
                return
        except Refused as refused:
            self._refuse(refused)
        except ValueError as error:
            code = mqtt.WRONG_VERSION if isinstance(error, mqtt.WrongVersion) else mqtt.NOT_AUTHORIZED
            self._refuse(Refused(Reason.MALFORMED, "", "not MQTT 3.1.1"), code)
        else:
            self._busy = False
            if self._hung_up:
                self._close()
            elif self._paused:
                self._paused = False
                self.transport.resume_reading()

    def _take(self, first_byte: int, content: bytes) -> None:
        kind, device = first_byte >> 4, self._device
        if device is None:
            if kind != mqtt.CONNECT:
                raise Refused(Reason.MALFORMED, "", "the first packet is not CONNECT")
            self._start(self._log_in(mqtt.read_login(content)))
        elif kind == mqtt.PUBLISH:
            topic, message, self._ack = mqtt.read_publish(first_byte, content)
            if topic == self._batch_topic:
                self._broker.intake.hand_in(message, "mqtt", device.id, self._hear)
            elif device.type == "tracker" and owntracks_user(topic.decode()) == device.id:
                self._start(self._take_report(device, message))
            else:
                raise Refused(Reason.FORBIDDEN, device.id)
        elif kind == mqtt.PINGREQ:
            self._finish(mqtt.packet(mqtt.PINGRESP))
        elif kind == mqtt.PUBREL:
            self._finish(mqtt.packet(mqtt.PUBCOMP, content[:2]))
        elif kind == mqtt.SUBSCRIBE:
            id, topics = mqtt.read_topics(kind, content)
            self._finish(mqtt.packet(mqtt.SUBACK, id + bytes(self._subscribe(device, topic) for topic in topics)))
        elif kind == mqtt.UNSUBSCRIBE:
            id, topics = mqtt.read_topics(kind, content)
            if receipt_topic(device.id) in topics:
                self._receipt_topic = b""
            self._finish(mqtt.packet(mqtt.UNSUBACK, id))
        else:
            self._close()

    def _start(self, work: Coroutine[Any, Any, None]) -> None:
        async def guarded() -> None:
            try:
                await work
            except Refused as refused:
                self._refuse(refused)
            except StoreUnavailable as error:
                self._refuse(Refused(Reason.WITHHELD, "", str(error)), mqtt.UNAVAILABLE)
            except Exception:
                log.exception("An MQTT packet could not be handled")
                self._close()

        self._broker.tasks.add(task := asyncio.create_task(guarded()))
        task.add_done_callback(self._broker.tasks.discard)

    async def _log_in(self, login: mqtt.Login) -> None:
        device = _check_password(await asyncio.to_thread(self._broker.intake.find, login.user), login.password)
        self._device = device
        if device.type == "gateway":
            self._batch_topic = batch_topic(device.id).encode()
        self._broker.strangers.pop(self, None)
        if self in self._broker.connections:
            (fellows := self._broker.by_device[device.id]).append(self)
            for stale in fellows[:-MAX_CONNECTIONS_A_DEVICE]:
                stale.transport.abort()
            self._patience = min(1.5 * login.keep_alive_s or _LONGEST_SILENCE_S, _LONGEST_SILENCE_S)
            self._timer.cancel()
            self._timer = self._broker.loop.call_later(self._patience, self._check_silence)
        self._finish(mqtt.packet(mqtt.CONNACK, bytes([0, mqtt.ACCEPTED])))

    async def _take_report(self, device: Device, message: bytes) -> None:
        await asyncio.to_thread(take_published, self._broker.intake, device.id, message, device.key)
        self._finish(self._ack)

    def _subscribe(self, device: Device, topic: str) -> int:
        if device.type == "gateway" and topic == receipt_topic(device.id):
            self._receipt_topic = mqtt.text(topic)
            return 0
        if device.type == "tracker" and topic.startswith("owntracks/"):
            return 0  # the app always asks for its friends' positions; it is sent none
        self._broker.intake.refusals.count(Refused(Reason.FORBIDDEN, device.id))
        return mqtt.SUBSCRIPTION_REFUSED

    def _check_silence(self) -> None:
        """While the hub is at work on a packet, the device is not the silent one."""
        at_work = self._busy and not self.transport.is_closing()
        left = self._patience if at_work else self._idle_since + self._patience - time.monotonic()
        if left > 0:
            self._timer = self._broker.loop.call_later(left, self._check_silence)
        else:
            self.transport.abort()

    def _refuse(self, refused: Refused, code: int = mqtt.NOT_AUTHORIZED) -> None:
        self._busy = True  # for good: nothing more that it sent is taken
        self._broker.intake.refusals.count(refused)
        if self._device is None:
            self._send(mqtt.packet(mqtt.CONNACK, bytes([0, code])))
        self._close()

    def _close(self) -> None:
        if not self.transport.is_closing():  # a TLS transport that is closed twice can no longer be aborted
            self.transport.close()

    def _send(self, packet: bytes) -> None:
        if not self.transport.is_closing():
            self.transport.write(packet)


def _check_password(device: Device | None, password: bytes) -> Device:
    if device is None:
        raise Refused(Reason.UNKNOWN)
    if not hmac.compare_digest(password, broker_password(device).encode()):
        raise Refused(Reason.FORGED, device.id)
    if device.revoked_at is not None:
        raise Refused(Reason.REVOKED, device.id)
    return device
