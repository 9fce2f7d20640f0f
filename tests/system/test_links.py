"""A real hub and a real gateway when the Wi-Fi goes, with a modem and a mesh that loses 30% of its packets."""

import json
from contextlib import closing
from urllib.request import ProxyHandler, Request, build_opener

from edge.events import Mode, Scan
from edge.motion import ReportRules
from gateway.config import Config, sections
from gateway.emulated import EmulatedGateway
from hardware.emulators.mesh import Air, EmulatedNode
from hardware.emulators.modem import EmulatedModem
from hardware.mesh.airtime import SHORT_TURBO
from hub.incident.access.credentials import Kind, issue
from hub.planning.geo import Point, km
from hub.store import Store
from tests.support.hubs import HubProcess
from tests.support.ingest import Depot, port_of
from tests.support.programs import eventually
from tests.support.relays import MqttRelay
from tests.support.web import user_of

ASHA = "+15555550101"
GATE, CAMP = Point(21.17, 72.83), Point(21.18, 72.84)


def test_without_wifi_a_truck_stays_on_the_map_a_task_is_done_by_text_and_200_scans_arrive_once(tmp_path):
    with (
        closing(Air(loss=0.3, seed=1, preset=SHORT_TURBO, hop_limit=0, key=bytes(range(32)))) as air,
        closing(EmulatedModem(pin="1234")) as modem,
        HubProcess(
            "serve",
            tmp_path / "hub",
            "--mesh",
            EmulatedNode(air, "Hub").port,
            "--modem",
            modem.port,
            "--modem-pin",
            "1234",
        ) as hub,
        Store(hub.data) as store,
    ):
        depot = Depot(store)
        tags, door, truck = depot.name_tags(200), depot.add(), depot.add("vehicle:V1", name="Truck")
        with store.write() as tx:
            token = issue(tx, Kind.TOKEN, user=user_of(tx, "coordinator"))

        def api(path, **body):
            headers = {"Authorization": f"Bearer {token}", "Content-Type": "application/json"}
            request = Request(f"{hub.address}/api/v1{path}", json.dumps(body).encode() if body else None, headers)
            with build_opener(ProxyHandler({})).open(request) as answer:
                return json.load(answer)

        def gateway(device, position=None):
            link = depot.config(device, urls=[wifi.url], timeout_s=0.5, heartbeat_s=1)
            mesh = sections.Mesh(path=EmulatedNode(air, device.name).port, position_s=1)
            reporting = ReportRules(distance_m=10, moving_s=1)
            return EmulatedGateway(
                Config(data=str(tmp_path / device.id), hub=link, mesh=mesh, reporting=reporting), position
            )

        with (
            MqttRelay(port_of(depot.config(door).urls[0])) as wifi,
            gateway(door) as reader,
            gateway(truck, GATE) as lorry,
        ):
            eventually(lambda: reader.linked and lorry.linked and depot.marker())
            wifi.cut = True
            eventually(lambda: not reader.linked and not lorry.linked)

            lorry.gps.drive([CAMP], 700)
            assert reader.present(tags[0]).signal == "stored"
            for tag in tags[1:]:
                reader.gateway.outbox.append(Scan(tag, Mode.RECEIVE))

            api("/responders/save", name="Asha", phone=ASHA, by_text=True, on_duty=True, **GATE._asdict())
            task = api("/tasks/submit", name="Clear the road", duration_min=10, **CAMP._asdict())["id"]
            [(number, text)] = eventually(lambda: modem.sent)
            assert (number, "Clear the road" in text) == (ASHA, True)
            for word, state in (("ok", "answered"), ("Done", "applied")):
                for _ in range(2):
                    modem.receive(ASHA, f"{word} {text[:3]}")
                eventually(lambda state=state: any(row["state"] == state for row in api("/texts")["rows"]))
            eventually(lambda: api(f"/task?id={task}")["state"] == "done")

            eventually(lambda: km(depot.marker().point, CAMP) < 0.02, timeout=120)
            eventually(lambda: not reader.gateway.outbox.backlog().scans, timeout=200)
            assert sorted(scan.tag for scan in depot.scans()) == tags
            assert {depot.health(device).link for device in (door, truck)} == {"mesh"}
            assert air.lost > 10

            # Back on Wi-Fi, the rest of the track follows, and sending everything again adds nothing.
            reader.gateway.outbox.send_again()
            wifi.cut = False
            eventually(lambda: not any((*reader.gateway.outbox.backlog(), *lorry.gateway.outbox.backlog())))
            eventually(lambda: {depot.health(device).link for device in (door, truck)} == {"mqtt"})
        assert (len(depot.scans()), depot.stock(), len(modem.sent)) == (200, 200, 1)
