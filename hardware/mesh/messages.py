"""The parts of Meshtastic's serial API that Aidline uses, and the frames around them. No I/O."""

from enum import IntEnum
from typing import Annotated

from msgspec import Struct

from hardware.mesh.protobuf import Field, encode

BROADCAST = 0xFFFFFFFF
DEGREE = 10_000_000
WAKE_UP = b"\xc3" * 32

_FRAME_START = b"\x94\xc3"
_MAX_FRAME_BYTES = 512


class Port(IntEnum):
    TEXT = 1
    POSITION = 3
    NODE_INFO = 4
    ROUTING = 5
    TELEMETRY = 67
    PRIVATE = 256


class RoutingError(IntEnum):
    NONE = 0
    NO_ANSWER = 5
    NO_CHANNEL = 6
    TOO_LARGE = 7
    DUTY_CYCLE = 9
    UNKNOWN_KEY = 35
    RATE_LIMIT = 38


class Empty(Struct):
    pass


class Data(Struct):
    port: Annotated[int, Field(1)] = 0
    payload: Annotated[bytes, Field(2)] = b""
    request_id: Annotated[int, Field(6, "unsigned")] = 0


class Packet(Struct):
    """`sender` proves nothing unless `pki_encrypted`, in which case the holder of `public_key` sent it."""

    sender: Annotated[int, Field(1, "unsigned")] = 0
    to: Annotated[int, Field(2, "unsigned")] = 0
    channel: Annotated[int, Field(3)] = 0
    data: Annotated[Data | None, Field(4)] = None  # None where this node could not decrypt it
    id: Annotated[int, Field(6, "unsigned")] = 0
    hop_limit: Annotated[int, Field(9)] = 0
    want_ack: Annotated[bool, Field(10)] = False
    public_key: Annotated[bytes, Field(16)] = b""
    pki_encrypted: Annotated[bool, Field(17)] = False


class Position(Struct):
    """Speed is left out: the schema says m/s, and the firmware writes km/h."""

    lat: Annotated[int, Field(1, "signed")] = 0
    lon: Annotated[int, Field(2, "signed")] = 0
    time: Annotated[int, Field(4, "unsigned")] = 0  # of sending
    fix_time: Annotated[int, Field(7, "unsigned")] = 0
    precision_bits: Annotated[int, Field(23)] = 0

    @property
    def error_m(self) -> float | None:
        """A channel may round positions to the middle of a cell. This is half the cell's height."""
        return 2 ** (31 - self.precision_bits) / DEGREE * 111_195 if 0 < self.precision_bits < 32 else None


class User(Struct):
    id: Annotated[str, Field(1)] = ""
    long_name: Annotated[str, Field(2)] = ""
    short_name: Annotated[str, Field(3)] = ""
    public_key: Annotated[bytes, Field(8)] = b""


class Routing(Struct):
    error: Annotated[int, Field(3)] = 0


class DeviceMetrics(Struct):
    battery: Annotated[int, Field(1)] = 0  # percent; above 100 on outside power


class Telemetry(Struct):
    device: Annotated[DeviceMetrics | None, Field(2)] = None


class NodeInfo(Struct):
    number: Annotated[int, Field(1)] = 0
    user: Annotated[User | None, Field(2)] = None


class MyInfo(Struct):
    number: Annotated[int, Field(1)] = 0


class LoraConfig(Struct):
    use_preset: Annotated[bool, Field(1)] = False
    preset: Annotated[int, Field(2)] = 0
    bandwidth_khz: Annotated[int, Field(3)] = 0
    spreading_factor: Annotated[int, Field(4)] = 0
    coding_rate: Annotated[int, Field(5)] = 0
    region: Annotated[int, Field(7)] = 0
    hop_limit: Annotated[int, Field(8)] = 0
    tx_enabled: Annotated[bool, Field(9)] = False


class Config(Struct):
    lora: Annotated[LoraConfig | None, Field(6)] = None


class ChannelSettings(Struct):
    key: Annotated[bytes, Field(2)] = b""  # empty for none; one byte picks one of the published keys
    name: Annotated[str, Field(3)] = ""


class Channel(Struct):
    index: Annotated[int, Field(1)] = 0
    settings: Annotated[ChannelSettings | None, Field(2)] = None
    role: Annotated[int, Field(3)] = 0  # 0 disabled, 1 primary, 2 secondary


class QueueStatus(Struct):
    free: Annotated[int, Field(2)] = 0
    length: Annotated[int, Field(3)] = 0
    packet_id: Annotated[int, Field(4)] = 0


class ToRadio(Struct):
    packet: Annotated[Packet | None, Field(1)] = None
    want_config: Annotated[int, Field(3)] = 0
    disconnect: Annotated[bool, Field(4)] = False
    heartbeat: Annotated[Empty | None, Field(7)] = None


class FromRadio(Struct):
    packet: Annotated[Packet | None, Field(2)] = None
    my_info: Annotated[MyInfo | None, Field(3)] = None
    node_info: Annotated[NodeInfo | None, Field(4)] = None
    config: Annotated[Config | None, Field(5)] = None
    config_complete: Annotated[int, Field(7)] = 0
    rebooted: Annotated[bool, Field(8)] = False
    channel: Annotated[Channel | None, Field(10)] = None
    queue_status: Annotated[QueueStatus | None, Field(11)] = None


def node_id(number: int) -> str:
    """As the Meshtastic apps write it."""
    return f"!{number:08x}"


def frame(message: ToRadio | FromRadio) -> bytes:
    body = encode(message)
    return _FRAME_START + len(body).to_bytes(2) + body


class Frames:
    """Finds the frames in a stream that also holds the node's log."""

    def __init__(self) -> None:
        self._buffer = b""

    def feed(self, data: bytes) -> list[bytes]:
        self._buffer += data
        bodies: list[bytes] = []
        while (start := self._buffer.find(_FRAME_START)) >= 0:
            self._buffer = self._buffer[start:]
            end = 4 + int.from_bytes(self._buffer[2:4])
            if end > 4 + _MAX_FRAME_BYTES:
                end = 2
            elif len(self._buffer) < end:
                return bodies
            else:
                bodies.append(self._buffer[4:end])
            self._buffer = self._buffer[end:]
        self._buffer = self._buffer[-1:]
        return bodies
