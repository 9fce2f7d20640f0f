"""The laptop: `aidline serve`, its other commands, and a clock that moves only when the drill says so."""

import mmap
import os
import signal
import subprocess
from contextlib import ExitStack
from datetime import datetime, time
from pathlib import Path

import psutil

from tests.support.hubs import HubProcess
from tests.support.programs import AIDLINE, free_port
from tests.system.flood_drill.scenario import ZONE


class Clock:
    def __init__(self, path, files):
        self.path, self.files, self.now = path, files, 0
        path.write_bytes(bytes(8))
        with path.open("r+b") as file:
            self._shared = memoryview(mmap.mmap(file.fileno(), 8)).cast("q")
        self.set(1, "05:00")

    @property
    def day(self):
        return (datetime.fromtimestamp(self.now, ZONE).date() - self.files.first_day).days + 1

    def at(self, day, hour):
        return datetime.combine(self.files.date(day), time.fromisoformat(hour), ZONE).timestamp()

    def as_typed(self, moment):
        return f"{datetime.fromtimestamp(moment, ZONE):%Y-%m-%dT%H:%M:%S}"

    def set(self, day, hour):
        assert self.at(day, hour) > self.now
        self.advance_to(self.at(day, hour))

    def advance_to(self, moment):
        """By at least a second, since nobody does two things at once."""
        self.now = max(self.now + 1, moment)
        self._shared[0] = round(self.now * 1000)


class Laptop(ExitStack):
    def __init__(self, folder, clock):
        super().__init__()
        self.data, self._port = folder / "hub", free_port()
        shim = {"PYTHONPATH": str(Path(__file__).with_name("clock")), "DRILL_CLOCK": str(clock.path)}
        self._env = os.environ | shim
        self.address = f"http://127.0.0.1:{self._port}"

    def serve(self):
        ports = "--port", self._port, "--mqtt-port", 0, "--coap-port", 0
        self.hub = self.enter_context(HubProcess("serve", self.data, *ports, env=self._env))

    def run(self, command, *arguments):
        words = [AIDLINE, command, "--data", *map(str, (self.data, *arguments))]
        done = subprocess.run(words, capture_output=True, text=True, env=self._env, check=False)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    def kill(self):
        """All of the hub's processes at once, as a power cut would."""
        parent = psutil.Process(self.hub.process.pid)
        for process in (parent, *parent.children(recursive=True)):
            process.kill()
        assert self.hub.process.wait() == -signal.SIGKILL
