"""`aidline simulate dispatch`."""

from dataclasses import replace
from pathlib import Path

import click

from hub.app.cli.output import print_table, progress_bar, say
from hub.app.cli.studies import print_results, study_options
from hub.core import charts
from hub.planning.dispatch.policies import POLICIES
from hub.planning.simulation.dispatch.studies import MEASURES, NOTES, RUNS, STUDIES, against_greedy, trial
from hub.planning.simulation.report import write_report
from hub.planning.simulation.study import run_study

_REPEATABLE = "May be repeated.  [default: all]"


@click.command()
@click.option("--study", "names", type=click.Choice(list(STUDIES)), multiple=True, help=_REPEATABLE)
@click.option("--policy", "policies", type=click.Choice(list(POLICIES), False), multiple=True, help=_REPEATABLE)
@click.option("--runs", type=click.IntRange(1, 100_000), default=RUNS, show_default=True, help="At each setting.")
@study_options
def command(names: tuple[str, ...], policies: tuple[str, ...], runs: int, out: Path, seed: int, jobs: int) -> None:
    """Compare dispatch policies on identical streams of tasks."""
    chosen = [
        replace(STUDIES[name], policies=list(dict.fromkeys(policies or POLICIES)), runs=runs)
        for name in dict.fromkeys(names or STUDIES)
    ]
    with progress_bar("Simulating") as progress:
        results = run_study(trial, chosen, seed=seed, jobs=jobs, progress=progress)
    print_results(results, MEASURES)
    title, (headers, rows) = "Each policy minus greedy, on the same runs", against_greedy(results)
    if rows:
        print_table(title, headers, rows)
    findings = [charts.heading(title), charts.table(headers, rows)] if rows else []
    say(f"Wrote {write_report(out, 'Dispatch policies', NOTES, results, MEASURES, findings)}")
