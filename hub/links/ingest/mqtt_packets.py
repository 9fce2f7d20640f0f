"""The packets of MQTT 3.1.1 that a broker reads and writes, with no I/O. A malformed one raises ValueError."""

from typing import NamedTuple

from hardware.binary import ByteReader, varint

CONNECT, PUBLISH, PUBREL, SUBSCRIBE, UNSUBSCRIBE, PINGREQ = 1, 3, 6, 8, 10, 12
CONNACK, PUBACK, PUBREC, PUBCOMP, SUBACK, UNSUBACK, PINGRESP = 2, 4, 5, 7, 9, 11, 13

ACCEPTED, WRONG_VERSION, UNAVAILABLE, NOT_AUTHORIZED = 0, 1, 3, 5
SUBSCRIPTION_REFUSED = 0x80

_HAS_USER, _HAS_PASSWORD, _HAS_WILL = 0x80, 0x40, 0x04


class WrongVersion(ValueError):
    """Neither MQTT 3.1.1 nor 3.1."""


class Login(NamedTuple):
    user: str
    password: bytes
    keep_alive_s: int


def content_span(data: bytes | bytearray) -> tuple[int, int] | None:
    """Where the content of the first packet begins and ends. None until its length has arrived."""
    length = 0
    for place, byte in enumerate(data[1:5]):
        length |= (byte & 0x7F) << 7 * place
        if byte < 0x80:
            return place + 2, place + 2 + length
    if len(data) >= 5:
        raise ValueError("a packet's length has more than four bytes")
    return None


def packet(kind: int, content: bytes = b"") -> bytes:
    size = len(content)
    return b"%c%c%b" % (kind << 4, size, content) if size < 0x80 else bytes([kind << 4]) + varint(size) + content


def text(value: str) -> bytes:
    return len(encoded := value.encode()).to_bytes(2) + encoded


def read_login(content: bytes) -> Login:
    reader = ByteReader(content)
    _field(reader)  # the protocol's name
    if reader.byte() not in (3, 4):
        raise WrongVersion
    flags, keep_alive_s = reader.byte(), int.from_bytes(reader.take(2))
    for _ in range(3 if flags & _HAS_WILL else 1):  # the client's id, and the will's topic and message
        _field(reader)
    user = _field(reader).decode() if flags & _HAS_USER else ""
    return Login(user, _field(reader) if flags & _HAS_PASSWORD else b"", keep_alive_s)


def read_publish(first_byte: int, content: bytes) -> tuple[bytes, bytes, bytes]:
    """The topic, the message, and the packet that acknowledges it, which is empty at QoS 0."""
    qos, topic_end = first_byte >> 1 & 3, 2 + int.from_bytes(content[:2])
    start = topic_end + 2 if qos else topic_end
    if qos == 3 or len(content) < start:
        raise ValueError("not a PUBLISH")
    ack = packet(PUBACK if qos == 1 else PUBREC, content[topic_end:start]) if qos else b""
    return content[2:topic_end], content[start:], ack


def read_topics(kind: int, content: bytes) -> tuple[bytes, list[str]]:
    """The packet id and the topics of a SUBSCRIBE or an UNSUBSCRIBE."""
    reader, topics = ByteReader(content), []
    id = reader.take(2)
    while reader.left:
        topics.append(_field(reader).decode())
        if kind == SUBSCRIBE:
            reader.byte()  # the QoS that it asks for
    return id, topics


def _field(reader: ByteReader) -> bytes:
    return reader.take(int.from_bytes(reader.take(2)))
