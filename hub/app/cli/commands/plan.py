"""`aidline plan`."""

from pathlib import Path
from typing import get_args

import click
import msgspec

from hub.app.cli.options import Within, days_option, round_up_option
from hub.app.cli.output import print_json, print_table, say
from hub.app.cli.roads_option import roads_option
from hub.app.cli.sheet_options import folder_argument
from hub.exchange.folder import Folder
from hub.exchange.scenarios.allocation import packs_to_round_down, read_scenario, with_rounding_note
from hub.planning.allocation.allocator import make_plan
from hub.planning.allocation.scenario import Aim, Steering, Weights
from hub.planning.travel import DETOUR_FACTOR, TRUCK_SPEED_KMH, Router, StraightLine
from hub.supply.allocation.printout import html_report, sections, settings_in_words, summary
from hub.supply.allocation.result import result_of

_CRITERIA = ", ".join(Weights.__struct_fields__)
_MOST_ROWS = 300


def _weights(_context: click.Context, _option: click.Parameter, pairs: tuple[str, ...]) -> Weights:
    try:
        return msgspec.convert(dict(pair.split("=") for pair in pairs), Weights, strict=False)
    except ValueError as error:
        raise click.BadParameter(f"write NAME=NUMBER, with a number from 0 to 100 and one of {_CRITERIA}.") from error


@click.command()
@folder_argument
@click.option(
    "--fair-share",
    type=Within(0, 1),
    help="How much of an equal share each place gets before urgency decides. Default: 0.5; 0 for reusable items.",
)
@days_option
@round_up_option
@click.option(
    "--min-share",
    type=Within(0, 1),
    default=0.0,
    help="A place gets at least this share of a need, or nothing. An item's own min_share comes first.",
)
@click.option(
    "--aim", type=click.Choice(get_args(Aim)), default="urgency", show_default=True, help="What decides the rest."
)
@click.option(
    "--weight",
    "weights",
    multiple=True,
    metavar="NAME=NUMBER",
    callback=_weights,
    help=f"A TOPSIS weight; each is 1 unless given. Names: {_CRITERIA}.",
)
@click.option("--people", type=click.IntRange(0, 10**9), help="For places with no count. Default: the median.")
@click.option("--work-min", type=Within(0, 10**6), default=60.0, show_default=True, help="For places with no times.")
@roads_option
@click.option("--speed-kmh", type=Within(1, 1000), default=TRUCK_SPEED_KMH, show_default=True, help="Without roads.")
@click.option("--detour", type=Within(1, 10), default=DETOUR_FACTOR, show_default=True, help="Without roads.")
@click.option("--report", type=click.Path(dir_okay=False, path_type=Path), help="Also write an HTML file with charts.")
@click.option("--json", "json_output", is_flag=True, help="Print JSON in place of tables.")
def command(
    folder: Folder,
    fair_share: float | None,
    days: int | None,
    round_up: bool,
    min_share: float,
    aim: Aim,
    weights: Weights,
    people: int | None,
    work_min: float,
    roads: Router | None,
    speed_kmh: float,
    detour: float,
    report: Path | None,
    json_output: bool,
) -> None:
    """Share out stock among places.

    FOLDER holds warehouses, places, stock, and needs or rations or both. It may hold items and routes.
    """
    steering = Steering(
        aim=aim, weights=weights, default_people=people, default_work_min=work_min, days=days, min_share=min_share
    )
    if fair_share is not None:
        steering = msgspec.structs.replace(steering, fair_share=fair_share, fair_share_reusable=fair_share)
    scenario = read_scenario(folder, roads or StraightLine(speed_kmh, detour), steering)
    rounded_down = frozenset() if round_up else packs_to_round_down(folder, scenario)
    plan = make_plan(with_rounding_note(scenario, rounded_down), rounded_down)
    if report is not None:
        report.write_text(html_report(plan, f"Supply plan from {folder.start:%Y-%m-%d %H:%M %Z}"), encoding="utf-8")
        say(f"Wrote {report}")
    for note in (settings_in_words(plan), *plan.notes):
        say(note)
    if json_output:
        print_json(result_of(plan))
        return
    for title, headers, rows in sections(plan):
        cut = f" (the first {_MOST_ROWS} of {len(rows):,}; --json and --report give all)" if rows[_MOST_ROWS:] else ""
        print_table(title + cut, headers, rows[:_MOST_ROWS])
    click.echo(summary(plan))
