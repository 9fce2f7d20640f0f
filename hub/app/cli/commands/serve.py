import re
from contextlib import nullcontext
from pathlib import Path
from typing import Any

import click

from hub.app.cli.options import PORT, data_option, database_option, lan_option, port_option
from hub.app.cli.output import say

_FILE = click.Path(exists=True, dir_okay=False, path_type=Path)


def _site_address(_context: click.Context, _option: click.Parameter, url: str | None) -> str | None:
    if url is not None and not re.fullmatch(r"https?://[\w.:\[\]-]+/?", url):
        raise click.BadParameter("it must look like https://aid.example.org, without a path.")
    return url and url.rstrip("/")


def _pin(_context: click.Context, _option: click.Parameter, pin: str | None) -> str | None:
    if pin is not None and not re.fullmatch("[0-9]{4,8}", pin):
        raise click.BadParameter("a PIN has 4 to 8 digits.")
    return pin


@click.command()
@data_option
@port_option
@lan_option
@click.option("--name", "names", multiple=True, help="With --lan: the host name or address that QR codes carry.")
@click.option("--bind", metavar="ADDRESS", help="With --lan: listen on this address alone.")
@click.option(
    "--announce/--no-announce", default=True, envvar="AIDLINE_ANNOUNCE", help="With --lan: answer to a name by mDNS."
)
@click.option("--plain-port", type=PORT, help="Also serve tracker apps and civilians' reports over plain HTTP.")
@click.option("--mqtt-port", type=PORT, help="Default: as last time; at first 1883, or any free port.")
@click.option("--coap-port", type=PORT, help="Default: as last time; at first 5683, or any free port.")
@click.option("--broker", envvar="AIDLINE_BROKER", metavar="URL", help="An MQTT broker, in place of the embedded one.")
@database_option
@click.option("--certificate", type=_FILE, help="A PEM certificate of your own, for the pages.")
@click.option("--key", type=_FILE, help="Its key.")
@click.option("--public-url", metavar="URL", callback=_site_address, help="The address of a reverse proxy in front.")
@click.option("--proxy", default="127.0.0.1", show_default=True, help="The address that this proxy calls from.")
@click.option("--modem", metavar="PORT", help="An SMS modem's serial port, such as /dev/ttyUSB2 or COM3.")
@click.option("--modem-pin", metavar="PIN", envvar="AIDLINE_MODEM_PIN", callback=_pin, help="The PIN of its SIM.")
@click.option("--mesh", metavar="PORT", help="A Meshtastic node's serial port.")
@click.option("--only", multiple=True, type=click.Choice(["web", "ingest", "planner"]), help="Run only this part.")
def command(only: tuple[str, ...], names: tuple[str, ...], bind: str | None, **given: Any) -> None:
    """Run the hub: pages, MQTT, CoAP and the planner."""
    from hub.app.service.network import gateway_ports, lan_names
    from hub.app.service.parts import start_logging
    from hub.app.service.signals import StopSignal
    from hub.app.service.supervisor import PARTS, running_hub
    from hub.core.options import Options
    from hub.incident.access.users import has_administrator, invitation
    from hub.store import Store
    from hub.store.locks import sole_whole_hub

    if given["key"] and not given["certificate"]:
        raise click.UsageError("--key needs --certificate.")
    if (names or bind) and not given["lan"]:
        raise click.UsageError("--name and --bind need --lan.")
    if given["modem"] and given["modem"] == given["mesh"]:
        raise click.UsageError("--modem and --mesh need a port each.")
    if given["lan"]:
        given["names"], given["given_names"] = lan_names(names, bind), names
        given["lan_address"] = bind or Options.lan_address
    stop, parts = StopSignal(), only or PARTS
    start_logging()
    with Store(given["data"], given["database"]) as store, nullcontext() if only else sole_whole_hub(store.data):
        ports = given.pop("mqtt_port"), given.pop("coap_port")
        if "ingest" in parts:
            # Workers that run alone may be several, so none of them can count on the ports of last time.
            given["mqtt_port"], given["coap_port"] = gateway_ports(store, *ports, remember=not only)
        with running_hub(store, Options(**given), parts) as addresses:
            if addresses is None:
                say(f"Running {' and '.join(parts)}. Ctrl-C stops it.")
            else:
                with store.write(essential=True) as tx:
                    first = None if has_administrator(tx) else invitation(tx, None)
                say("Aidline is running. Ctrl-C stops it.")
                if given["lan"] and not (given["certificate"] or given["public_url"]):
                    say("A browser warns once about the hub's certificate: go on, and the page /trust ends that.")
                say("Open this link to become its administrator:" if first else "Open:")
                click.echo(first or f"{addresses.main}/")
            stop.wait()
    say("Stopped.")
