from pathlib import Path

import click

from hub.app.cli.options import data_option, database_option
from hub.app.cli.output import say


@click.command()
@data_option
@database_option
@click.option("--replace", is_flag=True, help="Set aside the hub that is in the folder.")
@click.argument("file", type=click.Path(exists=True, dir_okay=False, path_type=Path))
def command(data: Path, database: str | None, replace: bool, file: Path) -> None:
    """Bring back a hub from the backup FILE."""
    from hub.store.backups import restore

    manifest, aside = restore(file, data, database, replace=replace)
    say(f"Restored the hub as it was on {manifest.made_at:%Y-%m-%d at %H:%M} UTC.")
    if aside:
        say(f"What was there is now in {aside}.")
    say("Once it runs, gateways send again what they have scanned since.")
