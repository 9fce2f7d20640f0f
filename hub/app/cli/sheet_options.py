"""The options that every command which reads a spreadsheet shares."""

import functools
from collections.abc import Callable
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Any, get_args

import click

from hub.app.cli.output import say
from hub.exchange.cells.dates import parse_start
from hub.exchange.folder import read_folder
from hub.exchange.options import Blanks, DateOrder, DecimalMark, ReadOptions, Shape, Years
from hub.exchange.problems import BadCell, UnclearCell, show
from hub.exchange.tables import TABLES

Command = Callable[..., None]


def _pairs(context: click.Context, parameter: click.Parameter, values: tuple[str, ...]) -> dict[str, str]:
    if bad := [value for value in values if "=" not in value]:
        raise click.BadParameter(f"{show(bad[0])} is not like {parameter.metavar}")
    return {name.strip().lower(): heading.strip() for name, _, heading in (value.partition("=") for value in values)}


def reading_options(column_example: str) -> Callable[[Command], Command]:
    """Adds the answers to the reader's questions, and calls the command with `reading: ReadOptions`."""

    def decorate(command: Command) -> Command:
        @click.option(
            "--column",
            "columns",
            metavar="NAME=HEADING",
            multiple=True,
            callback=_pairs,
            help=f"Which heading is which column, as in {column_example}.",
        )
        @click.option("--sheet", metavar="NAME", help="The sheet of a workbook to read.")
        @click.option("--encoding", metavar="NAME", help="For a CSV that is not UTF-8, such as cp1251.")
        @click.option("--dates", type=click.Choice(get_args(DateOrder)), help="How to read 01/02/2027.")
        @click.option("--years", type=click.Choice(get_args(Years)), help="How to read an unlikely year, as 2569.")
        @click.option("--decimal", type=click.Choice(get_args(DecimalMark)), help="The mark before decimals.")
        @click.option("--blanks", type=click.Choice(get_args(Blanks)), help="What an empty warehouse or place means.")
        @click.option("--layout", type=click.Choice(get_args(Shape)), help="Wide has a column for each item or site.")
        @functools.wraps(command)
        def with_options(**options: Any) -> None:
            names = ("columns", "sheet", "encoding", "dates", "years", "decimal", "blanks", "layout")
            reading = ReadOptions(**{name: options.pop(name) for name in names})
            command(reading=reading, **options)

        return with_options

    return decorate


def start_moment(text: str | None, reading: ReadOptions, option: str = "--start") -> datetime:
    try:
        return parse_start(text, reading) if text else datetime.now().astimezone(reading.zone)
    except (BadCell, UnclearCell) as error:
        raise click.BadParameter(
            f"{show(text)} is not a clear date and time; write it like 2027-01-31T08:00", param_hint=option
        ) from error


def folder_argument(command: Command) -> Command:
    """Adds FOLDER, `--start` and the reading options, and calls the command with `folder: Folder`."""

    @click.argument("folder", type=click.Path(exists=True, file_okay=False, path_type=Path))
    @click.option("--start", metavar="DATETIME", help="Minute 0, and the day on which expiry is judged. Default: now.")
    @reading_options("stock.quantity=Balance")
    @functools.wraps(command)
    def with_folder(folder: Path, start: str | None, reading: ReadOptions, **options: object) -> None:
        if loose := [name for name in reading.columns if name.partition(".")[0] not in TABLES]:
            raise click.BadParameter(
                f"{show(loose[0])} must name its table, as in stock.quantity", param_hint="--column"
            )
        moment = start_moment(start, reading)
        # A start in another zone than this computer's puts the files' times in that zone too.
        zone = None if moment.utcoffset() == moment.astimezone().utcoffset() else moment.tzinfo
        command(folder=read_folder(folder, moment, say, replace(reading, zone=zone)), **options)

    return with_folder
