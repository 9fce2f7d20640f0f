"""The hub's carriers, with their real drivers on emulated hardware."""

import time
from contextlib import closing, contextmanager

import pytest
from msgspec import structs
from sqlalchemy import select

from edge.events import Fix, Health, Mode, Scan
from gateway.config.sections import Mesh
from gateway.outbox import Outbox
from gateway.uplinks.check import check_mesh
from gateway.uplinks.mesh import MeshSender
from hardware.emulators.clock import EmulatedClock
from hardware.emulators.mesh import Air, EmulatedNode
from hardware.emulators.modem import EmulatedModem
from hardware.mesh.airtime import SHORT_TURBO
from hardware.mesh.messages import BROADCAST, Data, Packet, Port
from hub.core.options import Options
from hub.links.carriers import modem as modem_carrier
from hub.links.carriers.service import running_carriers
from hub.response.help.calls import open_calls
from hub.store.tables.civilians import reports
from hub.supply.shipments.layers import vehicle_layer
from hub.web.areas import AREAS
from hub.web.texts.steps import performer
from tests.support.ingest import Depot, sending_by_mesh
from tests.support.programs import eventually
from tests.support.texts import ASHA, STRANGER, TextDesk


@pytest.fixture
def desk(sqlite_store, clock, client, monkeypatch):
    monkeypatch.setattr(modem_carrier, "POLL_S", 0.05)
    return TextDesk(sqlite_store, clock, client)


@pytest.fixture
def air():
    with closing(Air(preset=SHORT_TURBO, hop_limit=0)) as air:
        yield air


@contextmanager
def carrying(desk, **options):
    with running_carriers(desk.store, Options(desk.store.data, **options), performer(AREAS)):
        yield


@pytest.fixture
def hub(desk, air):
    node = EmulatedNode(air, "Hub")
    with carrying(desk, mesh=node.port):
        eventually(lambda: node.id in status(desk, "detail"))
        yield node


def status(desk, part="problem"):
    return "".join(carrier[part] for carrier in desk.client.ask("/texts/carriers"))


def test_texts_wait_out_no_signal_and_an_unplugged_modem(desk, clock):
    desk.by_text("Asha", "+1 (555) 555-0101")
    task = desk.submit("पानी बाँटना", 5)
    desk.compose()
    with closing(EmulatedModem(pin="1234", slots=3)) as modem:
        modem.signal = 0
        with carrying(desk, modem=modem.port, modem_pin="1234"):
            eventually(lambda: "no signal" in status(desk))
            assert "no signal" in desk.client.page("/")
            modem.unplug()
            eventually(lambda: "nothing answers" in status(desk).lower())
            modem.signal = 20
            modem.plug_in()
            [(number, text)] = eventually(lambda: modem.sent)
            assert (number, "पानी बाँटना" in text) == (ASHA, True)
            for report in range(5):
                modem.receive(STRANGER, f"We need water, {report}")
            modem.receive(ASHA, f"DONE {text[:3]}")
            eventually(lambda: desk.task(task).state == "done" and not modem.stored and not status(desk))
    assert len(desk.do(lambda tx: tx.rows(select(reports)))) == 5
    assert (len(modem.sent), desk.client.ask("/texts/carriers")) == (1, [])


def test_a_wrong_pin_is_tried_once(desk):
    with closing(EmulatedModem(pin="1234")) as modem, carrying(desk, modem=modem.port, modem_pin="1111"):
        eventually(lambda: "refused the PIN" in status(desk))
        modem.unplug()
        modem.plug_in()
    assert modem.pin_tries == 2


def test_a_text_that_the_network_refuses_says_why_and_goes_later(desk, clock):
    desk.client.act("/texts/write", to=ASHA, text="Call in")
    with closing(EmulatedModem()) as modem:
        modem.refusal = 21
        with carrying(desk, modem=modem.port):
            eventually(lambda: "credit" in desk.log()[0]["outcome"])
            modem.refusal = None
            clock.advance(60)
            eventually(lambda: desk.log(state="sent"))
    assert modem.sent == [(ASHA, "Call in")]


def test_a_stock_node_is_offered_enrolled_and_shown_as_coarse(desk, air, hub, clock):
    depot, node = Depot(desk.store), EmulatedNode(air, "<Lorry>")
    assert "the default key" in status(desk, "warning")
    node.announce()
    node.report_position(21.17, 72.83, precision_bits=13, at=clock.now - 5)
    [offered] = eventually(lambda: [one for one in desk.client.ask("/devices/relayed") if one["lat"]])
    assert (offered["address"], offered["name"], depot.marker()) == (node.id, "<Lorry>", None)
    assert "&lt;Lorry&gt;" in desk.client.page("/devices")
    device = desk.client.act("/devices/enrol", address=node.id, name="Lorry", at="vehicle:V1")["device"]
    desk.client.act("/devices/enrol", 409, address=node.id, name="Lorry", at="vehicle:V1")
    assert (depot.marker().is_rough, round(depot.marker().accuracy_m)) == (True, 2915)
    assert [area.details for area in depot.ask(vehicle_layer).shapes] == [["The position is only good to 2,915 m."]]
    assert "rounded to about 2.9 km" in desk.client.page(f"/devices/{device}")

    node.report_position(21.2, 72.9, at=clock.now)
    node.report_battery(9)
    eventually(lambda: desk.client.ask(f"/devices/{device}")["battery"] == 9)
    assert (depot.marker().point, depot.marker().is_rough) == ((21.2, 72.9), False)

    desk.client.act("/devices/revoke", device=device)
    node.report_position(21.3, 72.9, at=clock.now + 1)
    eventually(lambda: desk.client.ask("/devices/relayed")[0]["lat"] == 21.3)
    assert depot.marker().point == (21.2, 72.9)


