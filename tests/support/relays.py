"""Relays on loopback that count what passes between a gateway and a hub, and can lose, repeat or reorder it."""

import selectors
import socket
import threading
import time
from collections import Counter, deque
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial

import aiocoap

from hardware.mesh.messages import Frames

PACKET_FAULTS = ("lost", "repeated", "reordered")
_PUBLISH = 3


@dataclass
class Fault:
    """Waits for a packet that goes "up" or "down", and lets `skip` such packets go by first."""

    kind: str
    direction: str
    applies: Callable[[], bool]
    skip: int = 0
    action: Callable[[], None] | None = None  # for a fault that leaves the packet alone, such as a kill
    delay_s: float = 0  # between the packet and the action; with 0 the action comes first
    struck: threading.Event = field(default_factory=threading.Event)


class _Relay:
    """For a `with` block. `fault` is the one that is to strike next."""

    def __init__(self, scheme, kind, target_port):
        self.fault = None
        self.bytes = Counter()
        self.packets = Counter()
        self.sent_up = deque(maxlen=100)
        self.cut = False
        self._target = ("127.0.0.1", target_port)
        self._held = {}
        self._front = socket.socket(type=kind)
        self._front.bind(("127.0.0.1", 0))
        self.url = f"{scheme}://127.0.0.1:{self._front.getsockname()[1]}"
        self._selector = selectors.DefaultSelector()
        self._stopping = False
        self._thread = threading.Thread(target=self._run, daemon=True)

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._stopping = True
        self._thread.join()
        for key in list(self._selector.get_map().values()):
            key.fileobj.close()
        self._selector.close()

    def _run(self):
        while not self._stopping:
            for key, _ in self._selector.select(0.1):
                with suppress(OSError):
                    key.data()

    def _pass(self, direction, packet, send, *, may_fail=True):
        if self.cut:
            return
        self.bytes[direction] += len(packet)
        self.packets[direction] += 1
        if direction == "up":
            self.sent_up.append(packet)
        if not may_fail:
            send(packet)
            return
        overtaken = self._held.pop(direction, None)
        if fault := self._due_fault(direction):
            self._strike(fault, packet, send)
        else:
            with suppress(OSError):
                send(packet)
        if overtaken:
            fault, packet = overtaken
            fault.struck.set()
            send(packet)

    def _due_fault(self, direction):
        fault = self.fault
        if fault is None or fault.direction != direction or not fault.applies():
            return None
        fault.skip -= 1
        if fault.skip >= 0:
            return None
        self.fault = None
        return fault

    def _strike(self, fault, packet, send):
        if fault.kind == "reordered":
            self._held[fault.direction] = fault, packet
            return
        if fault.action and not fault.delay_s:
            fault.action()
        with suppress(OSError):
            for _ in range({"lost": 0, "repeated": 2}.get(fault.kind, 1)):
                send(packet)
        if fault.action and fault.delay_s:
            time.sleep(fault.delay_s)
            fault.action()
        fault.struck.set()


class CoapRelay(_Relay):
    def __init__(self, target_port):
        super().__init__("coap", socket.SOCK_DGRAM, target_port)
        self._backs = {}
        self._selector.register(self._front, selectors.EVENT_READ, self._up)

    def _up(self):
        packet, client = self._front.recvfrom(65536)
        if client not in self._backs:
            back = self._backs[client] = socket.socket(type=socket.SOCK_DGRAM)
            back.connect(self._target)
            self._selector.register(back, selectors.EVENT_READ, partial(self._down, back, client))
        self._pass("up", packet, self._backs[client].send, may_fail=_is_protected(packet))

    def _down(self, back, client):
        packet = back.recv(65536)
        self._pass("down", packet, lambda packet: self._front.sendto(packet, client), may_fail=_is_protected(packet))


class _StreamRelay(_Relay):
    """`_splitter()` gives a function that takes a stream's next bytes, and yields (packet, whether it may fail)."""

    def __init__(self, target_port, scheme):
        super().__init__(scheme, socket.SOCK_STREAM, target_port)
        self._front.listen()
        self._selector.register(self._front, selectors.EVENT_READ, self._accept)

    def _accept(self):
        client, _ = self._front.accept()
        try:
            back = socket.create_connection(self._target)
        except OSError:
            client.close()
            return
        for direction, source, sink in (("up", client, back), ("down", back, client)):
            source.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            self._selector.register(
                source, selectors.EVENT_READ, partial(self._read, direction, source, sink, self._splitter())
            )

    def _read(self, direction, source, sink, split):
        data = b""
        with suppress(OSError):
            data = source.recv(65536)
        if not data:
            for end in (source, sink):
                if end.fileno() >= 0:
                    self._selector.unregister(end)
                    end.close()
        else:
            for packet, may_fail in split(data):
                self._pass(direction, packet, sink.sendall, may_fail=may_fail)


class MqttRelay(_StreamRelay):
    """TCP hides a network's faults, so these hit whole PUBLISH packets, as a broker's would."""

    def __init__(self, target_port, scheme="mqtt"):
        super().__init__(target_port, scheme)
        self._encrypted = scheme == "mqtts"

    def _splitter(self):
        waiting = bytearray()

        def split(data):
            waiting.extend(data)
            while size := _packet_size(waiting):
                packet = bytes(waiting[:size])
                del waiting[:size]
                yield packet, packet[0] >> 4 == _PUBLISH

        return (lambda data: [(data, False)]) if self._encrypted else split


class MeshRelay(_StreamRelay):
    """On the serial cable of a gateway's node. Every node hears every packet, so faults hit only this device's."""

    def __init__(self, target_port, device):
        super().__init__(target_port, "socket")
        self._device = bytes.fromhex(device)

    def _splitter(self):
        frames = Frames()
        return lambda data: [
            (b"\x94\xc3" + len(body).to_bytes(2) + body, self._device in body) for body in frames.feed(data)
        ]


def _is_protected(packet):
    """A batch or a receipt is under OSCORE; a ticket and an empty acknowledgement are not."""
    return aiocoap.Message.decode(packet).opt.oscore is not None


def _packet_size(data):
    """Of the MQTT packet at the start, or 0 until it is whole."""
    length = 0
    for index, byte in enumerate(data[1:5]):
        length |= (byte & 0x7F) << 7 * index
        if byte < 0x80:
            return index + 2 + length if len(data) >= index + 2 + length else 0
    return 0
