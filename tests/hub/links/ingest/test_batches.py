"""From a sealed batch to the commit, on both databases."""

import random
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise

import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from sqlalchemy import event

from gateway.wire.envelope import seal, unseal
from gateway.wire.messages import MAX_MILLISECONDS, Batch, Part, Receipt, Status
from hub.links.devices.health import latest_rejected
from hub.links.devices.refusals import Reason, Refused
from hub.links.devices.register import DeviceRequest, revoke_device
from hub.links.ingest import admission
from hub.links.ingest import batches as booking
from hub.links.ingest.intake import Intake
from hub.links.ingest.ranges import Ranges, as_ranges
from tests.support.ingest import Batches, Depot


def send(depot, device, *messages):
    """The receipt for each message, or the reason why there is none."""
    with Intake(depot.store) as intake:
        answers = [intake.submit(message, "mqtt") for message in messages]
        return [
            answer.exception().reason if answer.exception() else unseal(answer.result(), device.key, "receipt", Receipt)
            for answer in answers
        ]


@pytest.fixture
def depot(sqlite_store):
    return Depot(sqlite_store)


def test_overlapping_batches_in_any_order_on_two_workers_book_each_event_once(store, clock):
    depot, dice = Depot(store), random.Random(1)
    gate, truck = Batches(depot.add(), clock.now), Batches(depot.add("vehicle:V1"), clock.now)
    scans = list(enumerate(depot.name_tags(60), start=1))
    fixes = [(number, 21 + number / 1000, 72.8) for number in range(1, 61)]
    messages = [gate.sealed(scans=scans[first : first + 10]) for first in range(0, 60, 4)]
    messages += [truck.sealed(fixes=fixes[first : first + 10]) for first in range(0, 60, 4)]

    def worker(order):
        with Intake(store) as intake:
            return [intake.submit(message, "mqtt").result() for message in order]

    with ThreadPoolExecutor(2) as workers:
        list(workers.map(worker, [dice.sample(messages, len(messages)) for _ in range(2)]))
    assert (len(depot.scans()), depot.stock()) == (60, 60)
    assert [position.lat for position in depot.track()] == pytest.approx([lat for _, lat, _ in fixes])
    assert depot.marker().lat == 21.06


def test_the_receipt_names_exactly_the_events_of_its_batch(depot, clock):
    gate = Batches(depot.add("vehicle:V1"), clock.now)
    message = gate.sealed(scans=[(1, "A"), (2, "B"), (5, "C")], fixes=[(4, 21, 72), (8, 21, 72)])
    [receipt] = send(depot, gate.device, message)
    assert (receipt.run, receipt.number, receipt.time) == (gate.run, 1, clock.now * 1000)
    assert (receipt.scans, receipt.fixes) == ([(gate.run, 1, 2), (gate.run, 5, 5)], [(gate.run, 4, 8)])


def test_forged_replayed_and_revoked_messages_change_nothing_and_are_counted(store, clock):
    depot = Depot(store)
    device, (first, second) = depot.add(), depot.name_tags(2)
    gate = Batches(device, clock.now)
    honest = gate.sealed(scans=[(1, first)], status=Status(reader="ok"))
    send(depot, device, honest)
    before = depot.scans(), depot.health(device).last_contact

    clock.advance(30)
    forged, replayed = send(depot, device, gate.sealed(scans=[(2, second)], key=bytes(32)), honest)
    with store.write() as tx:
        revoke_device(tx, DeviceRequest(device=device.id))
    [revoked] = send(depot, device, gate.sealed(scans=[(2, second)]))

    assert (forged, replayed.scans, revoked) == (Reason.FORGED, [(gate.run, 1, 1)], Reason.REVOKED)
    assert (depot.scans(), depot.health(device).last_contact) == before
    assert depot.refusals(device) == {"forged": 1, "replayed": 1, "revoked": 1}


def test_strangers_share_one_count_for_each_reason(depot):
    strangers = [seal(f"{number:012x}", bytes(32), "batch", Batch(1, 1, 0, 0)) for number in range(20)]
    send(depot, None, *strangers, b"hello", bytes(70_000))
    assert depot.refusals() == {"unknown": 20, "malformed": 1, "oversized": 1}


def test_a_hopeless_event_is_rejected_and_receipted_and_holds_up_no_other(store, clock):
    depot = Depot(store)
    gate = Batches(depot.add("vehicle:V1"), clock.now)
    scans = [(1, "A", "juggle"), (2, ""), (3, "B\0"), (4, "C" * 600), (5, "GOOD")]
    receipts = send(
        depot, gate.device, gate.sealed(scans=scans), gate.sealed(fixes=[(1, 0, 0), (2, 95, 10), (3, 0, 72.8)])
    )
    assert (receipts[0].scans, receipts[1].fixes) == ([(gate.run, 1, 5)], [(gate.run, 1, 3)])
    assert [scan.tag for scan in depot.scans()] == ["GOOD"]
    assert [(position.lat, position.lon) for position in depot.track()] == [(0, 72.8)]
    with store.read() as tx:
        reasons = [rejected.reason for rejected in latest_rejected(tx, gate.device.id)]
    assert len(reasons) == 6
    assert "95.0, 10.0 is not on the Earth." in reasons
    assert "'juggle' is not a kind of scan." in reasons


