"""Single positions from many vehicles, which share their commits."""

import random
from concurrent.futures import ThreadPoolExecutor

import pytest

from gateway.wire.envelope import unseal
from gateway.wire.messages import Receipt, Status
from hub.incident import positions
from hub.links.devices.refusals import Reason
from hub.links.devices.register import (
    AddDevice,
    ChangeDevice,
    DeviceRequest,
    add_device,
    change_device,
    find_devices,
    renew_key,
    revoke_device,
)
from hub.links.ingest import intake as intakes
from hub.links.ingest.intake import Intake
from hub.store.tables.vehicles import vehicles
from tests.support.ingest import Batches, Depot

ODD_TEXT = 'é "{a,b}" \\ %s ? NULL'


def test_each_position_is_stored_once_whatever_the_order_the_repeats_and_the_worker(store, clock):
    depot, names = Depot(store), [f"{ODD_TEXT} {number}" for number in range(149)]  # every size of statement
    with store.write() as tx:
        tx.add_all(vehicles, [{"id": name, "name": name} for name in names])
        added = [add_device(tx, AddDevice(name="GPS", at=f"vehicle:{name}")).device for name in names]
        trucks = [Batches(device, clock.now) for device in find_devices(tx, added).values()]
    sent = [
        (truck, number, truck.sealed(fixes=[(number, number, place / 2)], status=Status(gps=ODD_TEXT)))
        for place, truck in enumerate(trucks)
        for number in (1, 2, 3)
    ]

    def worker(seed):
        with Intake(store) as intake:
            order = random.Random(seed).sample(sent, len(sent))
            answers = [(truck, number, intake.submit(message, "mqtt")) for truck, number, message in order]
        for truck, number, answer in answers:
            assert unseal(answer.result(), truck.device.key, "receipt", Receipt).fixes == [(truck.run, number, number)]

    with ThreadPoolExecutor(2) as workers:
        list(workers.map(worker, (1, 2)))
    markers = depot.ask(lambda tx: positions.latest(tx, "vehicle"))
    for place, truck in enumerate(trucks):
        track = depot.track(truck.device.owner)
        assert [fix.point for fix in track] == [(number, place / 2) for number in (1, 2, 3)]
        assert markers[truck.device.owner] == track[-1]
    assert depot.refusals() == {"replayed": len(sent)}
    assert depot.health(trucks[0].device).gps == ODD_TEXT


def test_a_change_to_a_device_holds_for_the_next_message_of_a_running_worker(store, clock):
    depot = Depot(store)
    truck = Batches(depot.add("vehicle:V1"), clock.now)
    this = DeviceRequest(device=truck.device.id)

    def refusal_after(change, request, number):
        with store.write() as tx:
            change(tx, request)
        refused = intake.submit(truck.sealed(fixes=[(number, number, 72)]), "mqtt").exception()
        return refused and refused.reason

    with Intake(store) as intake:
        assert refusal_after(lambda tx, row: tx.add(vehicles, **row), {"id": "V2", "name": "Truck 2"}, 1) is None
        assert refusal_after(change_device, ChangeDevice(device=this.device, name="GPS", at="vehicle:V2"), 2) is None
        assert refusal_after(revoke_device, this, 3) == Reason.REVOKED
        assert refusal_after(renew_key, this, 4) == Reason.FORGED
    assert [[fix.lat for fix in depot.track(vehicle)] for vehicle in ("V1", "V2")] == [[1], [2]]


@pytest.mark.parametrize(("limit", "value"), [("MAX_WAITING", 1), ("_MAX_WAITING_BYTES", 50)])
def test_a_full_queue_refuses_at_once_and_keeps_what_it_has(sqlite_store, clock, monkeypatch, limit, value):
    monkeypatch.setattr(intakes, limit, value)
    depot, intake = Depot(sqlite_store), Intake(sqlite_store)
    truck = Batches(depot.add("vehicle:V1"), clock.now)
    kept, refused = (intake.submit(truck.sealed(fixes=[(number, number, 72)]), "mqtt") for number in (1, 2))
    assert refused.exception(0).reason == Reason.THROTTLED
    with intake:
        assert kept.result()
    assert [fix.lat for fix in depot.track()] == [1]
