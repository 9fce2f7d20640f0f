"""Cuts a PBF file into pieces that osmium can read one by one, since osmium itself cannot tell how far it has got."""

import struct
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import BinaryIO

from osmium.io import FileBuffer

from hub.core.errors import AidlineError

MAX_EXTRACT_MB = 200
_PIECE_BYTES = 500_000
# The format's own limits.
_MAX_HEADER_BYTES = 64 * 1024
_MAX_BLOB_BYTES = 32 * 1024 * 1024

Progress = Callable[[float, float], None]


def check_extract(path: Path) -> None:
    """Refuses at once what is too large, or plainly another kind of file."""
    megabytes = path.stat().st_size / 1e6
    if megabytes > MAX_EXTRACT_MB:
        raise AidlineError(
            f"the file has {megabytes:,.0f} MB and the limit is {MAX_EXTRACT_MB} MB. "
            "Use an extract of the affected region only."
        )
    with path.open("rb") as file:
        start = file.read(15)
    if start.startswith(b"PK"):
        raise AidlineError("this is a zip file. Unpack it, and load the .osm.pbf file that is in it.")
    if not start.endswith(b"\x09OSMHeader"):
        raise AidlineError("this is not an OpenStreetMap extract in PBF format (a file ending in .osm.pbf).")


def pieces(path: Path, progress: Progress) -> Iterator[FileBuffer]:
    check_extract(path)
    size = path.stat().st_size
    with path.open("rb") as file:
        header = _block(file)
        while file.tell() < size:
            piece = bytearray(header)
            while file.tell() < size and len(piece) < len(header) + _PIECE_BYTES:
                piece += _block(file)
            yield FileBuffer(piece, "pbf")
            progress(file.tell(), size)


def _block(file: BinaryIO) -> bytes:
    prefix = _read(file, 4, 4)
    header = _read(file, struct.unpack(">I", prefix)[0], _MAX_HEADER_BYTES)
    return prefix + header + _read(file, _blob_size(header), _MAX_BLOB_BYTES)


def _read(file: BinaryIO, size: int, limit: int) -> bytes:
    data = file.read(min(size, limit))
    if len(data) != size:
        raise damaged()
    return data


def _blob_size(header: bytes) -> int:
    """Field 3 of a BlobHeader message, whose other fields are strings."""
    stream = iter(header)
    while True:
        key, value = _varint(stream), _varint(stream)
        if key == 3 << 3:
            return value
        for _ in zip(range(value), stream, strict=False):
            pass


def _varint(stream: Iterator[int]) -> int:
    value = 0
    for shift, byte in zip(range(0, 64, 7), stream, strict=False):
        value |= (byte & 0x7F) << shift
        if byte < 0x80:
            return value
    raise damaged()


def damaged() -> AidlineError:
    return AidlineError("the file is damaged or cut short. Copy or download it again.")
