"""The option that most commands share."""

from pathlib import Path

import click

config_option = click.option(
    "--config",
    "config_path",
    type=click.Path(dir_okay=False, path_type=Path),
    default="/etc/aidline/gateway.toml",
    envvar="AIDLINE_GATEWAY_CONFIG",
    show_default=True,
    help="The gateway's config file.",
)
