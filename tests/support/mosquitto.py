"""A Mosquitto broker of our own, on loopback."""

import socket
import subprocess

from tests.support.programs import eventually, free_port, program


class Mosquitto:
    """For a `with` block. Without `settings` it lets anyone in."""

    def __init__(self, folder, settings="allow_anonymous true"):
        self.port = free_port()
        self.url = f"mqtt://127.0.0.1:{self.port}"
        self._config = folder / "mosquitto.conf"
        # Started by root, it would otherwise become a user who cannot read the test's folder.
        self._config.write_text(f"listener {self.port} 127.0.0.1\nuser root\nset_tcp_nodelay true\n{settings}\n")

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.kill()

    def start(self):
        command = [program("mosquitto", "mosquitto"), "-c", self._config]
        self.process = subprocess.Popen(command, stderr=subprocess.DEVNULL)
        eventually(self._answers)

    def kill(self):
        self.process.kill()
        self.process.wait()

    def _answers(self):
        assert self.process.poll() is None, "Mosquitto did not start"
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.port)) == 0
