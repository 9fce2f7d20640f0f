"""From a tag's arrival at the reader to the buzzer's pin going high, with the durable commit between them.

The real drivers run on the emulators, which keep the chip's timing on the air but not that of the SPI bus. Tags come
at random moments. The baseline is a bare durable SQLite commit on the same disk.
"""

import random
import sqlite3
import threading
import time
from collections.abc import Callable
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory

import msgspec

from benchmarks.gateway_rig import fill_outbox, hub_process
from benchmarks.report import figure, percentile
from edge.tags import Format
from gateway.config import Config, sections
from gateway.config.hub import HubConfig
from gateway.runner import Gateway
from hardware.clock import SystemClock
from hardware.emulators.board import EmulatedBoard
from hardware.emulators.keyboard import EmulatedScanner
from tests.support.programs import eventually

TAGS = 200
BACKLOG = 500_000


def bare_commits(folder: Path) -> list[float]:
    samples = []
    with closing(sqlite3.connect(folder / "bare.db", isolation_level=None)) as db:
        db.executescript("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; CREATE TABLE scans (tag)")
        for number in range(TAGS):
            began = time.perf_counter()
            db.execute("INSERT INTO scans VALUES (?)", (number,))
            samples.append(time.perf_counter() - began)
    return samples


def beeps(config: Config, present: Callable[[EmulatedBoard, int], None], *, draining: bool = False) -> list[float]:
    board, chance, samples = EmulatedBoard(), random.Random(1), []
    beeped_at: list[float] = []
    beep = threading.Event()

    def on_buzzer(high: bool) -> None:
        if high:
            beeped_at.append(time.perf_counter())
            beep.set()

    board.watch(sections.Signals().buzzer, on_buzzer)
    with Gateway(config, board, SystemClock()) as gateway:
        eventually(lambda: gateway.sender and gateway.sender.linked and gateway.workers[0].tried)
        for number in range(TAGS):
            time.sleep(chance.uniform(0.04, 0.09))
            beep.clear()
            began = time.perf_counter()
            present(board, number)
            if not beep.wait(10):
                raise SystemExit(f"Tag {number} got no beep: {gateway.health()}")
            samples.append(beeped_at[-1] - began)
            board.rc522.remove(uid(number))
            if draining and not gateway.outbox.backlog().fixes:
                break
    return samples


def uid(number: int) -> bytes:
    return bytes.fromhex(f"04A1B2C3D4{number:04X}")


def report(name: str, samples: list[float], most: float | None = 50) -> None:
    figure(f"{name}, median of {len(samples)}", 1000 * percentile(samples, 0.5), "ms")
    figure(f"{name}, p99", 1000 * percentile(samples, 0.99), "ms", most=most)


def main() -> None:
    # Not the system's temporary folder, which may be in memory.
    with TemporaryDirectory(dir="/var/tmp") as name, hub_process(Path(name) / "hub") as settings:
        folder, hub = Path(name), msgspec.convert(settings, HubConfig)
        scanner = EmulatedScanner(folder / "scanner")

        def config(data: str, reader: sections.Reader) -> Config:
            return Config(data=str(folder / data), hub=hub, reader=(reader,), signals=sections.Signals())

        def hold(board: EmulatedBoard, number: int) -> None:
            board.rc522.hold(uid(number))

        def scan(board: EmulatedBoard, number: int) -> None:
            scanner.scan(f"]C1011234567890123110L7\x1d21{number}")

        report("A bare durable commit", bare_commits(folder), most=None)
        report("Tag to beep, RC522 with 7-byte UIDs", beeps(config("chips", sections.Rc522Reader()), hold))
        keyboard = sections.KeyboardReader(path=str(scanner.path), format=Format.BARCODE)
        report("Tag to beep, GS1 barcodes", beeps(config("barcodes", keyboard), scan))
        behind = config("behind", sections.Rc522Reader())
        fill_outbox(behind.outbox_path, BACKLOG)
        report("Tag to beep, RC522 while a backlog uploads", beeps(behind, hold, draining=True))


if __name__ == "__main__":
    main()
