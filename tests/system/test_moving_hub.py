"""A hub whose address changes while it runs, and a gateway, each in a network namespace of the test's own."""

import json
import os
import sys

from hub.incident.addresses import WEB_ADDRESSES
from hub.links.authority import Authority
from hub.links.devices.setup import gateway_config
from hub.store import Store
from tests.support.hubs import HubProcess
from tests.support.ingest import Depot
from tests.support.namespaces import Namespace
from tests.support.programs import AIDLINE, eventually, program

CHECK_LINKS = """
import sys, msgspec
from gateway.uplinks.check import check_links
from gateway.config.hub import HubConfig
from hardware.clock import SystemClock
print([check.ok for check in check_links(msgspec.json.decode(sys.argv[1], type=HubConfig), SystemClock())])
"""


def test_a_gateway_finds_and_trusts_a_hub_that_has_moved_and_links_follow(tmp_path):
    ip, curl = program("ip", "iproute2"), program("curl", "curl")
    with Namespace("--net") as laptop, Namespace("--net") as pi, Store(tmp_path / "hub") as store:
        laptop.run(ip, "link", "add", "wlan0", "type", "veth", "peer", "name", "wlan0", "netns", pi.pid)

        def join(network):
            for machine, host in ((laptop, 10), (pi, 20)):
                machine.run(ip, "address", "flush", "dev", "wlan0")
                machine.run(ip, "address", "add", f"{network}.{host}/24", "dev", "wlan0")
                for link in ("lo", "wlan0"):
                    machine.run(ip, "link", "set", link, "up")

        def addresses():
            with store.read() as tx:
                return WEB_ADDRESSES.get(tx).main, gateway_config(tx, device.id)

        join("192.168.1")
        eventually(lambda: "state UP" in laptop.run(ip, "link", "show", "wlan0"))
        device, announcing = Depot(store).add(), os.environ | {"AIDLINE_ANNOUNCE": "yes"}
        aidline = laptop.script_for(AIDLINE, tmp_path / "aidline")
        with HubProcess("serve", store.data, "--lan", program=aidline, env=announcing) as hub:
            link, enrolled = addresses()
            assert link == f"https://192.168.1.10:{hub.port}"
            (installed := tmp_path / "installed.pem").write_text(enrolled["authority"])

            join("10.42.0")
            eventually(lambda: addresses()[0] == f"https://10.42.0.10:{hub.port}")
            assert all("//10.42.0.10:" in url for url in addresses()[1]["urls"])
            name = Authority(store.data).announced_name
            for host in ("10.42.0.10", name):
                options = ("--noproxy", "*", "--cacert", installed, "--resolve", f"{name}:{hub.port}:10.42.0.10")
                assert "ok" in pi.run(curl, *options, f"https://{host}:{hub.port}/healthz")
            eventually(lambda: pi.run(sys.executable, "-c", CHECK_LINKS, json.dumps(enrolled)) == "[True, True]\n")
