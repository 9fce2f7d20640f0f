from tests.support.fault_run import KINDS, LINKS, fault_run


def test_no_fault_loses_an_event_or_counts_one_twice(tmp_path):
    """A little of what `python -m benchmarks.faults` does at length."""
    faults = {(link, kind): 1 for link in LINKS for kind in KINDS if kind not in ("hub killed", "broker killed")}
    faults |= {("CoAP", "hub killed"): 1, ("mesh", "hub killed"): 1, ("Mosquitto", "broker killed"): 1}
    tally = fault_run(tmp_path, events=2000, faults=faults, seed=1)
    assert tally.events >= 2000
    assert tally.events_by_mesh >= 40
    assert tally.faults == faults
    assert (tally.lost, tally.doubled) == (0, 0)
    assert (tally.units_off, tally.faults_in_the_books) == (0, [])
    assert not [error for *_, error in tally.tracebacks if "LibraryShutdown" in error], "a timeout is no crash"
    assert tally.worst_time_error_s < 60, "though the clocks jumped by years"
