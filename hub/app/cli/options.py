"""Options that several commands share."""

from pathlib import Path

import click

data_option = click.option(
    "--data",
    type=click.Path(file_okay=False, path_type=Path),
    default="aidline-data",
    envvar="AIDLINE_DATA",
    show_default=True,
    metavar="DIR",
    help="The hub's folder.",
)
database_option = click.option(
    "--database",
    envvar="AIDLINE_DATABASE",
    metavar="URL",
    help="A PostgreSQL URL, in place of the SQLite file in the hub's folder.",
)


class Within(click.FloatRange):
    """Click's own range lets NaN through."""

    def convert(self, value: float, param: click.Parameter | None, ctx: click.Context | None) -> float:
        number: float = super().convert(value, param, ctx)
        if number != number:
            self.fail("nan is not a number.", param, ctx)
        return number


PORT = click.IntRange(0, 65535)
port_option = click.option(
    "--port", type=PORT, default=8470, show_default=True, help="For the pages; 0 is any free one."
)
lan_option = click.option("--lan", is_flag=True, help="Open the hub to the local network, over HTTPS.")
round_up_option = click.option("--round-up", is_flag=True, help="Send a last pack of which only part is needed.")
days_option = click.option(
    "--days",
    type=click.IntRange(1, 365),
    metavar="N",
    help="Days of rations to cover; needs dated later are then left out. Default: 1 day, and every dated need.",
)
