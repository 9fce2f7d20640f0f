"""Serving a WSGI application with cheroot, so that an idle or slow connection holds no thread."""

import contextlib
import errno
import logging
import socket
import ssl
import threading
from collections.abc import Callable, Iterator
from typing import Any

from cheroot import server, wsgi
from cheroot.makefile import MakeFile

from hub.core.errors import AidlineError

log = logging.getLogger(__name__)

THREADS = 16
_IDLE_S = 20
_MOST_HEADER_BYTES = 32_768
_MOST_SKIPPED_BYTES = 2_000_000
_TLS_HANDSHAKE = b"\x16"


def listen(host: str, port: int, option: str = "--port") -> socket.socket:
    try:
        return socket.create_server((host, port), backlog=1024)
    except OSError as error:
        cause = "is in use by another program" if error.errno == errno.EADDRINUSE else f"cannot be used ({error})"
        raise AidlineError(f"Port {port} {cause}. Choose another with {option}.") from error


@contextlib.contextmanager
def serving(
    app: Callable[..., Any], listener: socket.socket, tls: ssl.SSLContext | None = None, address: str = ""
) -> Iterator[None]:
    """With `tls`, a visitor who left out the “s” of https is sent to `address`."""
    web = _Server(listener.getsockname(), app, THREADS, request_queue_size=1024, timeout=_IDLE_S, shutdown_timeout=3)
    web.listener, web.address = listener, address
    web.ssl_adapter = _Tls(tls) if tls else None
    web.prepare()
    thread = threading.Thread(target=web.serve, name="web", daemon=True)
    thread.start()
    try:
        yield
    finally:
        web.stop()
        thread.join()


class _Tls:
    """Leaves the handshake to the connection: cheroot's own adapter would stop accepting others meanwhile."""

    makefile = staticmethod(MakeFile)

    def __init__(self, context: ssl.SSLContext) -> None:
        self._context = context

    def wrap(self, plain: socket.socket) -> tuple[socket.socket, dict[str, str]]:
        try:
            wrapped = self._context.wrap_socket(plain, server_side=True, do_handshake_on_connect=False)
        except OSError as error:
            raise TimeoutError from error  # which cheroot takes for a caller who has gone
        return wrapped, {"wsgi.url_scheme": "https"}


class _Request(server.HTTPRequest):  # type: ignore[misc]
    def send_headers(self) -> None:
        # To keep the connection, cheroot would read all of a refused body into memory.
        if getattr(self.rfile, "remaining", 0) > _MOST_SKIPPED_BYTES:
            self.close_connection = True
        super().send_headers()


class _Connection(server.HTTPConnection):  # type: ignore[misc]
    RequestHandlerClass = _Request
    greeted = False
    shaken = False

    def communicate(self) -> bool:
        if self.shaken or not isinstance(self.socket, ssl.SSLSocket):
            return bool(super().communicate())
        self.socket.settimeout(0)
        try:
            if not self.greeted and socket.socket.recv(self.socket, 1, socket.MSG_PEEK) != _TLS_HANDSHAKE:
                return self._redirect()
            self.greeted = True
            self.socket.do_handshake()
            self.shaken = True
        except (ssl.SSLWantReadError, BlockingIOError):
            pass
        except OSError:
            return False
        finally:
            self.socket.settimeout(_IDLE_S)
        return True

    def _redirect(self) -> bool:
        socket.socket.recv(self.socket, _MOST_HEADER_BYTES)
        answer = f"HTTP/1.1 302 Found\r\nLocation: {self.server.address}/\r\nContent-Length: 0\r\n\r\n"
        socket.socket.send(self.socket, answer.encode())
        return False


class _Server(wsgi.Server):  # type: ignore[misc]
    ConnectionClass = _Connection
    keep_alive_conn_limit = 800
    max_request_header_size = _MOST_HEADER_BYTES
    expiration_interval = 0.2
    software = "Aidline"
    listener: socket.socket

    def bind(self, *_: object) -> socket.socket:
        self.listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.socket = self.listener
        return self.listener

    def process_conn(self, connection: _Connection) -> None:
        # Browsers open connections that they may never use. These wait with the idle ones.
        if connection.last_used is None:
            self.put_conn(connection)
        else:
            super().process_conn(connection)

    def error_log(self, message: str = "", level: int = logging.INFO, traceback: bool = False) -> None:
        lost_caller = message.startswith("socket.error")
        log.log(logging.DEBUG if lost_caller else level, "%s", message, exc_info=traceback)
