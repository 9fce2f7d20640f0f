"""A program written against release 0.2.0, from its docs and with the standard library alone.

It runs a day on an empty hub through the commands, the API and MQTT, and fails if an answer is not what it was then.
Usage: python program_0_2_0.py AIDLINE DATA URL TOKEN
"""

import csv
import hmac
import io
import json
import socket
import subprocess
import sys
import tempfile
import time
import tomllib
import urllib.request
import uuid
from pathlib import Path
from urllib.parse import urlsplit

AIDLINE, DATA, URL, TOKEN = sys.argv[1:]
TAG = "04A1B2C3D4E5F6"
TABLES = {
    "warehouses": "id,lat,lon\nDepot,21.20,72.80\n",
    "places": "id,lat,lon,people,households,district\nCamp,21.21,72.81,100,20,North\nFord,21.19,72.79,50,10,South\n",
    "items": "id,unit,weight_kg\nwater,L,1\nsoap,piece,0.1\ntowel,piece,0.3\nhygiene,kit,0.5\ntarp,piece,4\n",
    "stock": "warehouse,item,quantity,donor\nDepot,water,1000,City\nDepot,soap,100,City\nDepot,towel,40,City\n",
    "rations": "item,quantity,per,every\nwater,3,person,day\nhygiene,1,household,once\n",
    "kits": "kit,item,quantity\nhygiene,soap,2\nhygiene,towel,1\n",
    "pledges": "donor,item,quantity,warehouse,district,value,currency\nTrust,tarp,60,Depot,North,600,USD\n",
    "vehicles": "id,warehouse,kind,capacity_kg,speed_kmh\nTruck,Depot,truck,3000,30\n",
}


def aidline(*arguments):
    return subprocess.check_output([AIDLINE, *map(str, arguments), "--data", DATA], text=True)


def call(path, body=None):
    headers = {"Authorization": f"Bearer {TOKEN}", "Content-Type": "application/json"}
    headers["Idempotency-Key"] = uuid.uuid4().hex
    request = urllib.request.Request(URL + path, None if body is None else json.dumps(body).encode(), headers)
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request) as answer:
        return answer.read().decode("utf-8-sig")


def ask(path):
    return json.loads(call(f"/api/v1{path}"))


def act(path, **body):
    return json.loads(call(f"/api/v1{path}", body))


def columns(text, *names):
    return sorted(tuple(row[name] for name in names) for row in csv.DictReader(io.StringIO(text)))


def unsigned(number):
    """LEB128, which is also how MQTT writes a length."""
    return bytes([number]) if number < 128 else bytes([number & 127 | 128]) + unsigned(number >> 7)


def signed(number):
    return unsigned(2 * number if number >= 0 else -2 * number - 1)


