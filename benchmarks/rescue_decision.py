"""A live decision for 500 worksites and 50 teams: read the store, plan, explain, and write the proposals."""

import random
import tempfile
import time
from pathlib import Path

from benchmarks.report import figure
from hub.response.rescue.assignments import IS_OPEN, list_assignments
from hub.response.rescue.board import read_board
from hub.response.rescue.command import confirm_all
from hub.response.rescue.progress import ReportStep, report_step
from hub.response.rescue.proposals import replan
from hub.response.rescue.settings import RESCUE, RescueSettings
from hub.response.rescue.teams import SaveTeam, save_team
from hub.response.rescue.triage import Triage, triage_worksite
from hub.store import Store, Transaction

WORKSITES, TEAMS, EVENTS = 500, 50, 10


def triage(tx: Transaction, rng: random.Random) -> None:
    found = Triage(
        lat=rng.uniform(18.5, 18.6),
        lon=rng.uniform(-72.35, -72.25),
        confirmed=rng.randint(1, 40),
        hours=rng.uniform(0.5, 24),
        survival_percent=rng.uniform(10, 80),
    )
    triage_worksite(tx, found)


def timed(store: Store) -> float:
    started = time.perf_counter()
    replan(store)
    return time.perf_counter() - started


def operation(policy: str) -> tuple[float, float, list[float]]:
    """The survivors that the first plan expects, its seconds, and those of each decision once all teams dig."""
    rng, now = random.Random(0), 1_800_000_000.0
    with tempfile.TemporaryDirectory() as folder, Store(Path(folder), clock=lambda: now) as store:
        with store.write() as tx:
            RESCUE.set(tx, RescueSettings(policy=policy))
            for number in range(TEAMS):
                shift = "06:00" if number % 2 else None
                save_team(tx, SaveTeam(name=f"Team {number}", lat=18.58, lon=-72.29, shift_start=shift))
            for _ in range(WORKSITES):
                triage(tx, rng)
        first = timed(store)
        with store.write() as tx:
            expected = read_board(tx).expected
            confirm_all(tx)
            for assignment in list_assignments(tx, IS_OPEN):
                report_step(tx, ReportStep(assignment=assignment.id, step="digging"))
        later = []
        for _ in range(EVENTS):
            now += 300
            with store.write() as tx:
                triage(tx, rng)
            later.append(timed(store))
    return expected, first, later


def main() -> None:
    (expected, first, later), (baseline, _, baseline_later) = operation("best"), operation("heals")
    figure(f"Rescue: first decision, {WORKSITES} worksites and {TEAMS} teams", first, "s", most=1)
    figure(f"Rescue: slowest of {EVENTS} later decisions", max(later), "s", most=1)
    figure("Rescue: time of a decision, against HEALS", sum(later) / sum(baseline_later), "×")
    figure("Rescue: survivors that the plan expects, against HEALS", expected / baseline, "×", least=1)


if __name__ == "__main__":
    main()
