"""`aidline simulate rescue`."""

from dataclasses import replace
from pathlib import Path

import click

from hub.app.cli.options import Within
from hub.app.cli.output import print_table, progress_bar, say
from hub.app.cli.studies import print_results, study_options
from hub.core import charts
from hub.planning.rescue.policies import POLICIES
from hub.planning.rescue.situation import DEFAULT_MARGIN
from hub.planning.simulation.report import write_report
from hub.planning.simulation.rescue.studies import MEASURES, NOTES, QUEUE, SURVIVORS, studies, trial
from hub.planning.simulation.selection import LEAST_RUNS, select_best
from hub.planning.simulation.study import run_study

_STUDIES = studies(DEFAULT_MARGIN)
_QUEUE_INDIFFERENCE = 2


@click.command()
@click.option(
    "--study", "names", type=click.Choice(list(_STUDIES)), multiple=True, help="May be repeated.  [default: all]"
)
@click.option(
    "--policy",
    "policies",
    type=click.Choice(POLICIES, case_sensitive=False),
    multiple=True,
    help="May be repeated.  [default: those of the paper's experiment, and best against hindsight]",
)
@click.option(
    "--runs",
    type=click.IntRange(1, 100_000),
    help=f"At each setting.  [default: {', '.join(f'{name} {study.runs}' for name, study in _STUDIES.items())}]",
)
@click.option(
    "--margin",
    type=Within(min=0),
    default=DEFAULT_MARGIN,
    show_default=True,
    help="Expected survivors that taking a team off its worksite must gain; inf forbids it.",
)
@click.option(
    "--indifference",
    type=Within(0.01, 10_000),
    default=10,
    show_default=True,
    help="Survivors by which policies may differ and still count as level.",
)
@study_options
def command(
    names: tuple[str, ...],
    policies: tuple[str, ...],
    runs: int | None,
    margin: float,
    indifference: float,
    out: Path,
    seed: int,
    jobs: int,
) -> None:
    """Compare rescue policies on generated earthquakes."""
    chosen = {
        name: replace(study, policies=tuple(dict.fromkeys(policies)) or study.policies, runs=runs or study.runs)
        for name, study in studies(margin).items()
        if name in names or not names
    }
    with progress_bar("Simulating") as progress:
        results = run_study(trial, list(chosen.values()), seed=seed, jobs=jobs, progress=progress)
    print_results(results, MEASURES)
    findings = []
    for measure, zone in ((SURVIVORS, indifference), (QUEUE, _QUEUE_INDIFFERENCE)) if "policies" in chosen else ():
        if (selection := select_best(results[0], "", measure, zone)) is None:
            say(f"Two-stage selection needs two policies and {LEAST_RUNS} runs.")
            break
        title = f"Two-stage selection: {measure.label.lower()}"
        print_table(title, *selection.table())
        click.echo(selection.in_words())
        findings += [charts.heading(title), charts.paragraph(selection.in_words()), charts.table(*selection.table())]
    say(f"Wrote {write_report(out, 'Rescue policies', NOTES, results, MEASURES, findings)}")