def scan_by_mqtt(config):
    """One scan in a batch of version 2, and its receipt."""

    def derive(purpose):
        return hmac.digest(bytes.fromhex(config["key"]), f"aidline {purpose}".encode(), "sha256")

    def sign(purpose, message):
        return message + hmac.digest(derive(purpose), message, "sha256")[:10]

    def texts(*words):
        return b"".join(len(word).to_bytes(2, "big") + word.encode() for word in words)

    def exchange(head, body):
        link.sendall(bytes([head]) + unsigned(len(body)) + body)
        return incoming.read(incoming.read(2)[1])

    device, run = config["device"], unsigned(2**41 + 7)
    scan = b"\x08" + signed(0) + unsigned(len(TAG) // 2) + bytes.fromhex(TAG)  # receive, packed as hex
    part = b"\x05" + signed(0) + unsigned(1) + scan  # the batch's own run, with scans
    header = b"\x02" + bytes.fromhex(device)
    batch = header + run + unsigned(1) + unsigned(9000) + signed(int(time.time() * 1000)) + unsigned(1) + part
    broker = urlsplit(next(url for url in config["urls"] if url.startswith("mqtt")))
    with socket.create_connection((broker.hostname, broker.port), 60) as link, link.makefile("rb") as incoming:
        login = texts("MQTT") + b"\x04\xc2\x00\x3c" + texts("program", device, derive("mqtt").hex())
        assert exchange(0x10, login) == b"\x00\x00"
        topic = texts(f"aidline/{device}/receipt")
        exchange(0x82, b"\x00\x01" + topic + b"\x00")
        receipt = exchange(0x30, texts(f"aidline/{device}/batch") + sign("batch", batch)).removeprefix(topic)
    assert receipt == sign("receipt", receipt[:-10])
    assert receipt.startswith(header + run + unsigned(1))
    assert receipt[:-10].endswith(b"\x01\x00\x01\x00\x00")  # scan 1 of this run, and no fixes


def set_up(folder):
    for kind, text in TABLES.items():
        (folder / f"{kind}.csv").write_text(text)
        aidline("import", kind, folder / f"{kind}.csv")
    aidline("devices", "add", "Door", "--at", "warehouse:Depot", "--config", folder / "gateway.toml")
    return tomllib.loads((folder / "gateway.toml").read_text())["hub"]


def receive(gateway):
    act("/tags/name", tags=[TAG], item="water", quantity=200)
    scan_by_mqtt(gateway)
    [pledge] = ask("/pledges")["rows"]
    act("/stock/book", warehouse="Depot", mode="receive", item="tarp", quantity=40, pledge=pledge["id"])
    assert ask("/pledges")["rows"][0]["outstanding"] == 20
    act("/kits/assemble", warehouse="Depot", kit="hygiene", quantity=30)
    act("/losses/record", warehouse="Depot", item="tarp", quantity=4, reason="damaged", unit_value=12, currency="USD")
    for place in ("Camp", "Ford"):
        act("/needs/add", place=place, item="tarp", quantity=10)


def deliver():
    """The tarpaulins were given for the North, so Ford gets none."""
    act("/tours/approve", proposal=act("/tours/plan")["proposal"])
    [vehicle] = ask("/tours")["vehicles"]
    for stop in vehicle["tour"]["stops"]:
        act("/tours/report", stop=stop["id"], event="depart" if stop["kind"] == "load" else "deliver")
    shipments = ask("/shipments?show=all")["rows"]
    delivered = {row["place"]: {line["item"]: line["received"] for line in row["lines"]} for row in shipments}
    assert delivered == {"Camp": {"water": 300, "hygiene": 20, "tarp": 10}, "Ford": {"water": 150, "hygiene": 10}}
    act("/distributions/record", place="Camp", amounts={"hygiene": 18}, households=18, women=50, men=40)
    act("/shift-log/write", text="Ford still needs tarpaulins.")
    assert "Ford still needs tarpaulins." in [row["text"] for row in ask("/shift-log")["rows"]]


def dispatch_by_text():
    phone, here = "+15555550123", {"lat": 21.2, "lon": 72.8}
    act("/responders/save", name="Medic 1", phone=phone, by_text=True, on_duty=True, **here)
    task = act("/tasks/submit", name="Check the well", duration_min=20, **here)["id"]
    for _ in range(600):
        if waiting := [row for row in ask("/texts/outbox")["rows"] if row["code"]]:
            break
        time.sleep(0.1)
    act("/texts/sent", id=waiting[0]["id"])
    for word in ("OK", "DONE"):
        act("/texts/receive", sender=phone, text=f"{word} {waiting[0]['code']}")
    assert [(row["id"], row["state"]) for row in ask("/tasks?show=all")["rows"]] == [(task, "done")]


def add_up():
    balance = columns(aidline("report", "balance"), "item", "received", "on_shelves", "aboard", "handed_over", "lost")
    assert ("water", "1200", "750", "0", "450", "0") in balance
    assert ("tarp", "40", "26", "0", "10", "4") in balance
    assert columns(call("/reporting/pipeline.csv"), "pledged", "received", "outstanding") == [("60", "40", "20")]
    assert columns(call("/reporting/losses.csv"), "item", "quantity", "currency") == [("tarp", "4", "USD")]
    assert columns(call("/reporting/distributions.csv"), "place", "item", "quantity") == [("Camp", "hygiene", "18")]
    aidline("verify")


with tempfile.TemporaryDirectory() as scratch:
    receive(set_up(Path(scratch)))
deliver()
dispatch_by_text()
add_up()
