"""`aidline report`."""

import sys
from pathlib import Path
from typing import Literal

import click

from hub.app.cli.options import data_option, database_option
from hub.app.cli.output import opened, say
from hub.exchange.kinds import REPORTS


@click.command(epilog=f"KIND is one of: {', '.join(REPORTS)}.")
@data_option
@database_option
@click.argument("kind", type=click.Choice(REPORTS, case_sensitive=False), metavar="KIND")
@click.option("--since", metavar="DATE", help="The first day, or a date and time. Default: the start.")
@click.option("--until", metavar="DATE", help="The last day, which is included, or a date and time. Default: no end.")
@click.option("--donor", help="Only this donor's goods. With “donors” and xlsx, their whole statement.")
@click.option("--format", type=click.Choice(["csv", "xlsx"]), help="Default: as --output ends, or else csv.")
@click.option("--output", "-o", type=click.Path(dir_okay=False, path_type=Path), help="Default: standard output.")
@click.option("--hxl/--no-hxl", default=None, help="A row of HXL hashtags below the headings. Default: in the 4W.")
def command(
    data: Path,
    database: str | None,
    kind: str,
    since: str | None,
    until: str | None,
    donor: str | None,
    format: Literal["csv", "xlsx"] | None,
    output: Path | None,
    hxl: bool | None,
) -> None:
    """Write a report on the goods, for any period."""
    from hub.app.cli.period import typed_period
    from hub.exchange.exports.reports import write_report
    from hub.store import Store
    from hub.supply.donations.donors import find_donor
    from hub.supply.reports import find_report
    from hub.supply.reports.model import Scope

    if output and output.suffix.lower() in (".xls", ".ods"):
        raise click.UsageError(f"{output.suffix} files are read but not written. End the name in .xlsx.")
    format = format or ("xlsx" if output and output.suffix.lower() == ".xlsx" else "csv")
    if output is None and format == "xlsx" and sys.stdout.isatty():
        raise click.UsageError(f"Name the file to write, as in --output {kind}.xlsx.")
    with Store(data, database, create=False) as store, store.read() as tx:
        scope = Scope(typed_period(tx, since, until), find_donor(tx, donor).id if donor else None)
        with opened(output, data) as file:
            write_report(tx, find_report(kind), scope, file, format, hxl=hxl, byte_order_mark=output is not None)
    if output:
        say(f"Wrote {output}")
