"""Gateways on emulated hardware, in this process or as processes."""

import subprocess
import threading
from contextlib import closing, contextmanager

from gateway.config import load_config
from gateway.outbox import Outbox
from gateway.runner import Gateway
from hardware.clock import SystemClock
from hardware.emulators.board import EmulatedBoard
from tests.support.programs import AIDLINE_GATEWAY, eventually


def config_from(folder, text):
    (folder / "gateway.toml").write_text(text)
    return load_config(folder / "gateway.toml")


@contextmanager
def gateway_from(folder, text, board=None, clock=None):
    """A running Gateway. Its `outcomes` are its signals so far, as `run` would print them."""
    outcomes = []
    config = config_from(folder, text)
    with Gateway(
        config, board or EmulatedBoard(), clock or SystemClock(), lambda o: outcomes.append(str(o))
    ) as gateway:
        gateway.outcomes = outcomes
        yield gateway


def backlog_of(config_path):
    with closing(Outbox(load_config(config_path).outbox_path, SystemClock(), repair=False)) as outbox:
        return outbox.backlog()


class GatewayProcess:
    """`aidline-gateway run --emulate`, for a `with` block. `type` takes its console's commands."""

    def __init__(self, config_path, *, emulate=True, env=None):
        self.process = subprocess.Popen(
            [AIDLINE_GATEWAY, "run", "--config", str(config_path), *(["--emulate"] if emulate else [])],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
            env=env,
        )
        self.signals, self.messages = [], []
        self._listeners = [
            threading.Thread(target=self._collect, args=pair, daemon=True)
            for pair in ((self.process.stdout, self.signals), (self.process.stderr, self.messages))
        ]
        for listener in self._listeners:
            listener.start()

    def __enter__(self):
        eventually(lambda: self.process.poll() is not None or any(m.startswith("Ready") for m in self.messages))
        assert self.process.poll() is None, self.messages
        return self

    def __exit__(self, *_):
        self.stop()

    def type(self, line):
        print(line, file=self.process.stdin, flush=True)

    def scan(self, tag):
        """The line printed for the tag's signal, such as "stored receive 04A1B2C3D4E5F6"."""
        before = len(self.signals)
        self.type(f"scan {tag}")
        return eventually(lambda: self.signals[before:])[0]

    def stop(self, *, kill=False):
        (self.process.kill if kill else self.process.terminate)()
        code = self.process.wait(60)
        self.process.stdin.close()
        for listener in self._listeners:
            listener.join()
        return code

    @staticmethod
    def _collect(stream, lines):
        with stream:
            for line in stream:
                lines.append(line.rstrip("\n"))
