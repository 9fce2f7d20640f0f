"""Tries an installed Aidline as a user would, with nothing but the standard library: `python trial.py hub demo`.

Run it with the Python of the install. It works on any system, and talks only to the hubs that it starts on loopback.
"""

import csv
import http.cookiejar
import io
import json
import re
import socket
import ssl
import subprocess
import sys
import tempfile
import time
import urllib.parse
import urllib.request
from contextlib import contextmanager
from pathlib import Path

AIDLINE = str(Path(sys.executable).with_name("aidline"))
PLACE = "École שלום"
STARTED = time.monotonic()
# Runs aidline, which gets the signal of Ctrl-C once a file exists. Without a console, Wine cannot send it from outside.
UNTIL_TOLD = """
import os, signal, sys, threading, time
def wait(path):
    while not os.path.exists(path):
        time.sleep(0.2)
    signal.raise_signal(signal.SIGINT)
threading.Thread(target=wait, args=[sys.argv.pop(1)], daemon=True).start()
from hub.app.cli import main
main()
"""


def passed(what):
    print(f"{time.monotonic() - STARTED:4.0f} s  {what}", flush=True)


def aidline(*arguments, status=0):
    done = subprocess.run([AIDLINE, *map(str, arguments)], stdin=subprocess.DEVNULL, capture_output=True, timeout=300)
    assert done.returncode == status, done.stderr.decode(errors="replace")
    return (done.stderr if status else done.stdout).decode(errors="replace")


def eventually(condition):
    deadline = time.monotonic() + 180
    while not (value := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.5)
    return value


@contextmanager
def running(*arguments):
    """Yields the link that it printed. It must then stop cleanly, having logged no error."""
    with tempfile.TemporaryFile() as log, tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-P", "-c", UNTIL_TOLD, stop := Path(folder, "stop"), *arguments, "--port", 0]
        process = subprocess.Popen([*map(str, command)], stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=log)
        try:
            link = process.stdout.readline().decode().strip()
            assert link, "it did not start"
            yield link
            stop.touch()
            assert process.wait(120) == 0
        finally:
            process.kill()
            log.seek(0)
            print(said := log.read().decode("ascii", "backslashreplace"), flush=True)
    assert "Traceback" not in said
    assert "Stopped." in said


class Browser:
    def __init__(self, link, authority=None):
        self.address = "://".join(urllib.parse.urlsplit(link)[:2])
        self._opener = urllib.request.build_opener(
            urllib.request.HTTPCookieProcessor(http.cookiejar.CookieJar()),
            urllib.request.ProxyHandler({}),
            urllib.request.HTTPSHandler(context=authority and ssl.create_default_context(cafile=authority)),
        )
        self._page = self.get(link.removeprefix(self.address))

    def open(self, path, body=None):
        return self._opener.open(self.address + path, body, timeout=120)

    def get(self, path):
        return self.open(path).read().decode()

    def post(self, path, **fields):
        token = re.search(r'name="csrf_token" value="(.*?)"', self._page)[1]
        return self.open(path, urllib.parse.urlencode({"csrf_token": token, **fields}).encode()).read()

    def visit_every_page(self):
        self._page = self.get("/settings")
        paths = sorted(set(re.findall(r'<a href="(/[\w/-]*)"', self.get("/"))))
        assert len(paths) > 10
        for path in (*paths, "/phone"):
            assert self.open(path).read(), path
        assert self.open("/static/page.js").headers.get_content_type() == "text/javascript"


def try_the_hub(folder):
    data, stick = folder / "données du hub", folder / "stick"
    stick.mkdir()
    (folder / "places.csv").write_text(f"id,lat,lon\n{PLACE},21.17,72.83\n", encoding="utf-8")
    aidline("import", "--data", data, "places", folder / "places.csv")
    aidline("export", "--data", data, "places", "--output", folder / "places.xlsx")
    aidline("import", "--data", data, "places", folder / "places.xlsx")
    passed("CSV and Excel files go in and out")
    serve = ("serve", "--data", data, "--lan", "--bind", "127.0.0.1", "--mqtt-port", 0, "--coap-port", 0)
    with running(*serve) as link:
        browser = Browser(link, data / "tls/authority.pem")
        stalled = [socket.create_connection(("127.0.0.1", urllib.parse.urlsplit(link).port)) for _ in range(40)]
        browser.post("/api/v1/welcome", invitation=link.rpartition("/")[2], name="Ana", password="long enough")
        browser.visit_every_page()
        assert PLACE in browser.get("/places")
        passed(f"the hub serves its pages over HTTPS, beside {len(stalled)} stalled connections")
        assert "running already" in aidline(*serve, "--port", 0, status=1)
        browser.post("/api/v1/backups/schedule", folder=stick)
        backup = eventually(lambda: next(stick.glob("*.zip"), None))
        assert "is running" in aidline("restore", "--data", data, "--replace", backup, status=1)
    aidline("restore", "--data", data, "--replace", backup)
    exported = aidline("export", "--data", data, "places")
    assert [row[0] for row in csv.reader(io.StringIO(exported, newline=""))] == ["id", PLACE]
    passed("it stops cleanly, and its scheduled backup restores")


def try_the_demo():
    with running("demo") as link:
        browser = Browser(link)
        passed("the demo has scanned its stock, over MQTT and CoAP")
        browser.visit_every_page()
        assert b"One beep" in browser.post("/api/v1/demo/scan", gateway="W1", tag="new")
        eventually(lambda: any(one["position"] for one in json.loads(browser.get("/api/v1/vehicles"))))
    passed("its pages open, a tag is scanned, and trucks report their positions")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        for trial in sys.argv[1:]:
            try_the_demo() if trial == "demo" else try_the_hub(Path(scratch))
