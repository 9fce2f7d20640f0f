"""The CPU time of a first plan and of a full search, at the usual size and at ten times that."""

import time

from benchmarks.report import figure
from benchmarks.tours_cases import Size, relief_day
from hub.planning.tours.planner import plan_tours, quick_effort
from tests.support.tour_checker import check_plan


def main() -> None:
    for size, most in ((Size(3, 200, 15, 30), 3), (Size(30, 2000, 15, 300), None)):
        problem = relief_day(0, size)
        for name, effort in (("no search", 0), ("first plan on the page", quick_effort(problem)), ("full search", 1)):
            started = time.process_time()
            plan = plan_tours(problem, effort=effort)
            figure(f"{size}: {name}", time.process_time() - started, "s", most=most if effort < 1 else None)
            figure(f"{size}: its relief", 100 * check_plan(problem, plan), "%")


if __name__ == "__main__":
    main()
