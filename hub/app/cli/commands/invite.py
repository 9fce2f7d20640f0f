from pathlib import Path

import click

from hub.app.cli.options import data_option, database_option
from hub.app.cli.output import say
from hub.core.errors import AidlineError


@click.command()
@data_option
@database_option
@click.argument("name", required=False)
def command(data: Path, database: str | None, name: str | None) -> None:
    """Print a link by which the user NAME chooses a new password, or one that makes the first administrator."""
    from hub.core.actor import COMMAND_LINE
    from hub.core.words import listed
    from hub.incident.access.users import find_user, has_administrator, invitation, list_users
    from hub.store import Store

    with Store(data, database, create=False) as store, store.write(COMMAND_LINE, essential=True) as tx:
        user = find_user(tx, name) if name else None
        if user is None and (name or has_administrator(tx)):
            known = listed([user.name for user in list_users(tx)], 20) or "none yet"
            raise AidlineError(f"Give the name of one of the hub's users: {known}.")
        tx.audit("users/invite", f"A link was made for {name or 'the first administrator'} to choose a password.")
        link = invitation(tx, user)
    say("This link works once, within two days:")
    click.echo(link)
