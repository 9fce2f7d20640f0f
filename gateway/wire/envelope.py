"""The envelope around every message: format, device id, body, and an HMAC over all three.

The header has a fixed layout so that nothing is parsed before it has been authenticated. The body is CBOR in format
1. Format 2 holds the same batches and receipts in a third of the bytes.
"""

import hmac
from collections.abc import Callable
from functools import lru_cache
from typing import Literal, NoReturn, TypeVar

import cbor2
import msgspec

from gateway.wire import compact
from gateway.wire.plain_cbor import check_plain

CBOR, COMPACT = 1, 2
DEVICE_ID_BYTES = 6
KEY_BYTES = 32
MAX_MESSAGE_BYTES = 64 * 1024
MAX_DEPTH = 6
_DECODER_HAS_LIMITS = hasattr(cbor2, "shareable_decoder")  # from cbor2 6, which has no wheel for Intel Macs

_HEADER_BYTES = 1 + DEVICE_ID_BYTES
_MAC_BYTES = {CBOR: 16, COMPACT: 10}  # RFC 2104 asks for at least 80 bits

Purpose = Literal["batch", "receipt", "mqtt", "oscore", "enrol", "wrap", "lookup", "tracker"]
Body = TypeVar("Body", bound=msgspec.Struct)


class WireError(Exception):
    """A message that cannot be used."""


class Malformed(WireError):
    """Not a message of this protocol."""


class Oversized(WireError):
    """Past a stated limit."""


class Forged(WireError):
    """Not made with the device's key."""


def derive(key: bytes, purpose: Purpose) -> bytes:
    """Each use has its own key, so a batch cannot pass for a receipt and a broker's password signs nothing."""
    return hmac.digest(key, f"aidline {purpose}".encode(), "sha256")


def seal(device: str, key: bytes, purpose: Purpose, body: msgspec.Struct, format: int = CBOR) -> bytes:
    if format == COMPACT:
        content = compact.encode(body)
    else:
        content = cbor2.dumps(msgspec.to_builtins(body, builtin_types=(bytes,)))
    signed = bytes([format]) + bytes.fromhex(device) + content
    return signed + _mac(key, purpose, signed)


def claimed_device(message: bytes) -> str:
    """Whose message this says it is. Only `unseal` shows whether that is true."""
    _signed_part(message)
    return message[1:_HEADER_BYTES].hex()


def format_of(message: bytes) -> int:
    return message[0]


def unseal(message: bytes, key: bytes, purpose: Purpose, shape: type[Body]) -> Body:
    signed = _signed_part(message)
    if not hmac.compare_digest(message[len(signed) :], _mac(key, purpose, signed)):
        raise Forged("the signature does not match the device's key")
    try:
        body = signed[_HEADER_BYTES:]
        if message[0] == COMPACT:
            content: object = compact.decode(body, shape)
        else:
            content = _decoded(body)
        return msgspec.convert(content, shape, builtin_types=(bytes,))
    except (cbor2.CBORDecodeError, msgspec.ValidationError, ValueError) as error:
        raise Malformed(str(error)) from error


def _signed_part(message: bytes) -> bytes:
    if (size := len(message)) > MAX_MESSAGE_BYTES:
        raise Oversized(f"a message may have at most {MAX_MESSAGE_BYTES} bytes")
    mac_bytes = _MAC_BYTES.get(message[0]) if size else None
    if size <= _HEADER_BYTES + (mac_bytes or _MAC_BYTES[CBOR]):
        raise Malformed("too short to be a message")
    if mac_bytes is None:
        raise Malformed(f"protocol version {message[0]} is not known; this side speaks versions {CBOR} and {COMPACT}")
    return message[:-mac_bytes]


def _decoded(body: bytes) -> object:
    if _DECODER_HAS_LIMITS:
        return cbor2.loads(body, max_depth=MAX_DEPTH, semantic_decoders=_NO_TAGS, strict_hashable_types=True)
    check_plain(body, MAX_DEPTH)
    return cbor2.loads(body)


def _mac(key: bytes, purpose: Purpose, signed: bytes) -> bytes:
    mac = _keyed(key, purpose).copy()
    mac.update(signed)
    return mac.digest()[: _MAC_BYTES[signed[0]]]


@lru_cache(32_768)
def _keyed(key: bytes, purpose: Purpose) -> hmac.HMAC:
    """Deriving the key and setting it up take longer than signing a short message."""
    return hmac.new(derive(key, purpose), digestmod="sha256")


def _refuse_tag(*_: object) -> NoReturn:
    raise cbor2.CBORDecodeError("CBOR tags are not allowed")


class _NoTags(dict[int, Callable[..., NoReturn]]):
    """Tags would let a small message expand: shared references, big numbers, regular expressions."""

    def __missing__(self, tag: int) -> Callable[..., NoReturn]:
        return _refuse_tag


_NO_TAGS = _NoTags()
