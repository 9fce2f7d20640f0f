"""SMS as a modem gives and takes it: the PDUs of 3GPP TS 23.040, in the alphabets of TS 23.038. No I/O."""

import re
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta

import gsmcodecs
from msgspec import Struct

from hardware.binary import ByteReader

_DELIVER, _SUBMIT = 0, 1
_HAS_HEADER = 0x40
_GSM, _BINARY, _UCS2 = 0, 4, 8
_INTERNATIONAL, _NATIONAL, _ALPHANUMERIC = 0x91, 0x81, 0xD0
_PARTS, _PARTS_16_BIT, _SINGLE_SHIFT, _LOCKING_SHIFT = 0x00, 0x08, 0x24, 0x25
_ONE_DAY = 167  # as a validity period: an assignment that arrives later than that only confuses
_DIGITS = "0123456789*#abc"


class Sms(Struct, frozen=True):
    """One message, or one part of a long one. `number` is the sender's, or the recipient's in a message going out."""

    number: str
    text: str
    sent_at: float | None = None  # by the network's clock
    reference: int = 0  # shared by the parts of one message
    part: int = 1
    parts: int = 1


def is_gsm(text: str) -> bool:
    """Whether 160 characters of it fit in one message, and not only 70."""
    try:
        _septets(text)
    except UnicodeEncodeError:
        return False
    return True


def count_parts(text: str) -> int:
    return len(_pieces(text))


def encode_submit(number: str, text: str, reference: int) -> list[bytes]:
    """The PDUs that send a text, through the SIM's own message centre."""
    if not re.fullmatch(r"\+?[0-9]{3,20}", number):
        raise ValueError(f"{number!r} is not a phone number")
    return [
        bytes([0, _SUBMIT | 0x10 | flag, 0]) + _address(number) + bytes([0, coding, _ONE_DAY]) + data
        for flag, coding, data in _user_data(text, reference)
    ]


def encode_deliver(sender: str, text: str, reference: int, sent_at: float) -> list[bytes]:
    """The PDUs in which a text arrives."""
    stamp = _swapped(f"{datetime.fromtimestamp(sent_at, UTC):%y%m%d%H%M%S}00")
    return [
        bytes([0, _DELIVER | 0x04 | flag]) + _address(sender) + bytes([0, coding]) + stamp + data
        for flag, coding, data in _user_data(text, reference)
    ]


def decode(pdu: bytes) -> Sms:
    """Reads an SMS-DELIVER or an SMS-SUBMIT, after the message centre's address. Raises ValueError."""
    reader = ByteReader(pdu)
    reader.take(reader.byte())
    first = reader.byte()
    if first & 3 not in (_DELIVER, _SUBMIT):
        raise ValueError("it is a status report")
    if first & 3 == _SUBMIT:
        reader.byte()
    number = _read_address(reader)
    _, coding = reader.take(2)
    sent_at = None
    if first & 3 == _DELIVER:
        sent_at = _read_time(reader.take(7))
    else:
        reader.take((0, 7, 1, 7)[first >> 3 & 3])
    length, data = reader.byte(), reader.take(reader.left)
    header = ByteReader(data).take(data[0] + 1) if data and first & _HAS_HEADER else b""
    elements = _read_elements(header[1:])
    return Sms(number, _read_text(_alphabet(coding), length, data, len(header), elements), sent_at, *_place(elements))


def _septets(text: str) -> bytes:
    return bytes(gsmcodecs.Codec().encode(text)[0])


def _pieces(text: str) -> list[bytes]:
    """Cut between characters, so that neither an escape nor a surrogate pair is split."""
    gsm = is_gsm(text)
    letters = [_septets(letter) if gsm else letter.encode("utf-16-be", "replace") for letter in text]
    alone, in_part = (160, 153) if gsm else (140, 134)
    room = alone if sum(map(len, letters)) <= alone else in_part
    pieces = [b""]
    for letter in letters:
        if len(pieces[-1]) + len(letter) > room:
            pieces.append(b"")
        pieces[-1] += letter
    return pieces


def _user_data(text: str, reference: int) -> Iterator[tuple[int, int, bytes]]:
    """For each part: its header flag, its coding, and its data after their length."""
    pieces = _pieces(text)
    if len(pieces) > 255:
        raise ValueError("the text is too long for SMS")
    for number, piece in enumerate(pieces, start=1):
        header = bytes([5, _PARTS, 3, reference % 256, len(pieces), number]) if len(pieces) > 1 else b""
        flag = _HAS_HEADER if header else 0
        if is_gsm(text):
            septets = bytes(_septets_taken(len(header))) + piece
            yield flag, _GSM, bytes([len(septets)]) + header + _pack(septets)[len(header) :]
        else:
            yield flag, _UCS2, bytes([len(header + piece)]) + header + piece


