"""300 generated operations under all 16 formulas, on two cores."""

import os
import time
from dataclasses import replace

from benchmarks.report import figure
from hub.planning.rescue.situation import DEFAULT_MARGIN
from hub.planning.simulation.rescue.studies import studies, trial
from hub.planning.simulation.study import run_study

RUNS = 300


def main() -> None:
    study = replace(studies(DEFAULT_MARGIN)["policies"], runs=RUNS)
    started = time.perf_counter()
    run_study(trial, [study], jobs=2)
    name = f"Rescue study: {RUNS} instances under {len(study.policies)} policies"
    figure(f"{name}, two processes", time.perf_counter() - started, "s", most=120)
    figure(f"{name}, CPU time", os.times().children_user + os.times().children_system, "s")


if __name__ == "__main__":
    main()
