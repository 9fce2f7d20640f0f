"""Messages in a file, to be carried on a USB stick: a fixed first line, then each message after its length."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import IO

from gateway.disk import flush_file, flush_folder
from gateway.wire.envelope import MAX_MESSAGE_BYTES, Malformed

BATCHES = ".batches"
RECEIPTS = ".receipts"

_FIRST_LINE = b"Aidline messages 1\n"
_LENGTH_BYTES = 4


def framed(messages: Iterable[bytes]) -> Iterator[bytes]:
    yield _FIRST_LINE
    for message in messages:
        yield len(message).to_bytes(_LENGTH_BYTES) + message


def read_messages(file: IO[bytes]) -> Iterator[bytes]:
    """Yields every whole message before it raises `Malformed` for one that is not."""
    if file.read(len(_FIRST_LINE)) != _FIRST_LINE:
        raise Malformed("this is not a file that Aidline wrote for a USB stick, or a newer version wrote it")
    while prefix := file.read(_LENGTH_BYTES):
        length = int.from_bytes(prefix)
        if not 0 < length <= MAX_MESSAGE_BYTES or len(message := file.read(length)) < length:
            raise Malformed("the file is cut short or damaged")
        yield message


def files_in(folder: Path, suffix: str) -> list[Path]:
    # macOS leaves a hidden twin beside each file on a stick.
    return sorted(file for file in folder.glob(f"*{suffix}") if not file.name.startswith("."))


def write_whole(path: Path, chunks: Iterable[bytes]) -> None:
    """When this returns, the stick may be pulled out. Before that, the file is absent or as it was."""
    unfinished = path.with_name(f".{path.name}.part")
    try:
        with unfinished.open("wb") as file:
            file.writelines(chunks)
            flush_file(file)
        unfinished.replace(path)
    except OSError as error:
        error.filename = str(path)
        raise
    finally:
        if unfinished.exists():
            unfinished.unlink()
    flush_folder(path.parent)