counts = st.sampled_from([0, 1, 2, MAX_MILLISECONDS]) | st.integers(0, MAX_MILLISECONDS)
wholes = counts | counts.map(lambda number: -number)
parts = st.builds(
    Part,
    run=st.sampled_from([0, 1, 2**63 - 1]),
    start=wholes,
    sure=st.booleans(),
    scans=st.lists(st.tuples(counts, counts, st.text(), st.sampled_from(["receive", "count", "deliver"])), max_size=3),
    fixes=st.lists(st.tuples(st.integers(0, 2**45), wholes, wholes, wholes, *[st.none() | wholes] * 3), max_size=3),
    thinned=counts,
)
statuses = st.builds(Status, scans=counts, reader=st.text(max_size=9), fix_age_s=counts, every_s=counts)
batches = st.builds(Batch, st.sampled_from([0, 1]), counts, counts, wholes, st.lists(parts, max_size=3), statuses)


def test_any_well_formed_batch_gets_a_receipt_and_stores_no_impossible_time(store, clock):
    depot = Depot(store)
    device = depot.add("vehicle:V1")

    @settings(max_examples=30, phases=[Phase.generate])  # the store carries over, so shrinking would mislead
    @given(batches)
    def gets_a_receipt(batch):
        [receipt] = send(depot, device, seal(device.id, device.key, "batch", batch))
        assert (receipt.run, receipt.number) == (batch.run, batch.number)

    gets_a_receipt()
    times = [event.at for event in (*depot.scans(), *depot.track())]
    assert times
    assert all(0 <= at <= clock.now + 300 for at in times)


def test_a_gateway_added_a_second_time_counts_nothing_twice(depot, clock):
    gate = Batches(depot.add(), clock.now)
    send(depot, gate.device, gate.sealed(scans=[(1, "A")]))
    gate.device = depot.add()
    send(depot, gate.device, gate.sealed(scans=[(1, "A"), (2, "B")]))
    assert [scan.tag for scan in depot.scans()] == ["A", "B"]


def test_a_full_disk_withholds_the_receipt_and_the_batch_works_later(depot, clock):
    gate = Batches(depot.add(), clock.now)
    scans = list(enumerate(depot.name_tags(500), start=1))

    def set_room(pages):
        with depot.store.write() as tx:
            tx.connection.exec_driver_sql(f"PRAGMA max_page_count = {pages}")

    set_room(1)
    assert send(depot, gate.device, gate.sealed(scans=scans)) == [Reason.WITHHELD]
    assert depot.scans() == []
    set_room(2**30)
    assert send(depot, gate.device, gate.sealed(scans=scans))[0].scans == [(gate.run, 1, 500)]
    assert depot.stock() == 500


def test_no_receipt_exists_before_the_commit(depot, clock):
    gate, answered_at_commit = Batches(depot.add(), clock.now), []
    with Intake(depot.store) as intake:
        with depot.store.write():
            answer = intake.submit(gate.sealed(scans=[(1, "A")]), "mqtt")
            event.listen(depot.store.engines.writer, "commit", lambda _: answered_at_commit.append(answer.done()))
        answer.result()
    assert answered_at_commit
    assert not any(answered_at_commit)


def test_a_batch_that_hits_a_bug_holds_up_no_other(depot, clock, monkeypatch):
    book_scans = booking.book_scans

    def faulty(tx, reports):
        assert all(report.tag != "POISON" for report in reports)
        book_scans(tx, reports)

    monkeypatch.setattr(booking, "book_scans", faulty)
    gate = Batches(depot.add(), clock.now)
    answers = send(depot, gate.device, *(gate.sealed(scans=[scan]) for scan in enumerate(["A", "POISON", "B"], 1)))
    assert answers[1] == Reason.WITHHELD
    assert [scan.tag for scan in depot.scans()] == ["A", "B"]


def test_a_link_cannot_speak_for_another_device(depot, clock):
    with Intake(depot.store) as intake, pytest.raises(Refused, match="not the device's own"):
        intake.submit(Batches(depot.add(), clock.now).sealed(), "mqtt", depot.add().id).result()


def test_a_device_past_its_rate_is_refused(depot, clock, monkeypatch):
    monkeypatch.setattr(admission, "MESSAGES_A_SECOND", 1e-6)
    hasty, calm = Batches(depot.add(), clock.now), Batches(depot.add(), clock.now)
    send(depot, hasty.device, *(hasty.sealed() for _ in range(admission.BURST + 5)))
    assert depot.refusals(hasty.device) == {"throttled": 5}
    with Intake(depot.store) as intake:
        for _ in range(admission.BURST):
            intake.submit(calm.sealed(key=bytes(32)), "mqtt")
        assert intake.submit(calm.sealed(), "mqtt").result(), "forgeries use up nobody's share"


def test_pages_are_woken_by_first_contact_and_by_a_change_of_health_only(depot, clock):
    gate, versions = Batches(depot.add(), clock.now), [depot.store.versions()]
    for status in (Status(reader="ok"), Status(reader="ok", fixes=7), None, Status(reader="unplugged")):
        send(depot, gate.device, gate.sealed(status=status))
        versions.append(depot.store.versions())
    assert [before != after for before, after in pairwise(versions)] == [True, False, False, True]


@given(st.lists(st.tuples(st.integers(0, 40), st.integers(0, 4))))
def test_ranges_hold_what_a_set_would_in_the_fewest_pairs(additions):
    ranges, numbers = Ranges(), set()
    for first, more in additions:
        ranges.add(first, first + more)
        numbers.update(range(first, first + more + 1))
    assert {number for number in range(-1, 50) if number in Ranges(ranges.stored())} == numbers
    assert ranges.pairs == as_ranges(numbers)
