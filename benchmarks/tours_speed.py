"""The CPU time of a first plan and of a full search, at the usual size and at ten times that."""

import time

from benchmarks.report import figure
from benchmarks.tours_cases import Size, relief_day
from hub.planning.tours.planner import plan_tours, quick_effort
from tests.support.tour_checker import check_plan


def measure(size: Size, name: str, effort: float | None, most: float | None = None) -> None:
    problem, started = relief_day(0, size), time.process_time()
    plan = plan_tours(problem, effort=quick_effort(problem) if effort is None else effort)
    seconds = time.process_time() - started
    figure(f"{size}: {name}, with a relief of {check_plan(problem, plan):.1%}", seconds, "s", most=most)


def main() -> None:
    usual = Size(3, 200, 15, 30)
    measure(usual, "no search", 0)
    measure(usual, "the page's first plan", None, most=3)
    measure(Size(30, 2000, 15, 300), "the page's first plan", None)
    measure(usual, "full search", 1)


if __name__ == "__main__":
    main()
