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
    from hub.incident.access import restore_review
    from hub.links.devices.register import carry_over_keys
    from hub.store import Transaction
    from hub.store.backups import Manifest
    from hub.store.restoration import restore

    def carry_over(tx: Transaction, replaced: Transaction) -> None:
        restore_review.carry_over_revocations(tx, replaced)
        carry_over_keys(tx, replaced)

    def finish(tx: Transaction, manifest: Manifest) -> None:
        restore_review.start_review(tx, manifest.made_at.timestamp())

    restored = restore(file, data, database, replace=replace, carry_over=carry_over, finish=finish)
    say(f"Restored the hub as it was on {restored.manifest.made_at:%Y-%m-%d at %H:%M} UTC.")
    if restored.aside:
        say(f"What was there is now in {restored.aside}.")
    if restored.carried_over:
        say("Whatever had been revoked there stays revoked, and changed passwords stay changed.")
    else:
        say("Users, passwords, tokens, phones and devices that were revoked since then work again.")
    say("Everyone must sign in again. The first page leads an administrator through who has access.")
    say("Once the hub runs, gateways send again what they have scanned since.")
