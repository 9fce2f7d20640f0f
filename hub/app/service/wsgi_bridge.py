"""Runs a WSGI application in threads, for an ASGI server. No thread that serves pages ever waits for a caller.

The usual bridges start the thread at once and let it wait for the body. This one reads a request whole first. Only a
body past `BUFFERED_BYTES` is streamed, in threads of another pool, so that it can be refused before it is sent.
"""

import asyncio
import io
import re
import sys
from collections.abc import Awaitable, Callable, Iterator
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from contextlib import suppress
from email.utils import formatdate
from typing import Any
from urllib.parse import unquote_to_bytes

from werkzeug.exceptions import ClientDisconnected
from werkzeug.wsgi import FileWrapper

from hub.web import BYTES_RECEIVED, HOLD

Wsgi = Callable[..., Any]
Message = dict[str, Any]
Receive = Callable[[], Awaitable[Message]]
Send = Callable[[Message], Awaitable[None]]

THREADS = 16
MAX_HEADER_BYTES = 32_768
BUFFERED_BYTES = 2**20  # more than any route that is open to strangers takes
_BLOCK_BYTES = 2**18
_LINGER_S = 5


class WsgiBridge:
    def __init__(self, app: Wsgi) -> None:
        self._app = app
        self._pages = ThreadPoolExecutor(THREADS, "page")
        self._uploads = ThreadPoolExecutor(THREADS, "upload")
        self._held: set[asyncio.Future[None]] = set()
        self._stopping = False

    def __enter__(self) -> "WsgiBridge":
        return self

    def __exit__(self, *_: object) -> None:
        for pool in (self._pages, self._uploads):
            pool.shutdown(wait=False, cancel_futures=True)

    def release_held(self) -> None:
        """For a server that stops. A request that is still being worked on will not be held either."""
        self._stopping = True
        for news in self._held:
            news.cancel()

    async def __call__(self, scope: Message, receive: Receive, send: Send) -> None:
        head = (scope["raw_path"], scope["query_string"], *(part for header in scope["headers"] for part in header))
        if sum(map(len, head)) > MAX_HEADER_BYTES:
            await _answer_empty(send, 431)
            return
        environ, body = _environ(scope), _Body(receive)
        with suppress(ClientDisconnected, asyncio.CancelledError):
            if int(environ.get("CONTENT_LENGTH", 0)) <= BUFFERED_BYTES:
                while body.more and len(body.received) <= BUFFERED_BYTES:
                    await body.receive()
            if not body.more and environ.pop("HTTP_TRANSFER_ENCODING", None):
                environ["CONTENT_LENGTH"] = str(len(body.received))
            environ.update({"wsgi.input": body, BYTES_RECEIVED: len(body.received)})
            await self._respond(environ, body, send)

    async def _respond(self, environ: Message, body: "_Body", send: Send) -> None:
        loop, pool = asyncio.get_running_loop(), self._uploads if body.more else self._pages
        holds: list[tuple[Future[None], float]] = []
        may_hold = environ | {HOLD: lambda future, seconds: holds.append((future, seconds))}
        response = await loop.run_in_executor(pool, _Response, self._app, may_hold)
        try:
            if holds and await self._is_outdated(*holds[0]):
                response.close()
                response = await loop.run_in_executor(pool, _Response, self._app, environ)
            await send({"type": "http.response.start", "status": response.status, "headers": response.headers})
            await send({"type": "http.response.body", "body": response.first_block, "more_body": True})
            while response.more:
                block = await loop.run_in_executor(pool, response.next_block)
                await send({"type": "http.response.body", "body": block, "more_body": True})
            await body.discard_rest()
            await send({"type": "http.response.body"})
        finally:
            response.close()

    async def _is_outdated(self, future: Future[None], seconds: float) -> bool:
        self._held.add(news := asyncio.wrap_future(future))
        try:
            await asyncio.wait([news], timeout=0 if self._stopping else seconds)
            return news.done() and not news.cancelled()
        finally:
            self._held.discard(news)
            future.cancel()


