"""Meshtastic nodes at their serial API, and the air between them.

The air is one hop that loses packets at random. It has no relays, collisions or delay.
"""

import random
import secrets
import threading
import time
from collections.abc import Callable
from contextlib import suppress

from msgspec import Struct
from msgspec.structs import replace

from hardware.emulators.cable import Cable, SocketCable
from hardware.mesh import airtime
from hardware.mesh import messages as api
from hardware.mesh.messages import BROADCAST, Data, FromRadio, Packet, Port, RoutingError
from hardware.mesh.protobuf import decode, encode

DEFAULT_KEY = b"\x01"
US, EU_868 = 1, 3

_TRIES = 3  # of a packet that wants an acknowledgement
_QUEUE = 16


class Air:
    """Every node on it has these settings. `loss` is the chance that a node misses a packet."""

    def __init__(
        self,
        *,
        loss: float = 0,
        seed: int = 0,
        preset: int = airtime.LONG_FAST,
        region: int = EU_868,
        hop_limit: int = 3,
        key: bytes = DEFAULT_KEY,
    ) -> None:
        self.loss = loss
        self.lora = api.LoraConfig(use_preset=True, preset=preset, region=region, hop_limit=hop_limit, tx_enabled=True)
        self.key = key
        self.nodes: list[EmulatedNode] = []
        self.lost = 0
        self.lock = threading.RLock()
        self._dice = random.Random(seed)

    def carries(self, sender: "EmulatedNode", receiver: "EmulatedNode") -> bool:
        if not (sender.in_range and receiver.in_range and self.lora.region):
            return False
        lost = self._dice.random() < self.loss
        self.lost += lost
        return not lost

    def close(self) -> None:
        for node in list(self.nodes):
            node.close()


