from contextlib import closing
from pathlib import Path

import click

from gateway.commands.options import config_option
from gateway.config import load_config
from gateway.errors import GatewayError
from gateway.outbox import Outbox
from gateway.uplinks import usb
from hardware.clock import SystemClock


@click.command("usb")
@config_option
@click.argument("stick", type=click.Path(exists=True, file_okay=False, path_type=Path))
def command(config_path: Path, stick: Path) -> None:
    """Take the hub's receipts from the folder STICK, then write to it all that still waits for the hub.

    The gateway may keep running meanwhile.
    """
    config = load_config(config_path)
    if config.hub is None:
        raise GatewayError(f"{config_path} has no [hub] section. Enrol this gateway first")
    with closing(Outbox(config.outbox_path, SystemClock(), repair=False)) as outbox:
        for path in usb.receipt_files(config.hub, stick):
            try:
                usb.take_receipts(outbox, config.hub, path)
                click.echo(f"Took the hub's receipts from {path.name}.")
            except GatewayError as error:
                click.echo(f"{error}. What it should confirm is written again.", err=True)
        backlog = outbox.backlog()
        if not any(backlog):
            click.echo("The hub has everything. Nothing needs to be carried.")
            return
        path = usb.write_batches(outbox, config.hub, stick)
    click.echo(f"Wrote {path.name} (scans: {backlog.scans:,}, positions: {backlog.fixes:,}). Carry it to the hub.")
