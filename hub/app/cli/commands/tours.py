"""`aidline tours`."""

from datetime import timedelta
from pathlib import Path

import click

from hub.app.cli.options import Within, round_up_option
from hub.app.cli.output import print_json, print_table, say
from hub.app.cli.roads_option import roads_option
from hub.app.cli.sheet_options import folder_argument
from hub.exchange.folder import Folder
from hub.exchange.scenarios.tours import read_problem
from hub.planning.allocation.scenario import MAX_DAYS, Steering
from hub.planning.tours.planner import plan_tours
from hub.planning.tours.problem import Settings
from hub.planning.travel import DETOUR_FACTOR, TRUCK_SPEED_KMH, Router, StraightLine
from hub.supply.tours.printout import Printout, result_of, summary

_USUAL = Settings()
_MOST_ROWS = 300


@click.command()
@folder_argument
@click.option(
    "--fair-share",
    type=Within(0, 1),
    default=_USUAL.fair_share,
    show_default=True,
    help="0 gives the most relief. At 1, every place gets something before any gets more.",
)
@click.option("--days", type=click.IntRange(1, MAX_DAYS), help="The days of rations and dated needs to cover.")
@round_up_option
@click.option("--stop-min", type=Within(0, 1440), default=_USUAL.stop_min, show_default=True, help="For each stop.")
@click.option(
    "--min-per-tonne", type=Within(0, 1440), default=_USUAL.min_per_tonne, show_default=True, help="To load or unload."
)
@click.option("--seed", type=int, default=0, show_default=True, help="Another seed gives another plan.")
@click.option(
    "--effort", type=Within(0, 100), default=1.0, show_default=True, help="How long to search. 0 gives a first plan."
)
@roads_option
@click.option(
    "--speed-kmh", type=Within(1, 1000), default=TRUCK_SPEED_KMH, show_default=True, help="For trucks that have none."
)
@click.option("--detour", type=Within(1, 10), default=DETOUR_FACTOR, show_default=True, help="Without roads.")
@click.option("--report", type=click.Path(dir_okay=False, path_type=Path), help="Also write an HTML file.")
@click.option("--json", "json_output", is_flag=True, help="Print JSON in place of tables.")
def command(
    folder: Folder,
    fair_share: float,
    days: int | None,
    round_up: bool,
    stop_min: float,
    min_per_tonne: float,
    seed: int,
    effort: float,
    roads: Router | None,
    speed_kmh: float,
    detour: float,
    report: Path | None,
    json_output: bool,
) -> None:
    """Plan each vehicle's day: what it loads, and where it goes.

    FOLDER holds warehouses, places, stock, vehicles, and needs or rations or both. It may hold items and routes.
    """

    def clock(minute: float) -> str:
        moment = folder.start + timedelta(minutes=round(minute))
        return f"{moment:%H:%M}" if moment.date() == folder.start.date() else f"{moment.day} {moment:%b %H:%M}"

    settings = Settings(fair_share, stop_min, min_per_tonne)
    problem = read_problem(folder, roads, StraightLine(speed_kmh, detour), Steering(days=days), settings, round_up)
    plan = plan_tours(problem, seed, effort)
    printout = Printout(problem, plan, clock)
    if report is not None:
        report.write_text(printout.html_report(f"Tours from {folder.start:%Y-%m-%d %H:%M %Z}"), encoding="utf-8")
        say(f"Wrote {report}")
    say(f"Fair share: {fair_share:g}. A stop takes {stop_min:g} minutes, and {min_per_tonne:g} more for each tonne.")
    for note in plan.notes:
        say(note)
    if json_output:
        print_json(result_of(plan))
        return
    for title, headers, rows in printout.sections():
        cut = f" (the first {_MOST_ROWS} of {len(rows):,}; --json and --report give all)" if rows[_MOST_ROWS:] else ""
        print_table(title + cut, headers, rows[:_MOST_ROWS])
    click.echo("\n".join([summary(plan), *printout.advice()]))
