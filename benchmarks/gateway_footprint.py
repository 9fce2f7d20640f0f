"""Memory and idle CPU of `aidline-gateway run`, as the Pi's installer sets it up, linked by MQTT over TLS.

It has an RC522, lights, a button and a parked GPS. The RC522's emulator and gpiozero's mock pins run inside the
measured process, in place of the kernel's SPI and GPIO, and count against it.
"""

import os
import sqlite3
import subprocess
import sys
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import psutil

from benchmarks.gateway_rig import fill_outbox, hub_process
from benchmarks.report import figure
from gateway.wire.enrolment import hub_section
from hardware.emulators.gps import EmulatedGps
from tests.support.pi_install import install, pack_wheels
from tests.support.programs import eventually

BACKLOGS = (100_000, 1_000_000)
UPLOADED = 90_000
IDLE_S = 20
HARDWARE = '[[reader]]\ndriver = "rc522"\n[signals]\n[gps]\ndriver = "serial"\npath = "gps"\n'
SCANNER = '[[reader]]\ndriver = "stdin"\nformat = "barcode"\n'
BARCODES = ("9506000134352", "]C101095060001343521727033110A7", "https://id.gs1.org/01/09506000134352/21/7?17=270331")
# The sleeps of the reader and the button, with no work between them.
BARE_WAKING = """import threading, time

def sleep_for_ever(*seconds):
    while True:
        list(map(time.sleep, seconds))

threading.Thread(target=sleep_for_ever, args=(0.06,)).start()
sleep_for_ever(0.03, 0.0013)
"""
SPIDEV = """from hardware.emulators.rc522 import EmulatedRc522

class SpiDev(EmulatedRc522):
    def open(self, bus, device):
        pass
"""


@contextmanager
def gateway(folder: Path, data: str, hub: dict[str, Any], barcodes: Sequence[str] = ()) -> Iterator[psutil.Process]:
    scanner = SCANNER if barcodes else ""
    (folder / "gateway.toml").write_text(f'data = "{data}"\n{HARDWARE}{scanner}{hub_section(hub)}')
    command = [folder / "root/usr/local/bin/aidline-gateway", "run", "--config", folder / "gateway.toml"]
    environment = os.environ | {"GPIOZERO_PIN_FACTORY": "mock", "PYTHONPATH": str(folder / "stand-ins")}
    with subprocess.Popen(
        command, env=environment, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as process:
        give_up = threading.Timer(600, process.kill)
        give_up.start()
        try:
            if not any(line.startswith("Linked") for line in process.stderr or ()):
                raise SystemExit("The gateway stopped before it was linked")
            for barcode in barcodes:
                print(barcode, file=process.stdin, flush=True)
                if not (signal := process.stdout.readline()).startswith("stored"):
                    raise SystemExit(f"A barcode was not stored: {signal}")
            time.sleep(3)
            yield psutil.Process(process.pid)
            if (health := (folder / data / "running").read_text()).count('"ok"') != 2:
                raise SystemExit(f"The reader or the GPS did not work: {health}")
        finally:
            give_up.cancel()
            process.terminate()


def peak_mb(process: psutil.Process) -> float:
    status = Path(f"/proc/{process.pid}/status").read_text()
    return int(status.split("VmHWM:")[1].split()[0]) * 1024 / 1e6


def idle_percent(process: psutil.Process) -> float:
    before = sum(process.cpu_times()[:2])
    time.sleep(IDLE_S)
    return 100 * (sum(process.cpu_times()[:2]) - before) / IDLE_S


def bare_waking_percent() -> float:
    with subprocess.Popen([sys.executable, "-c", BARE_WAKING]) as process:
        try:
            time.sleep(1)
            return idle_percent(psutil.Process(process.pid))
        finally:
            process.terminate()


def wait_for_upload(outbox: Path, backlog: int) -> None:
    with closing(sqlite3.connect(outbox)) as db:
        eventually(lambda: db.execute("SELECT scans + fixes FROM state").fetchone()[0] < backlog - UPLOADED, 300)


def main() -> None:
    with TemporaryDirectory() as name:
        folder = Path(name)
        if (done := install(folder / "root", "--wheels", pack_wheels(folder / "wheels"))).returncode:
            raise SystemExit(done.stderr)
        (folder / "stand-ins").mkdir()
        (folder / "stand-ins/spidev.py").write_text(SPIDEV)
        for backlog in BACKLOGS:
            fill_outbox(folder / str(backlog) / "outbox.db", backlog)
        fill_outbox(folder / "barcode backlog/outbox.db", BACKLOGS[0])
        with hub_process(folder / "hub") as hub, closing(EmulatedGps(folder / "gps", (21.17, 72.83))):
            with gateway(folder, "idle", hub) as process:
                figure("Gateway on MQTT, idle CPU", idle_percent(process), "% of a core", most=1)
                figure("Gateway on MQTT, peak memory", peak_mb(process), "MB", most=45)
            figure("A bare Python that wakes as often, idle CPU", bare_waking_percent(), "% of a core")
            peaks = []
            for backlog in BACKLOGS:
                with gateway(folder, str(backlog), hub) as process:
                    wait_for_upload(folder / str(backlog) / "outbox.db", backlog)
                    peaks.append(peak_mb(process))
                figure(f"The same, uploading from a backlog of {backlog:,} events", peaks[-1], "MB", most=45)
            figure("Memory with the large backlog against the small", peaks[1] / peaks[0], "times", most=1.05)
            with gateway(folder, "barcodes", hub, BARCODES) as process:
                figure("Gateway on MQTT with a barcode scanner, peak memory", peak_mb(process), "MB", most=45)
            with gateway(folder, "barcode backlog", hub, BARCODES) as process:
                wait_for_upload(folder / "barcode backlog/outbox.db", BACKLOGS[0])
                figure(f"The same, uploading from a backlog of {BACKLOGS[0]:,} events", peak_mb(process), "MB", most=45)
            with gateway(folder, "coap", hub | {"urls": hub["urls"][1:]}) as process:
                figure("Gateway on CoAP, peak memory", peak_mb(process), "MB")


if __name__ == "__main__":
    main()
