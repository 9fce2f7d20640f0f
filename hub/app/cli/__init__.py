"""The `aidline` command. Each module in `commands/` holds one `command`, imported only when it is used."""

import io
import sys

import click

from hub.core.errors import AidlineError

COMMANDS = (
    "backup",
    "demo",
    "devices",
    "dispatch",
    "export",
    "import",
    "invite",
    "move",
    "plan",
    "report",
    "rescue",
    "restore",
    "roads",
    "serve",
    "simulate",
    "tours",
    "usb",
    "verify",
)


def _load(name: str) -> click.Command | None:  # noqa: C901 (a list, not logic)
    match name:
        case "backup":
            from hub.app.cli.commands.backup import command
        case "demo":
            from hub.app.cli.commands.demo import command
        case "devices":
            from hub.app.cli.commands.devices import command
        case "dispatch":
            from hub.app.cli.commands.dispatch import command
        case "export":
            from hub.app.cli.commands.export import command
        case "import":
            from hub.app.cli.commands.import_ import command
        case "invite":
            from hub.app.cli.commands.invite import command
        case "move":
            from hub.app.cli.commands.move import command
        case "plan":
            from hub.app.cli.commands.plan import command
        case "report":
            from hub.app.cli.commands.report import command
        case "rescue":
            from hub.app.cli.commands.rescue import command
        case "restore":
            from hub.app.cli.commands.restore import command
        case "roads":
            from hub.app.cli.commands.roads import command
        case "serve":
            from hub.app.cli.commands.serve import command
        case "simulate":
            from hub.app.cli.commands.simulate import command
        case "tours":
            from hub.app.cli.commands.tours import command
        case "usb":
            from hub.app.cli.commands.usb import command
        case "verify":
            from hub.app.cli.commands.verify import command
        case _:
            return None
    return command


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return _load(cmd_name)

    def invoke(self, ctx: click.Context) -> object:
        _print_any_name()
        try:
            return super().invoke(ctx)
        except AidlineError as error:
            raise click.ClickException(str(error)) from error
        except OSError as error:
            if error.filename is None:
                raise
            raise click.ClickException(f"{error.filename}: {error.strerror}") from error


def _print_any_name() -> None:
    """Whatever the locale, a file or a pipe gets UTF-8, and a terminal gets "?" for a letter that it lacks."""
    if isinstance(out := sys.stdout, io.TextIOWrapper) and out.encoding.lower() != "utf-8":
        out.reconfigure(encoding=out.encoding if out.isatty() else "utf-8", errors="replace")


main = click.version_option(package_name="aidline")(
    _Commands("aidline", help="Supplies, responders and rescue teams after a disaster.")
)
