"""The bodies of format 2: batches and receipts as bare numbers, in the order that docs/reference/protocol.md gives."""

import re
from itertools import compress
from os.path import commonprefix
from typing import Any

from msgspec import Struct

from gateway.wire.messages import MAX_EVENTS, MAX_PARTS, Batch, FixRow, Part, Receipt, ScanRow, Span, Status
from hardware.binary import ByteReader, varint

# Fixed for good: a mode's place here is its number on the wire. Any other mode is spelled out.
_MODES = ("receive", "issue", "count", "transfer", "return", "write_off", "deliver")
_SPELLED = 7

_TEXT, _HEX, _DIGITS = 0, 1, 2
_NIBBLES = "0123456789().-:"  # 15 announces a whole byte, or pads the last one
_MOST_SHARED = 255

_NO_NOTE, _OK, _NOTE = 0, 1, 2
_NOTES = ("reader", "gps", "outbox")
_COUNTS = {"scans": 0, "fixes": 0, "fix_age_s": None, "dropped_lines": 0, "every_s": 60}
# The first five flags of each byte.
_FLAGS = [tuple(bool(byte >> place & 1) for place in range(5)) for byte in range(32)] * 8

Fields = dict[str, Any]


def encode(body: Struct) -> bytes:
    if isinstance(body, Receipt):
        spans = _spans(body.scans, body.run) + _spans(body.fixes, body.run)
        return varint(body.run) + varint(body.number) + _signed(body.time) + _text(body.epoch) + spans
    assert isinstance(body, Batch), "only batches and receipts have a compact form"
    head = varint(body.run) + varint(body.number) + varint(body.uptime) + _signed(body.clock)
    parts = varint(len(body.parts)) + b"".join(_part(part, body) for part in body.parts)
    return head + parts + (_status(body.status) if body.status else b"")


def decode(data: bytes, shape: type[Struct]) -> Fields:
    """The message's fields, not yet checked against their limits. Raises ValueError."""
    reader = ByteReader(data)
    fields: Fields = {"run": reader.varint(), "number": reader.varint()}
    if shape is Receipt:
        fields |= {"time": _read_signed(reader), "epoch": _read_text(reader), "format": 2}
        return fields | {name: _read_spans(reader, fields["run"]) for name in ("scans", "fixes")}
    fields["uptime"], fields["clock"] = reader.varint(), _read_signed(reader)
    fields["parts"] = [_read_part(reader, fields) for _ in range(_read_count(reader, MAX_PARTS))]
    fields["status"] = _read_status(reader) if reader.left else None
    return fields


def _part(part: Part, batch: Batch) -> bytes:
    own = part.run == batch.run
    data = _flags(own, part.sure, part.scans, part.fixes, part.thinned)
    data += (b"" if own else varint(part.run)) + _signed(part.start - (batch.clock - batch.uptime))
    if part.scans:
        rows = zip([(0, batch.uptime if own else 0, "", ""), *part.scans], part.scans, strict=False)
        data += varint(len(part.scans)) + b"".join(_scan(row, before) for before, row in rows)
    if part.fixes:
        data += varint(len(part.fixes)) + b"".join(map(_fix, part.fixes))
    return data + (varint(part.thinned) if part.thinned else b"")


def _read_part(reader: ByteReader, batch: Fields) -> Fields:
    own, sure, has_scans, has_fixes, has_thinned = _FLAGS[reader.byte()]
    run = batch["run"] if own else reader.varint()
    start = _read_signed(reader) + batch["clock"] - batch["uptime"]
    scans: list[ScanRow] = [(0, batch["uptime"] if own else 0, "", "")]
    for _ in range(_read_count(reader, MAX_EVENTS) if has_scans else 0):
        scans.append(_read_scan(reader, scans[-1]))
    fixes = [_read_fix(reader) for _ in range(_read_count(reader, MAX_EVENTS) if has_fixes else 0)]
    thinned = reader.varint() if has_thinned else 0
    return {"run": run, "start": start, "sure": sure, "scans": scans[1:], "fixes": fixes, "thinned": thinned}


def _scan(row: ScanRow, before: ScanRow) -> bytes:
    number, uptime, tag, mode = row
    shared = min(_MOST_SHARED, len(commonprefix([tag, before[2]])))  # noqa: RUF071 (tags, not paths)
    # Sharing one character fewer can leave whole bytes of hex.
    choices = [(keep, *packed) for keep in (0, shared, max(0, shared - 1)) for packed in _packings(tag[keep:])]
    shared, packing, rest = min(choices, key=lambda choice: bool(choice[0]) + len(choice[2]))
    mode_number = _MODES.index(mode) if mode in _MODES else _SPELLED
    skips = number != before[0] + 1
    data = bytes([mode_number | packing << 3 | skips << 5 | bool(shared) << 6])
    data += (_signed(number - before[0]) if skips else b"") + _signed(uptime - before[1])
    data += (bytes([shared]) if shared else b"") + varint(len(rest)) + rest
    return data + (_text(mode) if mode_number == _SPELLED else b"")


