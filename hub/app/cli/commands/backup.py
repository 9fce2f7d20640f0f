from pathlib import Path

import click

from hub.app.cli.options import data_option, database_option
from hub.app.cli.output import say


@click.command()
@data_option
@database_option
@click.argument("file", type=click.Path(path_type=Path))
def command(data: Path, database: str | None, file: Path) -> None:
    """Write the whole hub to FILE, while it runs or not. In a folder, add a numbered backup and thin out the older."""
    from hub.store import Store
    from hub.store.backup_schedule import add_backup
    from hub.store.backups import back_up

    with Store(data, database, create=False) as store:
        if file.is_dir():
            file = add_backup(store, file)
        else:
            back_up(store, file)
    say(f"Wrote and checked {file} ({file.stat().st_size / 1e6:,.2f} MB). It holds the hub's keys: keep it safe.")