def test_a_text_reaches_a_node_and_only_its_own_key_can_answer(desk, air, hub):
    node, other = EmulatedNode(air, "Asha"), EmulatedNode(air, "Other")
    node.in_range = False
    desk.by_text("Asha", node.id.upper())
    task = desk.submit("Dress wounds", 5)
    desk.compose()
    eventually(lambda: "out of range" in desk.log()[0]["outcome"])
    node.in_range = True
    node.announce()
    eventually(lambda: desk.log(state="sent"))
    code = node.texts[0][:3]
    node.send_text("good morning all")
    node.send_text(f"OK {code}", hub)
    for to, word in ((BROADCAST, "NO"), (hub.number, "DONE")):
        other.transmit(Packet(node.number, to, data=Data(Port.TEXT, f"{word} {code}".encode())))
    other.send_text("SOS")
    eventually(lambda: len(desk.log(incoming=True)) == 5)
    assert [row["state"] for row in desk.log(incoming=True)] == ["overheard", "applied", "inbox", "inbox", "report"]
    assert (desk.assignment("Asha", task).state, len(desk.do(open_calls))) == ("accepted", 1)

    node.user = structs.replace(node.user, public_key=b"new")
    desk.client.act("/devices/forget-key", address=node.id)
    node.send_text(f"DONE {code}.", hub)
    eventually(lambda: desk.task(task).state == "done")


def test_junk_on_the_mesh_stops_nothing(desk, air, hub):
    node = EmulatedNode(air, "Noise")
    for port in Port:
        for payload in (b"", b"\xff" * 40, b"\x02" + bytes(40), b"\xf2abcd\x00x"):
            node.transmit(Packet(to=BROADCAST, data=Data(port, payload)))
    node.send_text("We need water", hub)
    eventually(lambda: desk.log(state="report"))
    assert (status(desk), hub.transmitted) == ("", [])


def test_a_gateway_sends_long_tags_faults_and_only_its_newest_position(desk, air, hub, clock, tmp_path):
    depot, node, pi = (
        Depot(desk.store),
        EmulatedNode(air, "Truck"),
        EmulatedClock(clock.now - 3 * 86_400, running=False),
    )
    device = depot.add("vehicle:V1")
    config, tags = depot.config(device, timeout_s=5), ["A", "é" * 512, "B"]
    assert check_mesh(config, node.port, pi).message == "the hub answers"
    with closing(Outbox(tmp_path / "outbox.db", pi)) as outbox:
        outbox.append(*(Fix(21 + n / 1000, 72.8) for n in range(50)), *(Scan(tag, Mode.RECEIVE) for tag in tags))
        sender = MeshSender(outbox, config, Mesh(path=node.port), lambda: Health("x" * 300, "ok"))
        with sending_by_mesh(sender):
            eventually(lambda: outbox.backlog() == (0, 49))
    assert [(scan.tag, scan.at) for scan in depot.scans()] == [(tag, clock.now) for tag in tags]
    assert [fix.lat for fix in depot.track()] == [21.049]
    health = depot.health(device)
    assert (health.link, health.problems) == ("mesh", ["Reader: " + "x" * 300])


def test_a_gateway_stops_when_its_airtime_is_spent(desk, tmp_path, clock):
    depot = Depot(desk.store)
    config = depot.config(depot.add(), urls=[])
    with closing(Air(region=15)) as air, closing(Outbox(tmp_path / "outbox.db", EmulatedClock(clock.now))) as outbox:
        hub, node = EmulatedNode(air, "Hub"), EmulatedNode(air, "Gate")  # in a band that allows 1%
        outbox.append(*(Scan(f"{number * 0x9E3779B97F4A7C15 % 2**56:014X}", Mode.RECEIVE) for number in range(200)))
        sender = MeshSender(outbox, config, Mesh(path=node.port))
        with carrying(desk, mesh=hub.port):
            eventually(lambda: hub.id in status(desk, "detail"))
            with sending_by_mesh(sender):
                eventually(lambda: outbox.backlog().scans < 200)
                time.sleep(1)
    assert len(node.transmitted) == 2, "a greeting and one full packet"
    assert sender.budget.spent_s == pytest.approx(node.airtime_s)
    assert 8 <= len(depot.scans()) < 20
