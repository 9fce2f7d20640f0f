"""One gateway of the fault run: its process, the relay that its packets pass, and what it has confirmed."""

import os
import sqlite3
import subprocess
import sys
import threading
import time
from contextlib import closing, suppress
from pathlib import Path

from gateway.wire.enrolment import hub_section
from hub.links.devices.setup import gateway_config
from hub.store.tables.stock import tags
from tests.support.busy_gateway import change_by, in_flight_file, item_of, tag_of

PATIENCE_S = 300
_ROOT = Path(__file__).parents[2]
# sqlite-utils imports pandas and numpy if it finds them, which would double the cost of each restart.
_AS_ON_A_PI = """import runpy, sys
sys.modules.update(pandas=None, numpy=None)
runpy.run_module("tests.support.busy_gateway", run_name="__main__")
"""


class Lane:
    """`quota` is how many events it has to confirm. `site` is its warehouse or vehicle."""

    def __init__(self, index, folder, depot, device, link, relay, quota):
        self.index, self.link, self.relay, self.quota = index, link, relay, quota
        self.site, self.is_door = device.owner, device.kind == "warehouse"
        self.config = folder / f"gateway-{index}.toml"
        self.log = self.config.with_suffix(".log")
        self.asked = 0
        self.scanned_at = {}
        self.positions = set()
        self.ready = threading.Event()
        self._depot, self._device = depot, device
        self._named = 0

    @property
    def confirmed(self):
        return len(self.scanned_at) + len(self.positions)

    def configure(self, urls, mesh=None):
        link = self._depot.ask(lambda tx: gateway_config(tx, self._device.id))
        timeout_s = 4 if self.link == "CoAP" and self.is_door else 1  # long enough for CoAP's own retransmission
        hub = hub_section(link | {"urls": urls, "timeout_s": timeout_s, "heartbeat_s": 1})
        radio = f'[mesh]\npath = "{mesh}"\nposition_s = 0.3\n' if mesh else ""
        self.config.write_text(f'data = "gateway-{self.index}"\n{radio}{hub}')

    def has_events_in_flight(self):
        return in_flight_file(self.config).read_text() == "1"

    def start(self):
        self.ready.clear()
        in_flight_file(self.config).write_text("0")
        kind = "door" if self.is_door else "truck"
        command = [sys.executable, "-c", _AS_ON_A_PI, self.config, str(self.index), kind]
        with self.log.open("a") as log:
            self.process = subprocess.Popen(command, cwd=_ROOT, text=True, stdin=-1, stdout=-1, stderr=log)
        self._listener = threading.Thread(target=self._listen, daemon=True)
        self._listener.start()

    def kill(self):
        self.process.kill()
        self._listener.join()
        self.process.communicate()

    def wait(self):
        assert self.ready.wait(PATIENCE_S), f"the gateway of {self.site} has stopped answering"

    def wait_until_sent(self, but=0):
        """Fails only when the backlog has stopped shrinking."""
        least, since = float("inf"), time.monotonic()
        while (left := self._backlog()) > but:
            if left < least:
                least, since = left, time.monotonic()
            assert time.monotonic() < since + PATIENCE_S, f"the gateway of {self.site} has stopped sending"
            time.sleep(0.2)

    def make(self, count):
        self.wait()
        self.ready.clear()
        if self.is_door and self.asked + count >= self._named:
            self._name_tags(self.asked + count + self.quota)
        self.tell(f"make {self.asked + 1} {count}")
        self.asked += count

    def tell(self, line):
        with suppress(BrokenPipeError):  # killed just now
            os.write(self.process.stdin.fileno(), f"{line}\n".encode())  # in one piece, since two threads tell

    def _backlog(self):
        with closing(sqlite3.connect(self.config.with_suffix("") / "outbox.db")) as outbox:
            return outbox.execute("SELECT scans + fixes FROM state").fetchone()[0]

    def _name_tags(self, end):
        rows = [
            {"id": tag_of(self.index, n), "item": item_of(n), "quantity": abs(change_by(n)), "lot": "", "since": 0}
            for n in range(self._named, end)
        ]
        with self._depot.store.write() as tx:
            tx.add_all(tags, rows)
        self._named = end

    def _listen(self):
        for line in self.process.stdout:
            match line.split():
                case ["ready"]:
                    self.ready.set()
                case ["stored", _, tag]:
                    self.scanned_at[tag] = time.time()
                case ["position", number]:
                    self.positions.add(int(number))
