"""The embedded MQTT broker. It routes nothing: a device talks to the hub alone, and hears only its own receipts.

amqtt reads and writes the packets. Its `Broker` is not used because it drops a client's connection for a newcomer
with the same id before checking the password, takes packets of any size, and never times a connection out.
"""

import asyncio
import hmac
import ssl
import struct
from collections import defaultdict
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from typing import Any

from amqtt import mqtt
from amqtt.adapters import BufferReader, StreamReaderAdapter
from amqtt.errors import AMQTTError, CodecError, MQTTError, NoDataError
from amqtt.mqtt import connack
from amqtt.mqtt.packet import MQTTFixedHeader

from gateway.wire.addresses import batch_topic, receipt_topic
from gateway.wire.envelope import MAX_MESSAGE_BYTES
from hub.links.devices.refusals import Reason, Refused
from hub.links.devices.register import Device
from hub.links.devices.setup import broker_password
from hub.links.ingest.intake import Intake
from hub.links.ingest.trackers import owntracks_user, take_published
from hub.store import StoreUnavailable

LOGIN_S = 10
MAX_LOGIN_BYTES = 2048
MAX_STRANGERS = 500  # connections that have not logged in yet
MAX_CONNECTIONS_A_DEVICE = 8
_MAX_PACKET_BYTES = MAX_MESSAGE_BYTES + 256
_LONGEST_SILENCE_S = 3 * 3600
_MAX_UNSENT_BYTES = 256 * 1024
_SUBSCRIPTION_REFUSED = 0x80


@asynccontextmanager
async def serving_mqtt(intake: Intake, host: str, port: int, tls: ssl.SSLContext | None) -> AsyncIterator[int]:
    """Yields the port."""
    broker = _Broker(intake)
    server = await asyncio.start_server(
        broker.serve, host, port, ssl=tls, ssl_handshake_timeout=LOGIN_S if tls else None, backlog=1024
    )
    try:
        yield server.sockets[0].getsockname()[1]
    finally:
        server.close()
        for connection in list(broker.tasks):
            connection.writer.transport.abort()
        await asyncio.gather(*broker.tasks.values())


