"""A hub on a real file system that has no byte left."""

import http.cookiejar
import io
import re
import urllib.error
import urllib.parse
import urllib.request
import zipfile

from hub.incident.access.passwords import hash_password, set_password
from hub.store import Store, reserve
from tests.support.hubs import HubProcess
from tests.support.namespaces import Namespace
from tests.support.programs import AIDLINE, eventually
from tests.support.web import user_of


class Browser:
    def __init__(self, address):
        self._address = address
        cookies = urllib.request.HTTPCookieProcessor(http.cookiejar.CookieJar())
        self._opener = urllib.request.build_opener(cookies, urllib.request.ProxyHandler({}))

    def get(self, path):
        return self._opener.open(self._address + path).read().decode()

    def post(self, page, path, **fields):
        hidden = dict(re.findall(r'name="(csrf_token|_key)" value="(.*?)"', self.get(page)))
        try:
            return self._opener.open(self._address + path, urllib.parse.urlencode(hidden | fields).encode()).read()
        except urllib.error.HTTPError as refusal:
            return f"{refusal.code} {refusal.read().decode()}"


def test_with_a_full_disk_the_hub_starts_signs_in_reads_and_backs_up_elsewhere(tmp_path, monkeypatch):
    monkeypatch.setattr(reserve, "RESERVE_BYTES", 4 * 2**20)
    with Store(tmp_path / "hub") as store, store.write() as tx:
        set_password(tx, user_of(tx, "administrator"), hash_password("long enough"))
    (disk := tmp_path / "disk").mkdir()
    (stick := tmp_path / "stick").mkdir()
    with Namespace("--mount") as machine:
        machine.run("mount", "-t", "tmpfs", "-o", "size=24m", "none", disk)
        machine.run("cp", "-r", tmp_path / "hub", disk)

        def fill():
            machine.run("sh", "-c", 'cat /dev/zero >> "$0"', disk / "film", check=False)
            assert machine.run("stat", "-f", "-c", "%a", disk) == "0\n"

        fill()
        machine.run(AIDLINE, "backup", "--data", disk / "hub", stick / "stopped.zip")
        fill()
        aidline = machine.script_for(AIDLINE, tmp_path / "aidline")
        with HubProcess("serve", disk / "hub", "--port", 0, "--mqtt-port", 0, "--coap-port", 0, program=aidline) as hub:
            fill()
            browser = Browser(hub.address)
            browser.post("/sign-in", "/api/v1/sign-in", name="Administrator", password="long enough")
            assert "disk has only" in browser.get("/")
            refusal = browser.post("/settings", "/api/v1/incident/set", name="Flood")
            assert refusal.startswith("503")
            assert "disk is full" in refusal
            assert zipfile.ZipFile(io.BytesIO(browser.post("/settings", "/backup"))).testzip() is None
            browser.post("/settings", "/api/v1/backups/schedule", folder=stick)
            eventually(lambda: len(list(stick.glob("*.zip"))) == 2)

            machine.run("rm", disk / "film")
            browser.post("/settings", "/api/v1/incident/set", name="Flood")
            assert "Flood" in browser.get("/")
