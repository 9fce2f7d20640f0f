import math

import pytest

from edge.events import Fix
from hub.core.errors import AidlineError
from hub.incident.positions import Position, latest, record, track
from hub.incident.positions.retention import Retention, delete_old_positions, set_retention

DAY = 86_400


def test_an_old_position_never_moves_the_marker_back(store, clock):
    with store.write() as tx:
        record(tx, "vehicle", "T/1", [Fix(21.2, 72.8, clock.now, 30, 90)])
        record(tx, "vehicle", "T/1", [Fix(21.1, 72.7, clock.now - 60)])
        assert latest(tx, "vehicle") == {"T/1": Position(clock.now, 21.2, 72.8, 30, 90)}
        assert [position.lat for position in track(tx, "vehicle", "T/1")] == [21.1, 21.2]
        assert latest(tx, "team") == {}
        assert track(tx, "team", "T/1") == []


def test_a_position_stored_twice_is_kept_once(store, clock):
    fixes = [Fix(21, 72, clock.now - second) for second in range(123)]
    with store.write() as tx:
        record(tx, "team", "A", fixes)
        record(tx, "team", "A", fixes)
        assert len(track(tx, "team", "A")) == 123
        assert len(track(tx, "team", "A", clock.now - 10, clock.now - 1)) == 10


def test_a_date_in_the_future_does_not_hold_the_marker_still(store, clock):
    with store.write() as tx:
        record(tx, "responder", "R", [Fix(1, 1, clock.now + 365 * DAY)])
        record(tx, "responder", "R", [Fix(2, 2, clock.now + 1)])
        assert latest(tx, "responder")["R"].lat == 2


def test_the_marker_moves_again_after_the_hubs_clock_is_set_back(store, clock):
    for lat in (1, 2):
        with store.write() as tx:
            record(tx, "vehicle", "T", [Fix(lat, 1)])
            assert latest(tx, "vehicle")["T"].lat == lat
        clock.advance(-DAY)


@pytest.mark.parametrize("fix", [Fix(91, 0), Fix(0, -181), Fix(math.nan, 1), Fix(0, 0), Fix(1, 1, math.nan)])
def test_what_is_no_position_is_refused(sqlite_store, fix):
    with pytest.raises(AidlineError), sqlite_store.write() as tx:
        record(tx, "vehicle", "T", [fix])


def test_the_equator_is_a_place_and_a_bad_speed_does_not_spoil_a_position(store, clock):
    with store.write() as tx:
        record(tx, "vehicle", "T", [Fix(0, 32.5, None, math.inf, -1)])
        assert latest(tx, "vehicle")["T"] == Position(clock.now, 0, 32.5)


def test_a_long_track_is_sampled_evenly_and_keeps_both_ends(store, clock):
    with store.write() as tx:
        record(tx, "vehicle", "T", [Fix(1, 1, clock.now - second) for second in range(1001)])
        record(tx, "vehicle", "other", [Fix(2, 2, clock.now - 0.5 - second) for second in range(1001)])
        sampled = track(tx, "vehicle", "T", most=11)
    assert [position.at for position in sampled] == [clock.now - 1000 + 100 * step for step in range(11)]


def test_positions_are_kept_until_a_retention_is_set(store, clock, monkeypatch):
    monkeypatch.setattr("hub.incident.positions.retention._ROWS_AT_ONCE", 7)
    with store.write() as tx:
        record(tx, "vehicle", "T", [Fix(1, 1, clock.now - day * DAY) for day in range(60)])
        record(tx, "responder", "gone home", [Fix(1, 1, clock.now - 40 * DAY)])
    delete_old_positions(store)
    with store.write() as tx:
        assert len(track(tx, "vehicle", "T")) == 60
        set_retention(tx, Retention(days=30))
    delete_old_positions(store)
    with store.read() as tx:
        assert len(track(tx, "vehicle", "T")) == 31
        assert latest(tx, "responder") == {}


def test_a_rough_fix_is_kept_but_does_not_displace_a_fresh_good_one(store, clock):
    with store.write() as tx:
        start = clock.now - 1000
        record(tx, "vehicle", "T", [Fix(21.2, 72.8, start, accuracy_m=8)])
        record(tx, "vehicle", "T", [Fix(21.21, 72.8, start + 60, accuracy_m=2500)])
        good = latest(tx, "vehicle")["T"]
        record(tx, "vehicle", "T", [Fix(21.21, 72.8, start + 600, accuracy_m=2500)])
        rough = latest(tx, "vehicle")["T"]
        assert [one.accuracy_m for one in track(tx, "vehicle", "T")] == [8, 2500, 2500]
    assert (good.is_rough, rough.is_rough) == (False, True)
    assert not rough.improves_on(good.point, good.at)
    assert rough.improves_on(good.point._replace(lat=21.1), good.at)
