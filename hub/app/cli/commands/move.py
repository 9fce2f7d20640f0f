from pathlib import Path

import click

from hub.app.cli.options import data_option
from hub.app.cli.output import progress_bar, say


@click.command()
@data_option
@click.argument("url")
def command(data: Path, url: str) -> None:
    """Move a stopped hub from SQLite to the empty PostgreSQL database at URL."""
    from hub.store.restoration import move_to_postgres

    with progress_bar("Moving") as progress:
        rows, aside = move_to_postgres(data, url, progress)
    say(f"Moved {rows:,} rows. The hub in {data} now uses PostgreSQL. The SQLite file is kept in {aside}.")
