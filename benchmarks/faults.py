"""1,000,000 events through real gateways, brokers and hubs, with kills, bad packets and clock jumps on the way.

Usage: python -m benchmarks.faults [SEED [PERCENT]], where PERCENT shortens the run. The method is in
tests/support/fault_run.py.
"""

import os
import sys
import tempfile
from pathlib import Path

from benchmarks.report import figure
from tests.support.fault_run import KINDS, LINKS, fault_run

# A hub's restart costs more processor time than a hundred bad packets, and twice that with a mesh node.
ON_EACH_LINK = {"gateway killed": 50, "clock jump": 75, "lost": 115, "repeated": 115, "reordered": 115}
FAULTS = {(link, kind): count for link in LINKS for kind, count in ON_EACH_LINK.items()}
FAULTS |= {(link, "hub killed"): count for link, count in zip(LINKS, (25, 25, 15, 15), strict=True)}
FAULTS["Mosquitto", "broker killed"] = 40


def main(seed: int = 1, percent: int = 100) -> None:
    faults = {fault: -(-count * percent // 100) for fault, count in FAULTS.items()}
    with tempfile.TemporaryDirectory() as folder:
        tally = fault_run(Path(folder), events=10_000 * percent, faults=faults, seed=seed)
    figure("Fault run: events confirmed by a gateway", tally.events, least=1_000_000)
    figure("Fault run: of those, sent over the mesh", tally.events_by_mesh)
    figure("Fault run: faults that struck events on their way", tally.faults.total(), least=2000)
    for part in (*KINDS, *LINKS):
        figure(f"Fault run: of those, {part}", sum(count for fault, count in tally.faults.items() if part in fault))
    figure("Fault run: events lost", tally.lost, most=0)
    figure("Fault run: events counted twice", tally.doubled, most=0)
    figure("Fault run: units by which the balances differ from what was scanned", tally.units_off, most=0)
    figure("Fault run: faults that `aidline verify` finds", len(tally.faults_in_the_books), most=0)
    figure("Fault run: tracebacks in the gateways' logs", tally.tracebacks.total(), most=0)
    for (link, frame, error), count in tally.tracebacks.items():
        print(f"{count} on {link}: {error}, in {frame}", file=sys.stderr)
    figure("Fault run: worst error in a scan's time", tally.worst_time_error_s, "s")
    figure("Fault run: processor time, of all its processes", sum(os.times()[:4]) / 60, "minutes")
    if tally.lost or tally.doubled or tally.units_off or tally.faults_in_the_books:
        sys.exit(1)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:3]))
