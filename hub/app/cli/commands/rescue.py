"""`aidline rescue`."""

import click

from hub.app.cli.options import Within
from hub.app.cli.output import print_json, print_table, progress_bar, say
from hub.app.cli.roads_option import roads_option
from hub.app.cli.sheet_options import folder_argument
from hub.core.words import count
from hub.exchange.folder import Folder
from hub.exchange.scenarios.rescue import read_scenario
from hub.planning.rescue.policies import BEST, POLICIES, make_policy
from hub.planning.rescue.replay import replay
from hub.planning.rescue.scenario import HORIZON_MIN
from hub.planning.rescue.situation import DEFAULT_MARGIN
from hub.planning.travel import Router


@click.command()
@folder_argument
@click.option("--policy", type=click.Choice(POLICIES, case_sensitive=False), default=BEST, show_default=True)
@click.option(
    "--horizon-min", type=Within(1, 525_600), default=HORIZON_MIN, show_default=True, help="When the search ends."
)
@click.option(
    "--margin",
    type=Within(min=0),
    default=DEFAULT_MARGIN,
    show_default=True,
    help="Expected survivors that taking a team off its worksite must gain; inf forbids it.",
)
@roads_option
@click.option("--seed", type=click.IntRange(min=0), default=0, help="The same seed gives the same result.")
@click.option("--json", "json_output", is_flag=True, help="Print JSON in place of a table.")
def command(
    folder: Folder, policy: str, horizon_min: float, margin: float, roads: Router | None, seed: int, json_output: bool
) -> None:
    """Send rescue teams to worksites as they are found.

    FOLDER holds teams and worksites.
    """
    scenario = read_scenario(folder, horizon_min, roads)
    if roads:
        say(f"Distances are those of {roads.basis}.")
    with progress_bar("Planning") as progress:
        result = replay(scenario, make_policy(policy, seed), margin, progress=progress)
    if json_output:
        print_json(result)
        return
    rows = [
        (
            *(visit.team, visit.worksite, *map(round, (visit.depart_min, visit.start_min, visit.end_min))),
            visit.survivors if visit.finished else "not finished",
        )
        for visit in result.visits
    ]
    print_table("Visits, in minutes", ["Team", "Worksite", "Sets off", "Starts digging", "Ends", "Survivors"], rows)
    finished = sum(visit.finished for visit in result.visits)
    click.echo(
        f"{policy} saves {result.survivors:.1f} people at {finished} of {count(len(scenario.worksites), 'worksite')}, "
        f"with {count(result.preemptions, 'preemption')}. On average {result.mean_queue:.1f} worksites wait for a team."
    )