def _septets_taken(octets: int) -> int:
    return -(-octets * 8 // 7)


def _pack(septets: bytes) -> bytes:
    bits = sum(septet << 7 * place for place, septet in enumerate(septets))
    return bits.to_bytes(-(-len(septets) * 7 // 8), "little")


def _unpack(data: bytes, count: int) -> bytes:
    bits = int.from_bytes(data, "little")
    return bytes(bits >> 7 * place & 0x7F for place in range(min(count, len(data) * 8 // 7)))


def _swapped(digits: str) -> bytes:
    padded = digits + "F" * (len(digits) % 2)
    return bytes.fromhex("".join(padded[at + 1] + padded[at] for at in range(0, len(padded), 2)))


def _address(number: str) -> bytes:
    digits = number.removeprefix("+")
    if digits.isdigit():
        return bytes([len(digits), _NATIONAL if digits == number else _INTERNATIONAL]) + _swapped(digits)
    septets = _septets(number)
    return bytes([-(-len(septets) * 7 // 4), _ALPHANUMERIC]) + _pack(septets)


def _read_address(reader: ByteReader) -> str:
    nibbles, kind = reader.take(2)
    data = reader.take((nibbles + 1) // 2)
    if kind & 0x70 == _ALPHANUMERIC & 0x70:
        return str(gsmcodecs.Codec().decode(_unpack(data, nibbles * 4 // 7), "replace")[0])
    digits = "".join(_DIGITS[nibble] for byte in data for nibble in (byte & 15, byte >> 4) if nibble < 15)
    return ("+" if kind & 0x70 == _INTERNATIONAL & 0x70 else "") + digits[:nibbles]


def _read_time(stamp: bytes) -> float | None:
    year, month, day, hour, minute, second = (10 * (byte & 15) + (byte >> 4) for byte in stamp[:6])
    quarters = (10 * (stamp[6] & 7) + (stamp[6] >> 4)) * (-1 if stamp[6] & 8 else 1)
    try:
        local = datetime(2000 + year, month, day, hour, minute, second, tzinfo=UTC)
    except ValueError:
        return None
    return (local - timedelta(minutes=15 * quarters)).timestamp()


def _alphabet(coding: int) -> int:
    if coding < 0x80:
        compressed = coding & 0x20
        return _BINARY if compressed else coding & 0x0C
    if coding >= 0xF0:
        return coding & _BINARY
    return _UCS2 if coding >= 0xE0 else _GSM


def _read_elements(header: bytes) -> dict[int, bytes]:
    reader, elements = ByteReader(header), {}
    while reader.left:
        kind = reader.byte()
        elements[kind] = reader.take(reader.byte())
    return elements


def _read_text(alphabet: int, length: int, data: bytes, header_bytes: int, elements: dict[int, bytes]) -> str:
    if alphabet == _BINARY:
        raise ValueError("it holds data for a phone, not text")
    if alphabet == _UCS2:
        # A phone may split a surrogate pair between two parts; `join` mends it.
        body = data[header_bytes:length]
        return body[: len(body) // 2 * 2].decode("utf-16-be", "surrogatepass")
    codec = gsmcodecs.Codec(*(int.from_bytes(elements.get(kind, b"")) for kind in (_LOCKING_SHIFT, _SINGLE_SHIFT)))
    return str(codec.decode(_unpack(data, length)[_septets_taken(header_bytes) :], "replace")[0])


def _place(elements: dict[int, bytes]) -> tuple[int, int, int]:
    """Reference, part and number of parts. TS 23.040 says to ignore a numbering that makes no sense."""
    numbering = elements.get(_PARTS) or elements.get(_PARTS_16_BIT) or b""
    if len(numbering) not in (3, 4) or not 1 <= numbering[-1] <= numbering[-2]:
        return 0, 1, 1
    return int.from_bytes(numbering[:-2]), numbering[-1], numbering[-2]


def join(parts: list[Sms]) -> str:
    """The text of a message's parts, in any order. "[…]" stands for each one that is missing."""
    texts = {sms.part: sms.text for sms in parts}
    whole = "".join(texts.get(number, "[…]") for number in range(1, parts[0].parts + 1))
    return whole.encode("utf-16-be", "surrogatepass").decode("utf-16-be", "replace")
