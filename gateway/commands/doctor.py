from pathlib import Path

import click

from gateway.commands.options import config_option
from gateway.config import load_config
from gateway.doctor import Doctor, Verdict
from hardware.board import Pi
from hardware.clock import SystemClock

_COLOURS = {Verdict.OK: "green", Verdict.WARN: "yellow", Verdict.FAIL: "red"}


@click.command("doctor")
@config_option
@click.option(
    "--listen", type=click.IntRange(0, 600), default=0, metavar="SECONDS", help="Wait for a tag at each reader."
)
def command(config_path: Path, listen: int) -> None:
    """Check reader, GPS, disk, link and clock, and say what to fix. Exits with 1 if a check fails."""
    config = load_config(config_path)
    if listen:
        click.echo("Hold a tag to the reader. Doctor does not store it.", err=True)
    failed = False
    for finding in Doctor(config, Pi(), SystemClock(), listen).examine():
        verdict = click.style(f"{finding.verdict:<4}", fg=_COLOURS[finding.verdict])
        click.echo(f"{verdict}  {finding.part:<7}  {finding.message}")
        failed |= finding.verdict is Verdict.FAIL
    if failed:
        raise SystemExit(1)
