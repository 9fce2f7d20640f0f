"""A real gateway as a process, for the fault run. It obeys `make FIRST COUNT` and `jump SECONDS` on standard input.

It prints each signal, and each position once that is stored. A gateway at a door scans tags in and out, in turns of
100, and one on a truck makes positions.
"""

import os
import sys
from pathlib import Path

from edge.events import Fix
from edge.tags import Format
from gateway.config import load_config
from gateway.runner import Gateway
from hardware.clock import SystemClock
from hardware.emulators.board import EmulatedBoard

FIRST_FIX_AT = 1_700_000_000


class JumpingClock(SystemClock):
    error = 0.0

    def now(self):
        return super().now() + self.error


def tag_of(lane, number):
    return f"04{lane:02X}{number:010X}"


def change_by(number):
    """Of the stock, by the scan with this number."""
    return (1 + number % 7) * (-1 if number // 100 % 3 == 2 else 1)


def say(line):
    os.write(1, f"{line}\n".encode())  # one write, which a kill cannot cut in two


def main(config, lane, is_door):
    clock = JumpingClock()
    with Gateway(load_config(config), EmulatedBoard(), clock, say) as gateway:
        say("ready")
        for line in sys.stdin:
            match line.split():
                case ["jump", seconds]:
                    clock.error += float(seconds)
                case ["make", first, count]:
                    for number in range(int(first), int(first) + int(count)):
                        if is_door:
                            if gateway.station.mode != (mode := "receive" if change_by(number) > 0 else "issue"):
                                gateway.station.read([f"AIDLINE:{mode.upper()}"], Format.BARCODE)
                            gateway.station.read([tag_of(lane, number)], Format.HEX)
                        else:
                            gateway.outbox.append(Fix(number / 1e6, 72.8, FIRST_FIX_AT + number))
                            say(f"position {number}")
                    say("ready")


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]), sys.argv[3] == "door")
