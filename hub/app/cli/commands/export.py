"""`aidline export`."""

import math
import sys
from pathlib import Path
from typing import get_args

import click

from hub.app.cli.options import data_option, database_option
from hub.app.cli.output import opened, say
from hub.app.cli.sheet_options import start_moment
from hub.exchange.kinds import EXPORTS, SUFFIXES, Format
from hub.exchange.options import ReadOptions


@click.command(epilog=f"KIND is one of: {', '.join(EXPORTS)}.")
@data_option
@database_option
@click.argument("kind", type=click.Choice(list(EXPORTS), case_sensitive=False), metavar="KIND")
@click.option("--format", type=click.Choice(get_args(Format)), help="Default: as --output ends, or else csv.")
@click.option("--output", "-o", type=click.Path(dir_okay=False, path_type=Path), help="Default: standard output.")
@click.option("--hxl", is_flag=True, help="Add a row of HXL hashtags below the headings.")
@click.option("--clock-times", is_flag=True, help="Give dates and times, not minutes, for tasks, teams and worksites.")
@click.option("--since", metavar="DATETIME", help="Only movements or positions from this time on.")
@click.option("--until", metavar="DATETIME", help="Only movements or positions before this time.")
def command(
    data: Path,
    database: str | None,
    kind: str,
    format: Format | None,
    output: Path | None,
    hxl: bool,
    clock_times: bool,
    since: str | None,
    until: str | None,
) -> None:
    """Write a table, or the whole incident, to a file.

    Each table comes as csv or xlsx; sites as geojson, positions as gpx, movements as epcis, the incident as sqlite.
    """
    from hub.exchange.exports import Export, write_export
    from hub.incident.settings import zone
    from hub.store import Store
    from hub.store.period import Period

    format = format or _format_of(kind, output)
    if output is None and format in ("xlsx", "sqlite") and sys.stdout.isatty():
        raise click.UsageError(f"Name the file to write, as in --output {kind}{SUFFIXES[format]}.")
    with Store(data, database, create=False) as store, store.read() as tx:
        reading = ReadOptions(zone=zone(tx))
        period = Period(
            start_moment(since, reading, "--since").timestamp() if since else 0,
            start_moment(until, reading, "--until").timestamp() if until else math.inf,
        )
        export = Export(kind, format, hxl, clock_times, period, byte_order_mark=output is not None)
        with opened(output, data) as file:
            write_export(tx, export, file)
    if output:
        say(f"Wrote {output}")


def _format_of(kind: str, output: Path | None) -> Format:
    formats = EXPORTS[kind]
    suffix = output.suffix.lower() if output else ""
    if suffix in (".xls", ".ods"):
        raise click.UsageError(f"{suffix} files are read but not written. End the name in .xlsx.")
    if suffix == ".json" and "geojson" in formats:
        return "geojson"
    return next((format for format, own in SUFFIXES.items() if own == suffix), formats[0])
