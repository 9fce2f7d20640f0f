"""A jump of the hub's clock deletes nothing, and time that really passes does."""

import pytest

from hub.incident.positions.queries import track
from hub.incident.positions.recorder import Fix, record
from hub.incident.positions.retention import Retention, delete_old_positions, set_retention
from hub.store import idempotency

DAY = 86_400


def write(store, key):
    with store.write() as tx:
        set_retention(tx, Retention(days=30))
        idempotency.keep(tx, key, "answer")
        record(tx, "vehicle", key, [Fix(1, 1, tx.now)])


def kept(store, key):
    idempotency.forget_old(store)
    delete_old_positions(store)
    with store.read() as tx:
        reply, positions = bool(idempotency.find(tx, key)), bool(track(tx, "vehicle", key))
    assert reply == positions
    return reply


def run_for(store, clock, days):
    for _ in range(2 * days):
        clock.advance(DAY / 2)
        idempotency.forget_old(store)


@pytest.mark.parametrize("has_run", [True, False])
def test_a_jump_ahead_deletes_nothing(store, clock, has_run):
    write(store, "before")
    assert not has_run or kept(store, "before")
    clock.advance(400 * DAY)
    assert kept(store, "before")
    run_for(store, clock, 29)
    assert kept(store, "before")
    run_for(store, clock, 2)
    assert not kept(store, "before")


def test_what_was_stamped_by_a_clock_far_behind_outlives_its_correction(sqlite_store, clock):
    write(sqlite_store, "before")
    run_for(sqlite_store, clock, 10)
    clock.advance(-3000 * DAY)
    write(sqlite_store, "meanwhile")
    run_for(sqlite_store, clock, 1)
    clock.advance(3000 * DAY)
    run_for(sqlite_store, clock, 15)
    assert kept(sqlite_store, "before")
    assert kept(sqlite_store, "meanwhile")
    run_for(sqlite_store, clock, 17)
    assert not kept(sqlite_store, "before")
    assert not kept(sqlite_store, "meanwhile")
