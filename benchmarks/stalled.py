"""Pages beside 1,000 stalled connections, and beside none, in turns on one hub over HTTPS."""

import http.client
import socket
import ssl
import statistics
import tempfile
import time
from contextlib import ExitStack, closing, redirect_stdout
from pathlib import Path

import psutil

from benchmarks.report import figure
from hub.core.system import allow_open_files
from hub.incident.access.credentials import Kind, issue
from hub.store import Store
from tests.support.hubs import HubProcess
from tests.support.web import user_of

STALLED, ROUNDS, REQUESTS = 1000, 3, 30
# Half of a request's head, and of its body. A third of the connections stop within the TLS handshake.
HALVES = (b"GET / HTTP/1.1\r\nHo", b"POST /track HTTP/1.1\r\nHost: hub\r\nContent-Length: 99\r\n\r\nid=", None)


def stall(stack: ExitStack, port: int, tls: ssl.SSLContext) -> None:
    for number in range(STALLED):
        connection = stack.enter_context(socket.create_connection(("127.0.0.1", port)))
        if half := HALVES[number % len(HALVES)]:
            connection = stack.enter_context(tls.wrap_socket(connection, server_hostname="127.0.0.1"))
        connection.sendall(half or b"\x16\x03\x01")


def page_times(port: int, tls: ssl.SSLContext, token: str) -> list[float]:
    """Each on a new connection."""
    times = []
    for _ in range(REQUESTS):
        started = time.perf_counter()
        with closing(http.client.HTTPSConnection("127.0.0.1", port, context=tls)) as connection:
            connection.request("GET", "/", headers={"Authorization": f"Bearer {token}"})
            answer = connection.getresponse()
            assert answer.status == 200 and answer.read()
        times.append(1000 * (time.perf_counter() - started))
    return times


def main() -> None:
    allow_open_files()
    alone, beside, options = [], [], ("--only", "web", "--lan", "--bind", "127.0.0.1")
    with tempfile.TemporaryDirectory() as folder, redirect_stdout(None), HubProcess("serve", folder, *options) as hub:
        with Store(Path(folder)) as store, store.write() as tx:
            token = issue(tx, Kind.TOKEN, user=user_of(tx, "viewer"))
        tls, process = ssl.create_default_context(cafile=f"{folder}/tls/authority.pem"), psutil.Process(hub.process.pid)
        page_times(hub.port, tls, token)
        before = process.memory_info().rss
        for _ in range(ROUNDS):
            alone += page_times(hub.port, tls, token)
            with ExitStack() as stack:
                stall(stack, hub.port, tls)
                beside += page_times(hub.port, tls, token)
                grown = process.memory_info().rss - before
            time.sleep(1)
    usual = statistics.median(alone)
    figure(
        f"The first page beside {STALLED:,} stalled, against its usual {usual:.0f} ms",
        statistics.median(beside) / usual,
        "×",
        most=2,
    )
    figure("The memory that they take", grown / 1e6, "MB")


if __name__ == "__main__":
    main()
