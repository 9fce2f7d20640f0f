"""`aidline verify`."""

from itertools import islice
from pathlib import Path

import click

from hub.app.cli.options import data_option, database_option

_MOST_SHOWN = 50


@click.command()
@data_option
@database_option
def command(data: Path, database: str | None) -> None:
    """Check that the database is sound, and that every stored sum equals the ledger's. It changes nothing."""
    from sqlalchemy import func, select

    from hub.core.words import count
    from hub.store import Store
    from hub.store.soundness import damage
    from hub.store.tables.ledger import discrepancies, movements
    from hub.supply.ledger.verification import faults

    with Store(data, database, create=False) as store, store.read() as tx:
        found = iter(damage(tx) or faults(tx))
        if shown := list(islice(found, _MOST_SHOWN)):
            click.echo("\n".join(shown))
            total = count(len(shown) + sum(1 for _ in found), "fault")
            raise click.ClickException(f"Found {total}. Keep a copy of {data}, and restore a backup that verifies.")
        moved = tx.scalar(select(func.count()).select_from(movements))
        click.echo(f"The database is sound, and every stored sum equals the ledger's ({count(moved, 'movement')}).")
        if disputed := tx.scalar(select(func.count()).where(discrepancies.c.settled_at.is_(None))):
            click.echo(f"{count(disputed, 'discrepancy', 'discrepancies')} to settle, under Stock → Discrepancies.")
