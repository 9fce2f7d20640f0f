"""What the `aidline simulate` commands share."""

import os
from collections.abc import Callable, Sequence
from pathlib import Path

import click

from hub.app.cli.output import print_table
from hub.planning.simulation.report import summary_table
from hub.planning.simulation.study import Measure, Results


def study_options(command: Callable[..., None]) -> Callable[..., None]:
    """Passes `out`, `seed` and `jobs`."""
    options = [
        click.option(
            "--out",
            type=click.Path(file_okay=False, path_type=Path),
            default="study",
            show_default=True,
            callback=_make_folder,
            help="Folder for runs.csv, summary.csv and report.html.",
        ),
        click.option("--seed", type=click.IntRange(min=0), default=0, help="The same seed gives the same results."),
        click.option(
            "--jobs",
            type=click.IntRange(1, 256),
            default=lambda: min(os.cpu_count() or 1, 256),
            help="Processes to run at once.  [default: one for each core]",
        ),
    ]
    for option in reversed(options):
        command = option(command)
    return command


def print_results(results: Sequence[Results], measures: Sequence[Measure]) -> None:
    for sweep in results:
        print_table(sweep.name, *summary_table(sweep, measures))


def _make_folder(_context: click.Context, _option: click.Parameter, folder: Path) -> Path:
    # Before the study, so that a bad folder does not cost its results.
    folder.mkdir(parents=True, exist_ok=True)
    return folder