def _read_scan(reader: ByteReader, before: ScanRow) -> ScanRow:
    head = reader.byte()
    number = before[0] + (_read_signed(reader) if head & 0x20 else 1)
    uptime = before[1] + _read_signed(reader)
    shared = before[2][: reader.byte()] if head & 0x40 else ""
    tag = shared + _unpacked(head >> 3 & 3, reader.take(reader.varint()))
    return number, uptime, tag, _read_text(reader) if head & 7 == _SPELLED else _MODES[head & 7]


def _packings(text: str) -> list[tuple[int, bytes]]:
    nibbles = "".join(
        f"{_NIBBLES.index(chr(byte)):x}" if chr(byte) in _NIBBLES else f"f{byte:02x}" for byte in text.encode()
    )
    packings = [(_TEXT, text.encode()), (_DIGITS, bytes.fromhex(nibbles + "f" * (len(nibbles) % 2)))]
    return [*packings, (_HEX, bytes.fromhex(text))] if re.fullmatch("([0-9A-F]{2})+", text) else packings


def _unpacked(packing: int, data: bytes) -> str:
    if packing == _HEX:
        return data.hex().upper()
    if packing == _DIGITS:
        codes = re.findall("f..|[^f]", data.hex())
        data = bytes(int(code[1:], 16) if code[1:] else ord(_NIBBLES[int(code, 16)]) for code in codes)
    elif packing != _TEXT:
        raise ValueError("a tag is packed in an unknown way")
    return data.decode()


def _fix(row: FixRow) -> bytes:
    number, uptime, lat, lon, time, speed, heading = row
    # The receiver's time moves with the uptime, so what is left of it is small.
    optional = (None if time is None else time - uptime, speed, heading)
    given = [value for value in optional if value is not None]
    flags = _flags(*(value is not None for value in optional))
    return flags + varint(number) + b"".join(map(_signed, (uptime, lat, lon, *given)))


def _read_fix(reader: ByteReader) -> FixRow:
    flags, number = reader.byte(), reader.varint()
    uptime, lat, lon = _read_signed(reader), _read_signed(reader), _read_signed(reader)
    time = _read_signed(reader) + uptime if flags & 1 else None
    speed = _read_signed(reader) if flags & 2 else None
    return number, uptime, lat, lon, time, speed, _read_signed(reader) if flags & 4 else None


def _status(status: Status) -> bytes:
    notes = [getattr(status, name) for name in _NOTES]
    kinds = [_NO_NOTE if note is None else _OK if note == "ok" else _NOTE for note in notes]
    counts = [None if (count := getattr(status, name)) == usual else count for name, usual in _COUNTS.items()]
    data = bytes([sum(kind << 2 * place for place, kind in enumerate(kinds))])
    data += b"".join(_text(note) for note, kind in zip(notes, kinds, strict=True) if kind == _NOTE)
    data += _flags(*(count is not None for count in counts))
    return data + b"".join(varint(count) for count in counts if count is not None)


def _read_status(reader: ByteReader) -> Fields:
    kinds, status = reader.byte(), Fields()
    for place, name in enumerate(_NOTES):
        if (kind := kinds >> 2 * place & 3) != _NO_NOTE:
            status[name] = "ok" if kind == _OK else _read_text(reader)
    for name in compress(_COUNTS, _FLAGS[reader.byte()]):
        status[name] = reader.varint()
    return status


def _spans(spans: list[Span], own_run: int) -> bytes:
    data = varint(len(spans))
    for run, first, last in spans:
        data += varint(0 if run == own_run else run + 1) + varint(first) + _signed(last - first)
    return data


def _read_spans(reader: ByteReader, own_run: int) -> list[Span]:
    spans = []
    for _ in range(_read_count(reader, MAX_EVENTS)):
        run, first = reader.varint(), reader.varint()
        spans.append((run - 1 if run else own_run, first, first + _read_signed(reader)))
    return spans


def _flags(*flags: object) -> bytes:
    return bytes([sum(bool(flag) << place for place, flag in enumerate(flags))])


def _signed(number: int) -> bytes:
    """Zigzag: 0, -1, 1, -2 become 0, 1, 2, 3."""
    return varint(2 * number if number >= 0 else -2 * number - 1)


def _read_signed(reader: ByteReader) -> int:
    number = reader.varint()
    return ~(number >> 1) if number & 1 else number >> 1


def _text(text: str) -> bytes:
    return varint(len(text.encode())) + text.encode()


def _read_text(reader: ByteReader) -> str:
    return reader.take(reader.varint()).decode()


def _read_count(reader: ByteReader, most: int) -> int:
    if (count := reader.varint()) > most:
        raise ValueError(f"a list of {count} is past the limit of {most}")
    return count
