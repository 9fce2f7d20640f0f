"""Other people's programs deliver batches made from docs/reference/protocol.md alone, with none of our code."""

import ast
import asyncio
import hmac
import json
import os
import re
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import aiocoap
import pytest
from aiocoap.oscore import FilesystemSecurityContext

from tests.support.ingest import Depot, port_of
from tests.support.programs import program

DOC = (Path(__file__).parents[4] / "docs/reference/protocol.md").read_text()


def blocks(language):
    return re.findall(rf"```{language}\n(.*?)```", DOC, re.DOTALL)


class Reader:
    """Somebody with the page, a device's id and key, and a shell."""

    def __init__(self, depot, addresses, folder):
        self.depot = depot
        self.device = depot.add("vehicle:V1")
        self.urls = addresses.urls
        self._folder = folder
        (folder / "client.py").write_text(blocks("python")[0])

    def run(self, script):
        for usual, url in zip(("1883", "5683"), self.urls, strict=True):
            script = re.sub(rf"\b{usual}\b", str(port_of(url)), script)
        path = f"{Path(sys.executable).parent}:{os.environ['PATH']}"
        env = {"DEVICE": self.device.id, "KEY": self.device.key.hex(), "PATH": path}
        return subprocess.run(["bash", "-ec", script], cwd=self._folder, env=env, check=True, stdout=-1).stdout


@pytest.fixture
def reader(sqlite_store, tmp_path):
    sqlite_store.clock = time.time
    depot = Depot(sqlite_store)
    with depot.listening() as addresses:
        yield Reader(depot, addresses, tmp_path)


def test_mosquitto_pub_delivers_the_example(reader):
    program("mosquitto_pub", "mosquitto-clients")
    reader.run(blocks("bash")[0])
    assert [(scan.tag, scan.mode) for scan in reader.depot.scans()] == [("04A1B2C3D4E5F6", "receive")]
    first, second = reader.depot.track()
    assert (first.lat, second.lat, second.lon, second.speed_kmh) == (21.1702, 21.1707, 72.8311, 40)
    assert second.at - first.at == pytest.approx(5)


def test_coap_client_delivers_the_example_in_blocks_and_reads_the_receipt(reader):
    program("coap-client-notls", "libcoap3-bin")
    receipt = ast.literal_eval(reader.run(blocks("bash")[1]).decode())
    assert (receipt["scans"], receipt["fixes"]) == ([[receipt["run"], 1, 1]], [[receipt["run"], 1, 2]])
    assert [scan.tag for scan in reader.depot.scans()] == ["04A1B211223344"]


def test_a_stock_oscore_context_with_the_documented_parameters_is_accepted(reader, tmp_path):
    async def post(batch):
        client = await aiocoap.Context.create_client_context(transports=["oscore", "simple6"])
        ticket = await client.request(aiocoap.Message(code=aiocoap.GET, uri=f"{reader.urls[1]}/ticket")).response
        settings = {
            "secret_hex": hmac.digest(reader.device.key, b"aidline oscore", "sha256").hex(),
            "sender-id_hex": reader.device.id,
            "recipient-id_hex": "",
            "id-context_hex": (ticket.payload + os.urandom(8)).hex(),
        }
        (tmp_path / "settings.json").write_text(json.dumps(settings))
        client.client_credentials["coap://*"] = FilesystemSecurityContext(str(tmp_path))
        request = aiocoap.Message(code=aiocoap.POST, uri=f"{reader.urls[1]}/batch", payload=batch)
        response = await client.request(request).response
        await client.shutdown()
        return response

    with ThreadPoolExecutor() as thread:  # Playwright may have a loop running in this one
        response = thread.submit(asyncio.run, post(reader.run("python3 client.py batch DEADBEEF"))).result()
    assert (response.code, type(response.remote).__name__) == (aiocoap.CHANGED, "OSCOREAddress")
    assert [scan.tag for scan in reader.depot.scans()] == ["DEADBEEF"]
