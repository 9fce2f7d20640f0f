"""A real gateway as a process, for the fault run. It obeys `make FIRST COUNT` and `jump SECONDS` on standard input.

It prints each signal, and each position once that is stored. A gateway at a door scans tags in and out, in turns of
100, and one on a truck makes positions. Up to four events share a commit, as tags do that are read together.
"""

import os
import sys
import threading
from itertools import groupby
from pathlib import Path

from edge.events import Fix
from edge.tags import Format
from gateway.config import load_config
from gateway.runner import Gateway
from hardware.clock import SystemClock
from hardware.emulators.board import EmulatedBoard

FIRST_FIX_AT = 1_700_000_000
ITEMS = [f"item {number}" for number in range(15)]


class JumpingClock(SystemClock):
    error = 0.0

    def now(self):
        return super().now() + self.error


def tag_of(lane, number):
    return f"04{lane:02X}{number:010X}"


def item_of(number):
    return ITEMS[number // 300 % len(ITEMS)]


def change_by(number):
    """Of the stock, by the scan with this number."""
    return (1 + number % 7) * (-1 if number // 100 % 3 == 2 else 1)


def say(line):
    os.write(1, f"{line}\n".encode())  # one write, which a kill cannot cut in two


def in_flight_file(config):
    """Holds 1 while a batch with events waits for its receipt, and else 0."""
    return config.with_suffix(".in-flight")


def show_batches_in_flight(outbox, path):
    file = os.open(path, os.O_WRONLY)

    def noted(method):
        def call(*args):
            batch = method(*args)
            os.pwrite(file, b"1" if batch and batch.size else b"0", 0)
            return batch

        return call

    for name in ("next_batch", "urgent_batch", "greeting", "acknowledge"):
        setattr(outbox, name, noted(getattr(outbox, name)))


def make(gateway, lane, is_door, first, count):
    for _, [*numbers] in groupby(range(first, first + count), lambda number: number // 4):
        if is_door:
            if gateway.station.mode != (mode := "receive" if change_by(numbers[0]) > 0 else "issue"):
                gateway.station.read([f"AIDLINE:{mode.upper()}"], Format.BARCODE)
            gateway.station.read([tag_of(lane, number) for number in numbers], Format.HEX)
        else:
            gateway.outbox.append(*(Fix(number / 1e6, 72.8, FIRST_FIX_AT + number) for number in numbers))
            say("\n".join(f"position {number}" for number in numbers))
    say("ready")


def main(config, lane, is_door):
    clock = JumpingClock()
    with Gateway(load_config(config), EmulatedBoard(), clock, say) as gateway:
        show_batches_in_flight(gateway.outbox, in_flight_file(config))
        say("ready")
        for line in sys.stdin:
            match line.split():
                case ["jump", seconds]:
                    clock.error += float(seconds)
                case ["make", first, count]:  # in a thread, so that the clock can jump meanwhile
                    threading.Thread(target=make, args=(gateway, lane, is_door, int(first), int(count))).start()


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]), sys.argv[3] == "door")
