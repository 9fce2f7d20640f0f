"""The hub's node on the LoRa mesh: gateways' batches, stock nodes' positions, and texts."""

import time
from concurrent.futures import Future
from contextlib import suppress
from typing import NamedTuple, cast

from edge.events import Fix
from gateway.wire.packets import Joiner, split
from gateway.worker import Worker
from hardware.mesh import messages as api
from hardware.mesh.airtime import Budget
from hardware.mesh.messages import Packet, Port, RoutingError, node_id
from hardware.mesh.protobuf import decode
from hardware.mesh.radio import MeshRadio
from hub.links.carriers.status import CarrierStatus, sentence
from hub.links.ingest.intake import Intake
from hub.links.ingest.relayed import doubt_about, store_relayed
from hub.links.ingest.tracker_formats import Report
from hub.links.texts.inbox import receive
from hub.links.texts.incoming_text import Incoming
from hub.links.texts.outbox import due, note_failure, note_sent, retry_now
from hub.links.texts.steps import Perform
from hub.response.help.calls import Caller, Kind, people_of
from hub.store import Store, StoreUnavailable

_LISTEN_S = 0.2
_TEXT_GAP_S = 2.5  # the firmware drops a second text within two seconds
_ACK_WAIT_S = 90
_OLDEST_FIX_S = 86_400  # a node without a fix counts from 1970, or from when its firmware was built
_MOST_KEPT = 1000
_CAUSES: dict[int, str] = {
    RoutingError.NO_ANSWER: "the node did not answer, and may be off or out of range",
    RoutingError.NO_CHANNEL: "the node has other keys than the hub's node knows",
    RoutingError.UNKNOWN_KEY: "the two nodes have not yet exchanged their keys",
    RoutingError.DUTY_CYCLE: "the hub's node has used up its airtime for this hour",
}


class _InFlight(NamedTuple):
    text: int
    packet: int
    to: int
    until: float


class MeshCarrier:
    name = "mesh node"

    def __init__(self, store: Store, perform: Perform, intake: Intake, port: str) -> None:
        self.status = CarrierStatus(self.name, "Starting")
        self.budget = Budget()
        self._store = store
        self._perform = perform
        self._intake = intake
        self._port = port
        self._joiner = Joiner()
        self._heard: list[Packet] = []
        self._receipts: list[Future[bytes]] = []
        self._in_flight: _InFlight | None = None
        self._next_text = 0.0

    def open(self) -> MeshRadio:
        self._in_flight = None
        return MeshRadio(self._port, self.budget)

    def step(self, worker: Worker[MeshRadio], radio: MeshRadio) -> None:
        self._heard = [*self._heard, *radio.read(0.02 if self._receipts else _LISTEN_S)][-_MOST_KEPT:]
        worker.works()
        detail = f"{node_id(radio.number)}, on {radio.modulation.name}"
        self.status = CarrierStatus(self.name, detail, warning=" ".join(map(sentence, radio.warnings)))
        # The sender of a text has had its acknowledgement, so a packet is kept until the database takes it.
        with suppress(StoreUnavailable):
            while self._heard:
                packet = self._heard.pop(0)
                try:
                    self._take(packet, radio)
                except StoreUnavailable:
                    self._heard.insert(0, packet)
                    raise
            self._send_text(radio)
        self._send_receipts(radio)

    def _take(self, packet: Packet, radio: MeshRadio) -> None:
        assert packet.data is not None
        port, payload = packet.data.port, packet.data.payload
        if port == Port.ROUTING:
            self._take_ack(packet, packet.data)
        elif packet.channel != 0 or packet.sender == radio.number:
            return  # another channel's, or the node's own
        elif port == Port.PRIVATE:
            if message := self._joiner.add(payload):
                self._receipts.append(self._intake.submit(message, "mesh"))
        elif port == Port.TEXT:
            self._take_text(packet, payload.decode(errors="replace"), radio)
        else:
            self._take_report(packet.sender, port, payload, radio)

    def _take_report(self, sender: int, port: int, payload: bytes, radio: MeshRadio) -> None:
        report = Report()
        try:
            if port == Port.NODE_INFO:
                radio.users[sender] = decode(payload, api.User)
            elif port == Port.POSITION:
                report.fix = _fix(decode(payload, api.Position), self._store.clock())
            elif port == Port.TELEMETRY and (metrics := decode(payload, api.Telemetry).device):
                report.battery = min(100, metrics.battery) or None
            else:
                return
        except ValueError:
            return
        with self._store.write() as tx:
            store_relayed(tx, node_id(sender), _name(sender, radio), report)
            retry_now(tx, node_id(sender))

    def _take_text(self, packet: Packet, text: str, radio: MeshRadio) -> None:
        sender = node_id(packet.sender)
        with self._store.write() as tx:
            device = store_relayed(tx, sender, _name(packet.sender, radio), Report())
            retry_now(tx, sender)
            if not packet.pki_encrypted:
                doubt = "Anyone on the channel could have sent this, since it is not an encrypted direct message."
            else:
                doubt = doubt_about(tx, sender, packet.public_key)
            owners = people_of(tx, Caller(cast(Kind, device.kind), device.owner)) if device else []
            incoming = Incoming(sender, text, "mesh", str(packet.id), doubt, owners, packet.to == api.BROADCAST)
            receive(tx, incoming, self._perform)

    def _take_ack(self, packet: Packet, data: api.Data) -> None:
        flight = self._in_flight
        if flight is None or data.request_id != flight.packet:
            return
        try:
            error = decode(data.payload, api.Routing).error
        except ValueError:
            return
        if error:
            self._land(flight, _CAUSES.get(error, f"the mesh gave error {error}"))
        elif packet.sender == flight.to:  # from any other node it means only that a relay took it
            self._land(flight, None)

    def _send_text(self, radio: MeshRadio) -> None:
        now = time.monotonic()
        if self._in_flight and now > self._in_flight.until:
            self._land(self._in_flight, _CAUSES[RoutingError.NO_ANSWER])
        if self._in_flight or now < self._next_text or radio.wait_s():
            return
        with self._store.read() as tx:
            text = next(iter(due(tx, "mesh").rows), None)
        self._next_text = now + (_TEXT_GAP_S if text else 0.5)
        if text:
            to = int(text.to.strip()[1:], 16)
            self._in_flight = _InFlight(text.id, radio.send(Port.TEXT, text.text.encode(), to), to, now + _ACK_WAIT_S)

    def _land(self, flight: _InFlight, failure: str | None) -> None:
        with self._store.write() as tx:
            if failure:
                note_failure(tx, flight.text, failure)
            else:
                note_sent(tx, flight.text)
        self._in_flight = None

    def _send_receipts(self, radio: MeshRadio) -> None:
        """One that the budget does not allow now is dropped: it would be late, and its gateway asks again."""
        for receipt in [receipt for receipt in self._receipts if receipt.done()]:
            self._receipts.remove(receipt)
            if receipt.exception() is None and not radio.wait_s():
                with suppress(ValueError):  # too long for the mesh, which no gateway's own batch leads to
                    for packet in split(receipt.result()):
                        radio.send(Port.PRIVATE, packet)


def _fix(position: api.Position, now: float) -> Fix | None:
    if not (position.lat or position.lon):
        return None
    at = position.fix_time or position.time
    lat, lon = position.lat / api.DEGREE, position.lon / api.DEGREE
    return Fix(lat, lon, at if at > now - _OLDEST_FIX_S else None, accuracy_m=position.error_m)


def _name(number: int, radio: MeshRadio) -> str:
    return user.long_name if (user := radio.users.get(number)) else ""
