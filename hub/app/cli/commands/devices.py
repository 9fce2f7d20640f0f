import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import click
import msgspec

from hub.app.cli.options import data_option, database_option
from hub.app.cli.output import print_json, print_table, say
from hub.core.actor import COMMAND_LINE
from hub.core.errors import AidlineError
from hub.core.names import has_control_character, is_blank
from hub.core.words import duration
from hub.links.devices import register, setup
from hub.links.devices.health import list_devices
from hub.store import Store, Transaction

config_option = click.option(
    "--config",
    type=click.Path(dir_okay=False, path_type=Path),
    metavar="FILE",
    help="Also write the gateway's config file, which must not exist yet.",
)


@click.group("devices")
def command() -> None:
    """Add, list and revoke gateways and tracker apps. DEVICE is a device's id or name."""


@command.command("list")
@data_option
@database_option
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
def list_(data: Path, database: str | None, as_json: bool) -> None:
    """Show how each device is doing."""
    with Store(data, database, create=False) as store, store.read() as tx:
        devices = list_devices(tx)
    if as_json:
        print_json(devices)
    elif not devices:
        say("There are no devices yet. Add one with `aidline devices add`.")
    else:
        rows = [
            (
                *(device.id, device.name, f"{device.kind}:{device.owner}", device.state),
                "never" if device.last_contact is None else f"{duration(tx.now - device.last_contact)} ago",
                *(device.waiting_scans, "; ".join(device.problems)),
            )
            for device in devices
        ]
        print_table("Devices", ("Id", "Name", "At", "State", "Last contact", "Waiting scans", "Problems"), rows)


@command.command()
@click.argument("name")
@click.option("--at", required=True, metavar="KIND:ID", help=f"Its {', '.join(register.OWNER_KINDS)}: warehouse:W1.")
@click.option("--tracker", is_flag=True, help="A phone with Traccar Client, OsmAnd or OwnTracks, not a gateway.")
@config_option
@data_option
@database_option
def add(name: str, at: str, tracker: bool, config: Path | None, data: Path, database: str | None) -> None:
    """Add a device, and print what it needs to be set up."""
    fields = {"name": name.strip(), "at": at, "type": "tracker" if tracker else "gateway"}
    if is_blank(name) or has_control_character(name):
        raise AidlineError("A device's name must be text of 1 to 200 characters, with no control character.")
    try:
        request = msgspec.convert(fields, register.AddDevice)
    except (msgspec.ValidationError, UnicodeError) as error:
        raise AidlineError("A device's name, and where it is, must each be text of 1 to 200 characters.") from error
    with _changing(data, database) as tx:
        added = register.add_device(tx, request)
        tx.audit("devices/add", added.message)
        instructions = _instructions(tx, added.device, config)
    click.echo(f"{added.message}\n{instructions}")


@command.command("renew-key")
@click.argument("device")
@config_option
@data_option
@database_option
def renew_key(device: str, config: Path | None, data: Path, database: str | None) -> None:
    """Give a device a new key, and print what it needs to be set up again."""
    with _changing(data, database) as tx:
        id = register.device_named(tx, device).id
        message = register.renew_key(tx, register.DeviceRequest(device=id)).message
        tx.audit("devices/renew-key", message)
        instructions = _instructions(tx, id, config)
    click.echo(f"{message}\n{instructions}")


@command.command()
@click.argument("device")
@data_option
@database_option
def revoke(device: str, data: Path, database: str | None) -> None:
    """Refuse everything from a device that is lost or stolen."""
    with _changing(data, database) as tx:
        request = register.DeviceRequest(device=register.device_named(tx, device).id)
        tx.audit("devices/revoke", message := register.revoke_device(tx, request).message)
    click.echo(message)


@command.command()
@data_option
@database_option
def logins(data: Path, database: str | None) -> None:
    """Print each device's MQTT login as USER:PASSWORD, for a broker of your own."""
    with _changing(data, database) as tx:
        found = setup.broker_logins(tx)
        tx.audit("devices/logins", "Printed the devices' MQTT logins.")
    for user, password in found.items():
        click.echo(f"{user}:{password}")


@contextmanager
def _changing(data: Path, database: str | None) -> Iterator[Transaction]:
    with Store(data, database, create=False) as store, store.write(COMMAND_LINE) as tx:
        yield tx


def _instructions(tx: Transaction, id: str, config: Path | None) -> str:
    """Inside the transaction, so that a file that cannot be written leaves the device as it was."""
    steps = setup.setup_of(tx, id)
    if config is not None:
        text = setup.config_file(tx, id)
        with os.fdopen(os.open(config, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "w", encoding="utf-8") as file:
            file.write(text)
    if isinstance(steps, setup.TrackerSetup):
        lines = [
            f"Traccar Client: server URL {steps.traccar_url}, device identifier {steps.secret}",
            f"OsmAnd: web address {steps.osmand_url}",
            f"OwnTracks: HTTP mode, URL {steps.owntracks_url}, user {id}, password {steps.secret}",
        ]
    elif config is not None:
        lines = [f"Wrote {config}. Put it on the gateway as /etc/aidline/gateway.toml."]
    else:
        lines = [f"On the gateway, run: {steps.command}"]
    if steps.caution:
        say(steps.caution)
    return "\n".join([f"Its id is {id}.", *lines])
