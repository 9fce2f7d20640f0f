"""Serving a WSGI application. uvicorn speaks HTTP and asyncio speaks TLS, so a slow caller holds no thread.

Connections are accepted here and not by uvicorn, for three things that it does not do: choose a certificate by the
address that was called, redirect a visitor who left out the “s” of https, and drop connections that have stalled.
"""

import asyncio
import errno
import heapq
import logging
import socket
import ssl
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from uvicorn import Config
from uvicorn.protocols.http.h11_impl import H11Protocol
from uvicorn.server import ServerState

from hub.app.service.wsgi_bridge import MAX_HEADER_BYTES, Wsgi, WsgiBridge, redirect_to_https
from hub.core.errors import AidlineError
from hub.core.system import allow_open_files

log = logging.getLogger(__name__)

MAX_CONNECTIONS = 4000
STALLED_S = 60
_KEEP_ALIVE_S = 20
_SHUTDOWN_S = 3
_TLS_HANDSHAKE = b"\x16"

# Gives the TLS context for the address that was called.
Tls = Callable[[str], ssl.SSLContext]


def listen(host: str, port: int, option: str = "--port") -> socket.socket:
    try:
        return socket.create_server((host, port), backlog=1024)
    except OSError as error:
        cause = "is in use by another program" if error.errno == errno.EADDRINUSE else f"cannot be used ({error})"
        raise AidlineError(f"Port {port} {cause}. Choose another with {option}.") from error


@contextmanager
def serving(app: Wsgi, listener: socket.socket, tls: Tls | None = None) -> Iterator[None]:
    runner = asyncio.Runner(loop_factory=asyncio.new_event_loop)
    loop, stop = runner.get_loop(), asyncio.Event()

    def run() -> None:
        with listener, WsgiBridge(app) as bridge, runner:
            runner.run(_Server(bridge, tls).serve(listener, stop))

    thread = threading.Thread(target=run, name="web", daemon=True)
    thread.start()
    try:
        yield
    finally:
        loop.call_soon_threadsafe(stop.set)
        thread.join()


class _Connection(H11Protocol):
    """Knows since when it has been waiting for its caller."""

    def __init__(self, config: Config, state: ServerState) -> None:
        super().__init__(config, state, {})
        self._active_at = time.monotonic()

    def data_received(self, data: bytes) -> None:
        self._active_at = time.monotonic()
        super().data_received(data)

    def resume_writing(self) -> None:
        self._active_at = time.monotonic()
        super().resume_writing()

    def waiting_since(self) -> float:
        answering = self.cycle is not None and not self.cycle.response_complete
        if answering and not self.flow.write_paused and (self.flow.read_paused or not self.cycle.more_body):
            self._active_at = time.monotonic()  # the hub is the one that takes its time
        return self._active_at

    def drop(self) -> None:
        self.connections.discard(self)
        self.transport.abort()


class _Server:
    def __init__(self, bridge: WsgiBridge, tls: Tls | None) -> None:
        self._pages, self._redirect, self._tls = _config(bridge), _config(redirect_to_https), tls
        self._bridge, self._state = bridge, ServerState()
        self._opening: dict[asyncio.Task[None], float] = {}  # connections that have not yet finished their handshake
        self._room = min(MAX_CONNECTIONS, allow_open_files() // 2)

    async def serve(self, listener: socket.socket, stop: asyncio.Event) -> None:
        accepting = asyncio.create_task(self._accept(listener))
        while not stop.is_set():
            with suppress(TimeoutError):
                await asyncio.wait_for(stop.wait(), STALLED_S / 10)
            for since, drop in self._waiting():
                if time.monotonic() - since > STALLED_S:
                    drop()
        accepting.cancel()
        self._bridge.release_held()
        if self._state.tasks:
            await asyncio.wait(self._state.tasks, timeout=_SHUTDOWN_S)
        for _, drop in self._waiting():
            drop()
        if self._state.tasks:
            await asyncio.wait(self._state.tasks, timeout=_SHUTDOWN_S)
        await asyncio.sleep(0)  # in which the dropped sockets are closed

    def _waiting(self) -> list[tuple[float, Callable[[], object]]]:
        """For each connection: since when it has been waiting for its caller, and how to drop it."""
        opened = [one for one in self._state.connections if isinstance(one, _Connection)]
        return [
            *((since, task.cancel) for task, since in self._opening.items()),
            *((one.waiting_since(), one.drop) for one in opened),
        ]

    async def _accept(self, listener: socket.socket) -> None:
        listener.setblocking(False)
        while True:
            try:
                accepted, _ = await asyncio.get_running_loop().sock_accept(listener)
            except OSError as error:  # the caller has gone already, or no more files can be opened
                log.debug("A connection could not be accepted: %s", error)
                await asyncio.sleep(0.02)
                continue
            if len(self._opening) + len(self._state.connections) >= self._room:
                for _, drop in heapq.nsmallest(1 + self._room // 20, self._waiting(), key=lambda one: one[0]):
                    drop()
            task = asyncio.create_task(self._open(accepted))
            self._opening[task] = time.monotonic()
            task.add_done_callback(self._opening.pop)
            await asyncio.sleep(0)

    async def _open(self, accepted: socket.socket) -> None:
        config, context = self._pages, None
        try:
            accepted.setblocking(False)
            accepted.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            if self._tls and await _first_byte(accepted) == _TLS_HANDSHAKE:
                context = self._tls(accepted.getsockname()[0])
            elif self._tls:
                config = self._redirect
            await asyncio.get_running_loop().connect_accepted_socket(
                lambda: _Connection(config, self._state), accepted, ssl=context
            )
        except (OSError, AidlineError, asyncio.CancelledError) as error:
            log.log(logging.ERROR if isinstance(error, AidlineError) else logging.DEBUG, "No connection: %s", error)
            accepted.close()


def _config(app: Callable[..., object]) -> Config:
    return Config(
        app,
        http="h11",
        ws="none",
        lifespan="off",
        interface="asgi3",
        proxy_headers=False,
        log_config=None,
        log_level=logging.ERROR,
        access_log=False,
        timeout_keep_alive=_KEEP_ALIVE_S,
        h11_max_incomplete_event_size=MAX_HEADER_BYTES,
    )


async def _first_byte(accepted: socket.socket) -> bytes:
    """Waits for it, and leaves it to be read."""
    loop = asyncio.get_running_loop()
    while True:
        with suppress(BlockingIOError):
            return accepted.recv(1, socket.MSG_PEEK)
        if sys.platform == "win32":
            await loop.sock_recv(accepted, 0)  # there, a read of no bytes ends when some have come
        else:
            readable = asyncio.Event()
            loop.add_reader(accepted, readable.set)
            try:
                await readable.wait()
            finally:
                loop.remove_reader(accepted)