class _Connection:
    def __init__(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        self.reader = reader
        self.writer = writer
        self.wants_receipts = False
        self.key = b""  # the key used at login; after a key renewal this connection gets no more receipts

    async def read(self, max_bytes: int, timeout: float) -> Any:
        async with asyncio.timeout(timeout):
            header = await MQTTFixedHeader.from_stream(StreamReaderAdapter(self.reader))
            if header is None:
                raise EOFError
            if header.remaining_length > max_bytes:
                raise Refused(Reason.OVERSIZED)
            content = BufferReader(await self.reader.readexactly(header.remaining_length))
        return await mqtt.packet_class(header).from_stream(content, fixed_header=header)

    def send(self, packet: Any) -> None:
        if self.writer.transport.get_write_buffer_size() > _MAX_UNSENT_BYTES:
            self.writer.transport.abort()  # it is not reading
        elif not self.writer.is_closing():
            self.writer.write(packet.to_bytes())


class _Broker:
    def __init__(self, intake: Intake) -> None:
        self.tasks: dict[_Connection, asyncio.Task[Any]] = {}
        self._intake = intake
        self._strangers: dict[_Connection, None] = {}
        self._by_device: dict[str, list[_Connection]] = defaultdict(list)

    async def serve(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        connection = _Connection(reader, writer)
        if task := asyncio.current_task():
            self.tasks[connection] = task
        try:
            device, patience = await self._log_in(connection)
            await self._talk(connection, device, patience)
        except Refused as refused:
            self._intake.refusals.count(refused)
        except (AMQTTError, MQTTError, CodecError, NoDataError, ValueError, struct.error):
            self._intake.refusals.count(Refused(Reason.MALFORMED, "", "not MQTT 3.1.1"))
        except (OSError, EOFError):
            pass  # it hung up or fell silent
        finally:
            del self.tasks[connection]
            writer.close()

    async def _log_in(self, connection: _Connection) -> tuple[Device, float]:
        """The device, and how many seconds it may stay silent."""
        # Evict the oldest, so that idle connections cannot lock a gateway out.
        if len(self._strangers) >= MAX_STRANGERS:
            oldest = next(iter(self._strangers))
            del self._strangers[oldest]
            oldest.writer.transport.abort()
        self._strangers[connection] = None
        answer = connack.NOT_AUTHORIZED
        try:
            login = await connection.read(MAX_LOGIN_BYTES, LOGIN_S)
            if not isinstance(login, mqtt.ConnectPacket):
                raise Refused(Reason.MALFORMED, "", "the first packet is not CONNECT")
            if login.proto_level not in (3, 4):
                answer = connack.UNACCEPTABLE_PROTOCOL_VERSION
                raise Refused(Reason.MALFORMED, "", "not MQTT 3.1.1")
            device = _check_password(await asyncio.to_thread(self._intake.find, login.username or ""), login.password)
            answer = connack.CONNECTION_ACCEPTED
            return device, min(1.5 * login.keep_alive or _LONGEST_SILENCE_S, _LONGEST_SILENCE_S)
        except StoreUnavailable as error:
            answer = connack.SERVER_UNAVAILABLE
            raise Refused(Reason.WITHHELD, "", str(error)) from error
        finally:
            self._strangers.pop(connection, None)
            connection.send(mqtt.ConnackPacket.build(0, answer))

    async def _talk(self, connection: _Connection, device: Device, patience: float) -> None:
        """One packet at a time, so a device that sends too fast is slowed by its own socket."""
        fellows = self._by_device[device.id]
        fellows.append(connection)
        connection.key = device.key
        for stale in fellows[:-MAX_CONNECTIONS_A_DEVICE]:
            stale.writer.transport.abort()
        try:
            while True:
                packet = await connection.read(_MAX_PACKET_BYTES, patience)
                if isinstance(packet, mqtt.PublishPacket):
                    if not await self._publish(device, packet):
                        return
                    if packet.qos:
                        kind = mqtt.PubackPacket if packet.qos == 1 else mqtt.PubrecPacket
                        connection.send(kind.build(packet.packet_id))
                elif (reply := self._reply(connection, device, packet)) is not None:
                    connection.send(reply)
                    await asyncio.sleep(0)  # yield to the event loop, so a flood of pings cannot starve others
                else:
                    return
        finally:
            fellows.remove(connection)

    async def _publish(self, device: Device, packet: Any) -> bool:
        """False ends the connection, which is the only way that MQTT 3.1.1 has to say no."""
        message = bytes(packet.data or b"")
        if device.type == "tracker" and owntracks_user(packet.topic_name) == device.id:
            await asyncio.to_thread(take_published, self._intake, device.id, message, device.key)
            return True
        if device.type != "gateway" or packet.topic_name != batch_topic(device.id):
            raise Refused(Reason.FORBIDDEN, device.id)
        with suppress(Refused):  # counted by the intake
            receipt = await asyncio.wrap_future(self._intake.submit(message, "mqtt", device.id))
            reply = mqtt.PublishPacket.build(receipt_topic(device.id), receipt, None, False, 0, False)
            for listener in self._by_device[device.id]:
                if listener.wants_receipts and listener.key == device.key:
                    listener.send(reply)
            return True
        return False

    def _reply(self, connection: _Connection, device: Device, packet: Any) -> Any:
        if isinstance(packet, mqtt.PingReqPacket):
            return mqtt.PingRespPacket.build()
        if isinstance(packet, mqtt.PubrelPacket):
            return mqtt.PubcompPacket.build(packet.packet_id)
        if isinstance(packet, mqtt.SubscribePacket):
            grants = [self._subscribe(connection, device, topic) for topic, _ in packet.payload.topics]
            return mqtt.SubackPacket.build(packet.variable_header.packet_id, grants)
        if isinstance(packet, mqtt.UnsubscribePacket):
            connection.wants_receipts &= receipt_topic(device.id) not in packet.payload.topics
            return mqtt.UnsubackPacket.build(packet.variable_header.packet_id)
        return None

    def _subscribe(self, connection: _Connection, device: Device, topic: str) -> int:
        if device.type == "gateway" and topic == receipt_topic(device.id):
            connection.wants_receipts = True
            return 0
        if device.type == "tracker" and topic.startswith("owntracks/"):
            return 0  # the app always asks for its friends' positions; it is sent none
        self._intake.refusals.count(Refused(Reason.FORBIDDEN, device.id))
        return _SUBSCRIPTION_REFUSED


def _check_password(device: Device | None, password: str | None) -> Device:
    if device is None:
        raise Refused(Reason.UNKNOWN)
    if not hmac.compare_digest((password or "").encode(), broker_password(device).encode()):
        raise Refused(Reason.FORGED, device.id)
    if device.revoked_at is not None:
        raise Refused(Reason.REVOKED, device.id)
    return device
