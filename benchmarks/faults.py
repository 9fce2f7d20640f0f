"""100,000 events through real gateways, brokers and hubs, with kills, bad packets and clock jumps on the way.

Usage: python -m benchmarks.faults [SEED]. The method is in tests/support/fault_run.py.
"""

import sys
import tempfile
from pathlib import Path

from benchmarks.report import figure
from tests.support.fault_run import fault_run


def main(seed: int = 1) -> None:
    with tempfile.TemporaryDirectory() as folder:
        tally = fault_run(Path(folder), events=100_000, rounds=11, seed=seed)
    figure("Fault run: events confirmed by a gateway", tally.events, least=100_000)
    figure("Fault run: faults", tally.faults.total(), least=200)
    for kind, count in sorted(tally.faults.items()):
        figure(f"Fault run: of those, {kind}", count)
    figure("Fault run: events lost", tally.lost, most=0)
    figure("Fault run: events counted twice", tally.doubled, most=0)
    figure("Fault run: units by which the balances differ from what was scanned", tally.units_off, most=0)
    figure("Fault run: faults that `aidline verify` finds", len(tally.faults_in_the_books), most=0)
    figure("Fault run: worst error in a scan's time", tally.worst_time_error_s, "s")
    if tally.lost or tally.doubled or tally.units_off or tally.faults_in_the_books:
        sys.exit(1)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:2]))