class EmulatedNode:
    """A computer reaches it at `port`. Its other methods do what its firmware, or its owner's app, would do."""

    def __init__(self, air: Air, name: str, cable: Cable | None = None, number: int | None = None) -> None:
        self.number = number or 1 + secrets.randbelow(BROADCAST - 1)
        self.user = api.User(api.node_id(self.number), name, name[:4], secrets.token_bytes(32))
        self.cable = cable or SocketCable()
        self.in_range = True
        self.transmitted: list[Packet] = []
        self.airtime_s = 0.0
        self.texts: list[str] = []
        self.on_text: Callable[[str], None] = lambda text: None
        self._air = air
        self._connected = False
        self._text_at = -float("inf")
        self._frames = api.Frames()
        self._closing = threading.Event()
        with air.lock:
            air.nodes.append(self)
        self._thread = threading.Thread(target=self._run, name="emulated node", daemon=True)
        self._thread.start()

    @property
    def port(self) -> str:
        return self.cable.port

    @property
    def id(self) -> str:
        return api.node_id(self.number)

    def announce(self) -> None:
        self._broadcast(Port.NODE_INFO, self.user)

    def report_battery(self, percent: int) -> None:
        self._broadcast(Port.TELEMETRY, api.Telemetry(api.DeviceMetrics(percent)))

    def report_position(self, lat: float, lon: float, precision_bits: int = 32, at: float | None = None) -> None:
        """With fewer than 32 bits, the position is moved to the middle of its cell."""
        cell = 1 << 32 - precision_bits
        rounded = (round(degrees * api.DEGREE) // cell * cell + cell // 2 for degrees in (lat, lon))
        position = api.Position(next(rounded), next(rounded), round(at or time.time()), 0, precision_bits)
        self._broadcast(Port.POSITION, position)

    def send_text(self, text: str, to: "EmulatedNode | None" = None) -> bool:
        """To one node, encrypted with the keys of both, or else to the channel. False if it was not acknowledged."""
        packet = Packet(to=to.number if to else BROADCAST, data=Data(Port.TEXT, text.encode()), want_ack=bool(to))
        return self.transmit(packet) == RoutingError.NONE

    def reboot(self) -> None:
        with self._air.lock:
            self._tell(FromRadio(rebooted=True))
            self._connected = False

    def transmit(self, packet: Packet) -> RoutingError:
        assert packet.data is not None
        direct = packet.to != BROADCAST
        size = len(packet.data.payload) + direct * airtime.DIRECT_BYTES
        if size + airtime.OVERHEAD_BYTES > 255:
            return RoutingError.TOO_LARGE
        packet = replace(
            packet,
            sender=packet.sender or self.number,
            id=packet.id or secrets.randbits(31) + 1,
            pki_encrypted=direct,
            public_key=self.user.public_key if direct else b"",
        )
        with self._air.lock:
            others = [node for node in self._air.nodes if node is not self and packet.to in (BROADCAST, node.number)]
            heard, acknowledged = set[EmulatedNode](), not (direct and packet.want_ack)
            for _ in range(1 if acknowledged else _TRIES):
                self.transmitted.append(packet)
                self.airtime_s += airtime.modulation_of(self._air.lora).airtime_s(size)
                reached = [node for node in others if self._air.carries(self, node)]
                heard.update(reached)
                if acknowledged := acknowledged or any(self._air.carries(node, self) for node in reached):
                    break
            for node in heard:
                node._hear(packet)
        return RoutingError.NONE if acknowledged else RoutingError.NO_ANSWER

    def close(self) -> None:
        with self._air.lock, suppress(ValueError):
            self._air.nodes.remove(self)
        self._closing.set()
        self.cable.unplug()
        self._thread.join()

    def _broadcast(self, port: Port, message: Struct) -> None:
        self.transmit(Packet(to=BROADCAST, data=Data(port, encode(message))))

    def _hear(self, packet: Packet) -> None:
        self._tell(FromRadio(packet=packet))
        if packet.data and packet.data.port == Port.TEXT:
            self.texts.append(packet.data.payload.decode(errors="replace"))
            self.on_text(self.texts[-1])

    def _tell(self, message: FromRadio) -> None:
        if self._connected:
            self.cable.send(api.frame(message))

    def _run(self) -> None:
        while not self._closing.is_set():
            for body in self._frames.feed(self.cable.received(0.5)):
                with self._air.lock, suppress(ValueError):
                    self._obey(decode(body, api.ToRadio))

    def _obey(self, message: api.ToRadio) -> None:
        if message.want_config:
            self._connected = True
            self._tell_config(message.want_config)
        elif message.disconnect:
            self._connected = False
        elif (packet := message.packet) and packet.data:
            self._tell(FromRadio(queue_status=api.QueueStatus(_QUEUE, _QUEUE, packet.id)))
            if packet.data.port == Port.TEXT:
                if time.monotonic() - self._text_at < 2:
                    return  # the firmware drops a second text within two seconds
                self._text_at = time.monotonic()
            error = self.transmit(packet)
            if error or packet.want_ack:
                answer = Data(Port.ROUTING, encode(api.Routing(error)), packet.id)
                sender = self.number if error or packet.to == BROADCAST else packet.to
                self._tell(FromRadio(packet=Packet(sender, self.number, data=answer, id=secrets.randbits(31) + 1)))

    def _tell_config(self, nonce: int) -> None:
        self.cable.send(b"INFO  | Client wants config\r\n")
        self._tell(FromRadio(my_info=api.MyInfo(self.number)))
        self._tell(FromRadio(channel=api.Channel(0, api.ChannelSettings(self._air.key), role=1)))
        for index in range(1, 8):
            self._tell(FromRadio(channel=api.Channel(index, api.ChannelSettings())))
        self._tell(FromRadio(config=api.Config(self._air.lora)))
        for node in self._air.nodes:
            if node is self or node.transmitted:
                self._tell(FromRadio(node_info=api.NodeInfo(node.number, node.user)))
        self._tell(FromRadio(config_complete=nonce))
