"""Callers that are slow, silent or wrong, against the real pages on a socket."""

import http.client
import io
import json
import socket
import ssl
import threading
from contextlib import ExitStack, closing, contextmanager, suppress

import pytest

from hub.app.service import web_server
from hub.app.service.web_server import listen, serving
from hub.app.service.wsgi_bridge import THREADS
from hub.core.options import Options
from hub.incident.access.credentials import Kind, issue
from hub.links.certificates import Certificates
from hub.web.app import create_app
from tests.support.web import user_of

POST = b"POST /track HTTP/1.1\r\nHost: hub\r\n"


@contextmanager
def served(app, tls=None):
    listener = listen("127.0.0.1", 0)
    with serving(app, listener, tls):
        yield listener.getsockname()


@pytest.fixture
def hub(sqlite_store):
    with served(create_app(sqlite_store)) as address:
        yield address


@pytest.fixture
def token(sqlite_store):
    with sqlite_store.write() as tx:
        return f"Bearer {issue(tx, Kind.TOKEN, user=user_of(tx, 'administrator'))}"


def ask(address, path="/healthz", body=None, headers=(), context=None):
    options = {"context": context} if context else {}
    kind = http.client.HTTPSConnection if context else http.client.HTTPConnection
    with closing(kind(*address, timeout=30, **options)) as connection:
        connection.request("GET" if body is None else "POST", path, body, dict(headers))
        answer = connection.getresponse()
        answer.body = answer.read()
        return answer


def stall(stack, address, sent, count=3 * THREADS):
    connections = [stack.enter_context(socket.create_connection(address, 30)) for _ in range(count)]
    for connection in connections:
        connection.sendall(sent)
    return connections


def was_dropped(connection):
    with suppress(ConnectionError):
        while connection.recv(65_536):
            pass
    return True


def test_half_sent_requests_hold_up_nobody(hub, token):
    upload = f"POST /api/v1/roads/map HTTP/1.1\r\nHost: hub\r\nAuthorization: {token}\r\nContent-Length: 9000000\r\n"
    halves = (
        b"",
        b"GET / HTTP/1.1\r\nHo",
        POST + b"Content-Length: 100\r\n\r\nid=",
        POST + b"Transfer-Encoding: chunked\r\n\r\n5\r\nid",
        upload.encode() + b"Content-Type: multipart/form-data; boundary=x\r\n\r\n--x",
    )
    with ExitStack() as stack:
        for half in halves:
            stall(stack, hub, half)
        assert ask(hub).status == 200
        assert ask(hub, "/track", b"id=nobody").status == 400


def test_callers_who_never_read_hold_up_nobody_and_files_arrive_whole():
    content = bytes(range(256)) * 40_000

    def app(environ, start):
        start("200 OK", [("Content-Length", str(len(content)))])
        return environ["wsgi.file_wrapper"](io.BytesIO(content))

    with served(app) as address, ExitStack() as stack:
        stall(stack, address, b"GET / HTTP/1.1\r\nHost: hub\r\n\r\n", THREADS + 2)
        assert ask(address).body == content


@pytest.mark.parametrize("chunked", [True, False])
@pytest.mark.parametrize("size", [1_000_100, 3_000_000])
def test_a_body_past_the_limit_gets_413_and_is_not_cut_to_fit(hub, token, chunked, size):
    body = json.dumps({"name": "Ana", "role": "viewer"}).encode().ljust(size)
    headers = {"Authorization": token, "Content-Type": "application/json", "Connection": "close"}
    answer = ask(hub, "/api/v1/users/add", iter([body]) if chunked else body, headers)
    assert (answer.status, json.loads(answer.body)) == (413, {"error": "That is too large. The limit is 1 MB."})
    assert ask(hub, "/api/v1/users/add", iter([body[:20], body[20:99]]), headers).status == 200


@pytest.mark.parametrize("chunked", [True, False])
def test_a_large_upload_arrives_whole(chunked):
    def echo(environ, start):
        start("200 OK", [])
        return [environ["wsgi.input"].read()]

    content = bytes(range(251)) * 20_000
    with served(echo) as address:
        assert ask(address, "/", iter([content]) if chunked else content).body == content


def test_headers_past_the_limit_are_refused(hub):
    assert ask(hub, headers={"Cookie": "a" * 30_000}).status == 200
    assert ask(hub, headers={"Cookie": "a" * 33_000}).status in (400, 431)


def test_a_stalled_connection_is_dropped_but_not_one_that_waits_for_the_hub(monkeypatch):
    monkeypatch.setattr(web_server, "STALLED_S", 1)
    begun, go_on = threading.Event(), threading.Event()

    def slow(_environ, start):
        begun.set()
        go_on.wait()
        start("204 No Content", [])
        return []

    with served(slow) as address, ExitStack() as stack:
        stack.callback(go_on.set)
        [patient] = stall(stack, address, b"GET / HTTP/1.1\r\nHost: hub\r\n\r\n", 1)
        assert begun.wait(30)
        stalled = [stall(stack, address, half, 1)[0] for half in (b"", b"GET", POST + b"Content-Length: 9\r\n\r\n")]
        assert all(map(was_dropped, stalled))
        go_on.set()
        assert patient.recv(12) == b"HTTP/1.1 204"


def test_when_no_more_connections_fit_the_longest_stalled_makes_way(monkeypatch, sqlite_store):
    monkeypatch.setattr(web_server, "MAX_CONNECTIONS", 20)
    with served(create_app(sqlite_store)) as address, ExitStack() as stack:
        stalled = stall(stack, address, b"GET", 40)
        assert ask(address).status == 200
        assert was_dropped(stalled[0])


def test_with_tls_half_a_handshake_holds_up_nobody_and_plain_http_is_sent_on(sqlite_store, tmp_path):
    certificates = Certificates(Options(tmp_path, lan=True))
    trusting = ssl.create_default_context(cafile=certificates.authority.path)
    with served(create_app(sqlite_store), certificates.for_pages) as address, ExitStack() as stack:
        stall(stack, address, b"\x16\x03")
        stall(stack, address, b"")
        assert ask(address, context=trusting).status == 200
        assert ask(address, "/place?id=A").getheader("Location") == f"https://127.0.0.1:{address[1]}/place?id=A"
