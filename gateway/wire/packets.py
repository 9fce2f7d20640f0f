"""Messages in LoRa packets. Nearly all fit in one, which is then the message itself."""

import zlib

from hardware.mesh.airtime import MAX_PAYLOAD_BYTES

MAX_PIECES = 16

_PIECE = 0xF2  # in place of a message's format; then the message's checksum, and the piece's number and count
_HEADER_BYTES = 6
_UNFINISHED_KEPT = 64


def split(message: bytes) -> list[bytes]:
    if len(message) <= MAX_PAYLOAD_BYTES:
        return [message]
    room = MAX_PAYLOAD_BYTES - _HEADER_BYTES
    pieces = [message[start : start + room] for start in range(0, len(message), room)]
    if len(pieces) > MAX_PIECES:
        raise ValueError(f"a message on the mesh may have at most {MAX_PIECES * room} bytes")
    head = bytes([_PIECE]) + zlib.crc32(message).to_bytes(4)
    return [head + bytes([number << 4 | len(pieces) - 1]) + piece for number, piece in enumerate(pieces)]


class Joiner:
    """Puts pieces together, in any order. The message's signature shows whether they belong together."""

    def __init__(self) -> None:
        self._unfinished: dict[tuple[bytes, int], dict[int, bytes]] = {}

    def add(self, packet: bytes) -> bytes | None:
        """A message, once all its pieces have come."""
        if len(packet) <= _HEADER_BYTES or packet[0] != _PIECE:
            return packet
        number, last = divmod(packet[_HEADER_BYTES - 1], 16)
        name = packet[: _HEADER_BYTES - 1], last
        pieces = self._unfinished.setdefault(name, {})
        pieces[number] = packet[_HEADER_BYTES:]
        if all(number in pieces for number in range(last + 1)):
            del self._unfinished[name]
            return b"".join(pieces[number] for number in range(last + 1))
        if len(self._unfinished) > _UNFINISHED_KEPT:
            del self._unfinished[next(iter(self._unfinished))]
        return None