class _Body(io.RawIOBase):
    def __init__(self, receive: Receive) -> None:
        self._receive, self._loop = receive, asyncio.get_running_loop()
        self.received = bytearray()
        self.more = True

    async def receive(self) -> None:
        message = await self._receive()
        if message["type"] == "http.disconnect":
            raise ClientDisconnected
        self.received += message["body"]
        self.more = message["more_body"]

    async def discard_rest(self) -> None:
        """Most clients read a refusal only once they have sent everything, and lose it if the connection closes."""
        with suppress(TimeoutError):
            async with asyncio.timeout(_LINGER_S):
                while self.more:
                    self.received.clear()
                    await self.receive()

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        while self.more and not self.received:
            try:
                asyncio.run_coroutine_threadsafe(self.receive(), self._loop).result()
            except (CancelledError, RuntimeError) as error:  # the server has stopped
                raise ClientDisconnected from error
        count = min(len(buffer), len(self.received))
        buffer[:count] = self.received[:count]
        del self.received[:count]
        return count


class _Response:
    """Made in a thread. Most fit in their first block, so that the thread is needed only once."""

    def __init__(self, app: Wsgi, environ: Message) -> None:
        self._result = app(environ, self._start)
        self._parts: Iterator[bytes] = iter(self._result)
        self.more = True
        self.first_block = self.next_block()

    def _start(self, status: str, headers: list[tuple[str, str]], _error: object = None) -> None:
        self.status = int(status[:3])
        dated = headers if any(name == "Date" for name, _ in headers) else [*headers, ("Date", formatdate(usegmt=True))]
        self.headers = [(name.encode("latin-1"), value.strip().encode("latin-1")) for name, value in dated]

    def next_block(self) -> bytes:
        block = bytearray()
        for part in self._parts:
            block += part
            if len(block) >= _BLOCK_BYTES:
                return bytes(block)
        self.more = False
        return bytes(block)

    def close(self) -> None:
        if hasattr(self._result, "close"):
            self._result.close()


def _environ(scope: Message) -> Message:
    environ = {
        "REQUEST_METHOD": scope["method"],
        "SCRIPT_NAME": "",
        "PATH_INFO": unquote_to_bytes(scope["raw_path"]).decode("latin-1"),
        "QUERY_STRING": scope["query_string"].decode("latin-1"),
        "SERVER_PROTOCOL": f"HTTP/{scope['http_version']}",
        "SERVER_NAME": (scope["server"] or ("", 0))[0],
        "SERVER_PORT": str((scope["server"] or ("", 0))[1]),
        "REMOTE_ADDR": (scope["client"] or ("", 0))[0],
        "wsgi.version": (1, 0),
        "wsgi.url_scheme": scope["scheme"],
        "wsgi.errors": sys.stderr,
        "wsgi.input_terminated": True,
        "wsgi.file_wrapper": lambda file, _size=0: FileWrapper(file, _BLOCK_BYTES),
        "wsgi.multithread": True,
        "wsgi.multiprocess": False,
        "wsgi.run_once": False,
    }
    for name, value in scope["headers"]:
        if b"_" in name:
            continue  # X_Forwarded_For would pass for the proxy's X-Forwarded-For
        key = name.decode("latin-1").upper().replace("-", "_")
        key = key if key in ("CONTENT_LENGTH", "CONTENT_TYPE") else f"HTTP_{key}"
        earlier = f"{environ[key]}{';' if key == 'HTTP_COOKIE' else ','} " if key in environ else ""
        environ[key] = earlier + value.decode("latin-1")
    return environ


async def redirect_to_https(scope: Message, _receive: Receive, send: Send) -> None:
    """An ASGI application for plain HTTP on the port of HTTPS."""
    host = dict(scope["headers"]).get(b"host", b"")
    if not (re.fullmatch(rb"[\w.:-]+", host) and scope["raw_path"].startswith(b"/")):
        await _answer_empty(send, 400)
        return
    query = scope["query_string"] and b"?" + scope["query_string"]
    await _answer_empty(send, 302, (b"Location", b"https://" + host + scope["raw_path"] + query))


async def _answer_empty(send: Send, status: int, *headers: tuple[bytes, bytes]) -> None:
    closing = [*headers, (b"Content-Length", b"0"), (b"Connection", b"close")]
    await send({"type": "http.response.start", "status": status, "headers": closing})
    await send({"type": "http.response.body"})
