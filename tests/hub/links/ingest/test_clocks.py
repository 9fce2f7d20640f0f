"""A Pi has no clock. Whatever it believes, scans keep their order and end up at the right time."""

from contextlib import closing

import pytest

from edge.events import Fix, Mode, Scan
from gateway.outbox import Outbox
from gateway.wire.envelope import seal, unseal
from gateway.wire.messages import Receipt
from hardware.emulators.clock import EmulatedClock
from hub.links.ingest.intake import Intake
from tests.support.ingest import Depot

DAY = 86_400


class Pi:
    """A gateway whose clock is off by `error` seconds. `true_times` are those of its scans."""

    def __init__(self, store, hub_clock, folder, error):
        self.depot = Depot(store)
        self.device = self.depot.add()
        self.clock = EmulatedClock(hub_clock.now + error, running=False)
        self.outbox = Outbox(folder / "outbox.db", self.clock)
        self.true_times = []
        self._hub_clock = hub_clock
        self._tags = self.depot.name_tags(9)

    def wait(self, seconds):
        self.clock.advance(seconds)
        self._hub_clock.advance(seconds)

    def scan(self):
        self.wait(60)
        self.outbox.append(Scan(self._tags[len(self.true_times)], Mode.RECEIVE))
        self.true_times.append(self._hub_clock.now)

    def reboot(self, off_for):
        self.outbox.close()
        self._hub_clock.advance(off_for)
        self.clock.reboot()
        self.outbox = Outbox(self.outbox.path, self.clock)

    def send(self, batch, link="mqtt", delay=0):
        self.wait(delay)
        with Intake(self.depot.store) as intake:
            answer = intake.submit(seal(self.device.id, self.device.key, "batch", batch), link).result()
        receipt = unseal(answer, self.device.key, "receipt", Receipt)
        if link != "usb":
            self.outbox.learn_hub_time(batch, receipt)
        self.outbox.acknowledge(receipt, 7)

    def link_up(self):
        self.send(self.outbox.greeting())
        self.send(self.outbox.next_batch(100))

    def booked_times(self):
        movements = self.depot.movements()
        assert [movement.tag for movement in movements] == self._tags[: len(self.true_times)], "the order is kept"
        return [movement.at for movement in movements]


@pytest.fixture
def pi(sqlite_store, clock, tmp_path, request):
    pi = Pi(sqlite_store, clock, tmp_path, getattr(request, "param", -3 * DAY))
    yield pi
    pi.outbox.close()


@pytest.mark.parametrize("pi", [-3 * DAY, -57 * 365 * DAY, 400 * DAY, 0], indirect=True)
def test_the_hub_corrects_a_clock_that_is_never_set(pi):
    pi.scan()
    pi.scan()
    pi.link_up()
    assert pi.booked_times() == pi.true_times
    assert pi.depot.health(pi.device).clock_error_s == pi.clock.now() - pi.depot.store.clock()


def test_three_days_behind_it_scans_then_gets_the_time_then_reboots(pi):
    pi.scan()
    pi.scan()
    pi.clock.jump(3 * DAY)
    pi.scan()
    pi.reboot(off_for=3600)
    pi.scan()
    pi.link_up()
    assert pi.booked_times() == pi.true_times


def test_gps_sets_the_time_of_earlier_scans_and_a_later_jump_does_not_undo_it(pi, clock):
    pi.scan()
    pi.outbox.append(Fix(21, 72, clock.now))
    pi.clock.jump(-DAY)
    pi.scan()
    pi.reboot(off_for=DAY)
    pi.link_up()
    assert pi.booked_times() == pi.true_times


def test_scans_carried_by_stick_are_corrected_when_the_link_returns(store, clock, tmp_path):
    pi = Pi(store, clock, tmp_path, -3 * DAY)
    with closing(pi.outbox):
        pi.scan()
        pi.scan()
        pi.send(pi.outbox.next_batch(100), "usb", delay=7200)
        assert pi.booked_times() == [at - 3 * DAY for at in pi.true_times]
        pi.link_up()
        assert pi.booked_times() == pi.true_times
        assert pi.depot.stock() == 2


def test_a_boot_that_never_learns_the_time_stays_between_its_neighbours(pi):
    pi.scan()
    pi.link_up()
    pi.reboot(off_for=600)
    pi.scan()
    pi.scan()
    pi.reboot(off_for=600)
    pi.scan()
    pi.link_up()
    first, second, third, last = pi.booked_times()
    assert (first, last) == (pi.true_times[0], pi.true_times[3])
    assert first < second == third - 60 < last


def test_a_batch_that_was_long_on_its_way_does_not_shift_the_times(pi):
    pi.link_up()
    pi.scan()
    pi.send(pi.outbox.next_batch(100), delay=900)
    pi.scan()
    pi.link_up()
    assert pi.booked_times() == pi.true_times
