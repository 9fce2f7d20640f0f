"""The `aidline-gateway` command. Each module in `commands/` holds one `command`, imported only when it is used."""

import click

from gateway.errors import GatewayError

COMMANDS = ("doctor", "enrol", "nmea", "resend", "run", "tag", "usb")


def _load(name: str) -> click.Command | None:
    match name:
        case "doctor":
            from gateway.commands.doctor import command
        case "enrol":
            from gateway.commands.enrol import command
        case "nmea":
            from gateway.commands.nmea import command
        case "resend":
            from gateway.commands.resend import command
        case "run":
            from gateway.commands.run import command
        case "tag":
            from gateway.commands.tag import command
        case "usb":
            from gateway.commands.usb import command
        case _:
            return None
    return command


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return _load(cmd_name)

    def invoke(self, ctx: click.Context) -> object:
        try:
            return super().invoke(ctx)
        except GatewayError as error:
            message = str(error)
        except OSError as error:
            if error.filename is None:
                raise
            message = f"{error.filename}: {error.strerror}"
        raise click.ClickException(message)


@click.group("aidline-gateway", cls=_Commands)
@click.version_option(package_name="aidline")
def main() -> None:
    """Reads tags and GPS, and gets them to the hub."""
