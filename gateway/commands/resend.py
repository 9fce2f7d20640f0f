from contextlib import closing
from pathlib import Path

import click

from gateway.commands.options import config_option
from gateway.config import load_config
from gateway.outbox import Outbox
from hardware.clock import SystemClock


@click.command("resend")
@config_option
def command(config_path: Path) -> None:
    """Send again all that the outbox still holds, for a hub that replaces a lost one.

    A hub that has an event already does not count it twice. The gateway may keep running meanwhile.
    """
    with closing(Outbox(load_config(config_path).outbox_path, SystemClock(), repair=False)) as outbox:
        outbox.send_again()
        backlog = outbox.backlog()
    click.echo(f"Waiting to be sent (scans: {backlog.scans:,}, positions: {backlog.fixes:,}).")
