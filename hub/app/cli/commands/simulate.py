import click

from hub.app.cli.simulations import dispatch, rescue

command = click.Group(
    "simulate",
    {"dispatch": dispatch.command, "rescue": rescue.command},
    help="Compare policies on generated scenarios.",
)
