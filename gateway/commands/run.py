import logging
import os
import signal
import threading
import time
from contextlib import ExitStack, suppress
from pathlib import Path

import click

from gateway.commands.options import config_option
from gateway.config import Config, describe_config, load_config
from gateway.errors import GatewayError
from gateway.runner import Gateway
from gateway.station import Outcome
from gateway.watchdog import notify
from hardware.board import Pi
from hardware.clock import SystemClock

log = logging.getLogger(__name__)


@click.command("run")
@config_option
@click.option("--emulate", is_flag=True, help="Use emulated hardware, handled by commands on standard input.")
@click.option("--check", is_flag=True, help="Only read the config, and print it with its defaults filled in.")
def command(config_path: Path, emulate: bool, check: bool) -> None:
    """Read tags and GPS, and send them to the hub, until stopped. Prints a line for each signal."""
    config = load_config(config_path)
    if check:
        click.echo(describe_config(config))
        return
    logging.basicConfig(format="%(message)s")
    logging.getLogger("gateway").setLevel(logging.INFO)
    if config.hub is None:
        log.warning("Not enrolled: scans are kept until the config has a [hub] section")
    if not (config.reader or config.gps or emulate):
        log.warning("The config has no [[reader]] and no [gps], so there is nothing to read")
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.default_int_handler)
    with suppress(KeyboardInterrupt), ExitStack() as stack:
        gateway = (
            _emulated(config, stack) if emulate else stack.enter_context(Gateway(config, Pi(), SystemClock(), _show))
        )
        log.info("Ready, in mode %s", gateway.station.mode)
        notify("READY=1")
        stack.callback(notify, "STOPPING=1")
        while gateway.alive:
            notify("WATCHDOG=1")
            time.sleep(2)
            gateway.publish_health()
        raise GatewayError("A part of the gateway has hung, so it stops in order to be restarted")


def _show(outcome: Outcome) -> None:
    with suppress(OSError):  # a closed terminal must not stop the scanning
        os.write(1, f"{outcome}\n".encode(errors="replace"))


def _emulated(config: Config, stack: ExitStack) -> Gateway:
    from gateway import console
    from gateway.emulated import EmulatedGateway

    rig = stack.enter_context(EmulatedGateway(config, on_outcome=_show))
    log.info(console.HELP)
    # Unbuffered: a thread that waits in sys.stdin would hold its lock while Python exits.
    lines = (line.decode(errors="replace") for line in os.fdopen(0, "rb", buffering=0, closefd=False))
    threading.Thread(target=console.obey, args=(lines, rig), name="console", daemon=True).start()
    return rig.gateway
