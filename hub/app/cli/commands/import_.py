"""`aidline import`."""

import gc
from dataclasses import replace
from pathlib import Path
from typing import IO, TYPE_CHECKING

import click

from hub.app.cli.options import data_option, database_option
from hub.app.cli.output import print_table, progress_bar, say
from hub.app.cli.sheet_options import reading_options, start_moment
from hub.core.errors import AidlineError
from hub.exchange.files.grid import MAX_BYTES
from hub.exchange.kinds import Booking
from hub.exchange.options import ReadOptions
from hub.exchange.problems import Unreadable
from hub.exchange.tables import TABLES

if TYPE_CHECKING:
    from hub.exchange.imports import Review


@click.command(epilog=f"KIND is one of: {', '.join(TABLES)}.")
@data_option
@database_option
@click.argument("kind", type=click.Choice(list(TABLES), case_sensitive=False), metavar="KIND")
@click.argument("file", type=click.File("rb"))
@click.option("--warehouse", metavar="ID", help="The warehouse of rows that name none.")
@click.option("--add", is_flag=True, help="Book a stock sheet as goods received, and not as a count.")
@click.option("--full-count", is_flag=True, help="Count as 0 what a stock sheet leaves out of its warehouses.")
@click.option("--start", metavar="DATETIME", help="Minute 0 of tasks, teams and worksites. Default: now.")
@click.option(
    "--date", metavar="DATE", help="The date of needs that give none, or today. They then add to earlier ones."
)
@click.option("--dry-run", is_flag=True, help="Show what would change, and change nothing.")
@reading_options("quantity=Balance")
def command(
    data: Path,
    database: str | None,
    kind: str,
    file: IO[bytes],
    warehouse: str | None,
    add: bool,
    full_count: bool,
    start: str | None,
    date: str | None,
    dry_run: bool,
    reading: ReadOptions,
) -> None:
    """Load a table from a CSV, xlsx, xls or ods file.

    Either all rows are imported or none, and every bad row is listed. A FILE of - is standard input.
    """
    from hub.exchange.imports import Import, run_import
    from hub.incident.settings import zone
    from hub.store import Store

    gc.disable()  # a large sheet is a million small objects, none of them in a cycle
    click.get_current_context().call_on_close(gc.enable)
    if date and kind != "needs":
        raise click.UsageError("--date is for needs.")
    booking = _booking(kind, add, full_count)
    name = Path(click.format_filename(getattr(file, "name", "<stdin>"))).name
    content = file.read(MAX_BYTES + 1)
    with Store(data, database) as store:
        with store.read() as tx:
            minute_0 = start_moment(start, replace(reading, zone=zone(tx))).timestamp() if start else None
            if date:
                day = start_moment(None if date == "today" else date, replace(reading, zone=zone(tx)), "--date").date()
                reading = replace(reading, defaults={"date": day.isoformat()})
        job = Import(kind, name, content, warehouse and warehouse.strip(), booking, minute_0, reading)
        try:
            with progress_bar(f"Importing {kind}") as progress:
                review = run_import(store, job, progress, dry_run)
        except Unreadable as error:
            raise AidlineError(f"Nothing was imported.\n{error}") from error
    for note in (*review.sheet.notes, *(f"Check for a slip: {doubt}" for doubt in review.doubts)):
        say(f"{name}: {note}")
    if dry_run:
        _print_preview(review)
    click.echo(review.summary)


def _booking(kind: str, add: bool, full_count: bool) -> Booking:
    if add and full_count:
        raise click.UsageError("A sheet is either goods received (--add) or a count (--full-count).")
    if (add or full_count) and kind != "stock":
        raise click.UsageError(f"{'--add' if add else '--full-count'} is for stock.")
    return "add" if add else "full-count" if full_count else "count"


def _print_preview(review: "Review") -> None:
    from hub.exchange.imports.preview import preview

    shown = preview(review)
    print_table(f"Dry run, so nothing was imported. {shown.caption}", shown.headings, shown.rows)
