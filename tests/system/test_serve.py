"""`aidline serve` as a process: starting, stopping, and its ways in."""

import http.client
import signal
import socket
import ssl
import subprocess
from contextlib import closing
from pathlib import Path

import psutil
import pytest

from hub.response.civilians.submission import Switch, switch_public_reports
from hub.store import Store
from tests.support.hubs import HubProcess, aidline
from tests.support.programs import AIDLINE, eventually, free_port, program


def ask(port, path, tls=None, method="GET", **headers):
    kind = (lambda *at: http.client.HTTPSConnection(*at, context=tls)) if tls else http.client.HTTPConnection
    with closing(kind("127.0.0.1", port)) as connection:
        connection.request(method, path, headers={name.replace("_", "-"): value for name, value in headers.items()})
        answer = connection.getresponse()
        answer.text = answer.read().decode()
        return answer


def gone(processes):
    return not any(one.is_running() and one.status() != psutil.STATUS_ZOMBIE for one in processes)


def test_it_listens_on_loopback_restarts_a_part_that_dies_and_stops_cleanly(tmp_path):
    with HubProcess("serve", tmp_path / "hub") as hub:
        assert "/welcome/" in hub.link
        assert ask(hub.port, "/healthz").status == 200
        family = [psutil.Process(hub.process.pid), *psutil.Process(hub.process.pid).children()]
        bound = [one.laddr for process in family for one in process.net_connections() if not one.raddr]
        assert len(bound) == 3
        assert {address.ip.removeprefix("::ffff:") for address in bound} == {"127.0.0.1"}

        clash = aidline("serve", "--data", tmp_path / "other", "--port", hub.port, status=1).stderr
        assert clash == f"Error: Port {hub.port} is in use by another program. Choose another with --port.\n"

        second = aidline("serve", "--data", hub.data, "--port", 0, "--mqtt-port", 0, "--coap-port", 0, status=1).stderr
        assert second == f"Error: The hub in {hub.data} is running already. Use that one, or stop it first.\n"

        ingest = next(process for process in family[1:] if process.net_connections())
        ingest.kill()
        eventually(lambda: any(c.pid != ingest.pid and c.net_connections() for c in family[0].children()))

        family += family[0].children()
        assert hub.stop() == 0
        assert gone(family[1:])
        assert hub.link.rpartition("/")[2] not in hub.log
    secret = [path for path in hub.data.rglob("*") if path.is_file() and path.stat().st_size]
    assert {path.stat().st_mode & 0o077 for path in [hub.data, *secret]} == {0}


def test_a_gateway_port_in_use_gets_one_line(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        ports = ("--mqtt-port", port, "--coap-port", 0)
        said = aidline("serve", "--data", tmp_path, "--only", "ingest", *ports, status=1).stderr
    assert said == f"Error: Port {port} for MQTT is in use by another program. Choose another with --mqtt-port.\n"


def test_on_a_network_pages_are_https_and_plain_http_serves_only_trackers_and_civilians(tmp_path):
    plain = free_port()
    with HubProcess("serve", tmp_path, "--lan", "--bind", "127.0.0.1", "--plain-port", plain) as hub:
        assert hub.link.startswith("https://127.0.0.1:")
        with pytest.raises(ssl.SSLCertVerificationError):
            ask(hub.port, "/healthz", ssl.create_default_context())
        trusted = ssl.create_default_context(cafile=tmp_path / "tls/authority.pem")
        assert ask(hub.port, "/aidline-hub.crt", trusted).text == (tmp_path / "tls/authority.pem").read_text()
        assert "Download the certificate" in ask(hub.port, "/trust", trusted).text
        assert "Secure" in ask(hub.port, "/sign-in", trusted).getheader("Set-Cookie")
        assert ask(hub.port, "/").getheader("Location") == f"{hub.address}/"

        silent = [socket.create_connection(("127.0.0.1", hub.port)) for _ in range(40)]
        for connection in silent[:20]:
            connection.send(b"\x16\x03")
        assert ask(hub.port, "/healthz", trusted).status == 200
        assert ask(hub.port, "/api/v1/users/add", trusted, "POST", Content_Length="2000000000").status == 401
        for connection in silent:
            connection.close()

        with Store(tmp_path) as store, store.write() as tx:
            switch_public_reports(tx, Switch(open=True))
        served = {path: ask(plain, path).status for path in ("/", "/report", "/track?id=x", "/static/base.css")}
        assert served == {"/": 302, "/report": 200, "/track?id=x": 400, "/static/base.css": 200}
        closed = ("/sign-in", "/phone", "/api/v1/changes", "/metrics", hub.link.removeprefix(hub.address))
        assert {ask(plain, path).status for path in closed} == {404}

        children = psutil.Process(hub.process.pid).children()
        hub.stop(signal.SIGKILL)
        eventually(lambda: gone(children))


def test_behind_a_reverse_proxy_links_carry_its_address_and_cookies_are_secure(tmp_path):
    port = free_port()
    with HubProcess("serve", tmp_path, "--only", "web", "--port", port, "--public-url", "https://aid.test/") as hub:
        assert hub.link.startswith("https://aid.test/welcome/")
        assert "Secure" in ask(port, "/sign-in", X_Forwarded_Proto="https").getheader("Set-Cookie")
        assert "Secure" not in ask(port, "/sign-in").getheader("Set-Cookie")
        assert aidline("invite", "--data", tmp_path).stdout.startswith("https://aid.test/welcome/")


def test_systemd_accepts_the_hubs_unit(tmp_path):
    unit = (Path(__file__).parents[2] / "firmware/hub/aidline-hub.service").read_text()
    (path := tmp_path / "aidline-hub.service").write_text(unit.replace("/opt/aidline/bin/aidline", AIDLINE))
    done = subprocess.run([program("systemd-analyze", "systemd"), "verify", path], capture_output=True, text=True)
    assert done.returncode == 0
    assert "aidline" not in done.stderr
