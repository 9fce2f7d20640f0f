import logging
import socket
import tempfile
from contextlib import ExitStack
from pathlib import Path

import click

from hub.app.cli.options import PORT, Within, lan_option
from hub.app.cli.output import say


@click.command()
@click.option("--data", type=click.Path(file_okay=False, path_type=Path), metavar="DIR", help="Keep the demo here.")
@click.option("--port", type=PORT, help="For the pages. Default: 8470, or any free port.")
@lan_option
@click.option("--mqtt-port", type=PORT, help="Default: any free port.")
@click.option("--coap-port", type=PORT, help="Default: any free port.")
@click.option("--for", "seconds", type=Within(0, 10**6), metavar="SECONDS", help="Stop this long after it is ready.")
def command(
    data: Path | None, port: int | None, lan: bool, mqtt_port: int | None, coap_port: int | None, seconds: float | None
) -> None:
    """Run a flood in Surat on the real system, with emulated hardware."""
    from hub.app.demo.runner import running_demo
    from hub.app.service.network import free_port, lan_names
    from hub.app.service.parts import start_logging
    from hub.app.service.signals import StopSignal
    from hub.core.options import Options
    from hub.store import Store
    from hub.store.locks import sole_whole_hub

    stop = StopSignal()
    start_logging(logging.WARNING)
    with ExitStack() as stack:
        if data is None:
            scratch = tempfile.TemporaryDirectory(prefix="aidline-demo-", ignore_cleanup_errors=True)
            data = Path(stack.enter_context(scratch))
        options = Options(
            data,
            lan=lan,
            names=lan_names() if lan else Options.names,
            port=free_port(socket.SOCK_STREAM, Options.port) if port is None else port,
            mqtt_port=mqtt_port or free_port(socket.SOCK_STREAM),
            coap_port=coap_port or free_port(socket.SOCK_DGRAM),
        )
        store = stack.enter_context(Store(data))
        stack.enter_context(sole_whole_hub(data))
        link = stack.enter_context(running_demo(store, options, say))
        say("The demo is running. Ctrl-C stops it. This link signs you in, once:")
        click.echo(link)
        stop.wait(seconds)
    say("Stopped.")
