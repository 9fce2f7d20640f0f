from pathlib import Path

import click

from gateway.wire import carried
from hub.app.cli.options import data_option, database_option
from hub.app.cli.output import say
from hub.core.actor import COMMAND_LINE
from hub.core.errors import AidlineError
from hub.store import Store


@click.command("usb")
@data_option
@database_option
@click.argument("stick", type=click.Path(exists=True, path_type=Path))
def command(data: Path, database: str | None, stick: Path) -> None:
    """Take what gateways wrote to the folder STICK, and leave their receipts there. STICK may also be one file."""
    from hub.links.ingest.usb import take_file

    files = carried.files_in(stick, carried.BATCHES) if stick.is_dir() else [stick]
    if not files:
        raise AidlineError(f"{stick} holds no {carried.BATCHES} file. Write one with `aidline-gateway usb`.")
    failed = False
    with Store(data, database, create=False) as store:
        for path in files:
            try:
                with path.open("rb") as file:
                    result = take_file(store, path.name, file)
            except AidlineError as error:
                say(str(error))
                failed = True
                continue
            with store.write(COMMAND_LINE) as tx:
                tx.audit("usb", result.summary)
            click.echo(result.summary)
            carried.write_whole(path.with_name(result.receipts_name), [result.receipts_file])
            failed |= result.fault is not None
    if failed:
        raise SystemExit(1)
