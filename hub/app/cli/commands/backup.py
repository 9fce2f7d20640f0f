from pathlib import Path

import click

from hub.app.cli.options import data_option, database_option
from hub.app.cli.output import say


@click.command()
@data_option
@database_option
@click.argument("file", type=click.Path(dir_okay=False, path_type=Path))
def command(data: Path, database: str | None, file: Path) -> None:
    """Write the whole hub to FILE, while it runs or not."""
    from hub.store import Store
    from hub.store.backups import back_up

    with Store(data, database, create=False) as store:
        back_up(store, file)
    say(f"Wrote {file} ({file.stat().st_size / 1e6:,.2f} MB). It holds the hub's keys: keep it safe.")
