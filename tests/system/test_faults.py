from tests.support.fault_run import KINDS, fault_run


def test_no_fault_loses_an_event_or_counts_one_twice(tmp_path):
    """One round of what `python -m benchmarks.faults` does at length."""
    tally = fault_run(tmp_path, events=2000, rounds=1, seed=1)
    assert tally.events >= 2000
    assert set(tally.faults) == set(KINDS)
    assert (tally.lost, tally.doubled) == (0, 0)
    assert (tally.units_off, tally.faults_in_the_books) == (0, [])
    assert tally.worst_time_error_s < 60, "though the clocks jumped by years"
