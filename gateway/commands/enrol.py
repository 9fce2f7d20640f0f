import os
import re
import sys
import tempfile
from pathlib import Path

import click
import msgspec

from gateway.commands.options import config_option
from gateway.config import VERSION, Config, load_config
from gateway.errors import GatewayError
from gateway.uplinks.enrol import fetch_config
from gateway.wire.enrolment import GPS_SECTION, hub_section

# From the section's heading up to the next one.
_HUB_SECTION = re.compile(r"^[ \t]*\[[ \t]*hub[ \t]*\].*?(?=^[ \t]*\[|\Z)", re.MULTILINE | re.DOTALL)


@click.command("enrol")
@config_option
@click.argument("hub")
@click.argument("code")
def command(config_path: Path, hub: str, code: str) -> None:
    """Join the hub at the address HUB, with the CODE on the device's page. The rest of the config file is kept."""
    before = load_config(config_path) if config_path.exists() else Config()
    config, moves = fetch_config(hub, code)
    if before.hub is not None:
        kept = {name: getattr(before.hub, name) for name in ("keep_days", "heartbeat_s", "timeout_s")}
        config = msgspec.structs.replace(config, **kept)
    try:
        text = config_path.read_text("utf-8-sig") if config_path.exists() else f"version = {VERSION}\n"
    except UnicodeDecodeError as error:
        raise GatewayError(f"{config_path} cannot be changed; save it as UTF-8") from error
    sections = [_HUB_SECTION.sub("", text).rstrip() + "\n", hub_section(msgspec.to_builtins(config))]
    if needs_gps := moves and before.gps is None:
        sections.append(GPS_SECTION)
    _replace(config_path, "\n".join(sections))
    if needs_gps:
        click.echo("This device moves, so a [gps] section for a receiver on the Pi's pins was added.")
    click.echo(f"Enrolled as device {config.device}. Restart the gateway: sudo systemctl restart aidline-gateway")


def _replace(path: Path, text: str) -> None:
    """The new file is private to its owner and group, who stay the same, and it must load before it counts."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=path.parent) as folder:
        new = Path(folder) / path.name
        with new.open("w", encoding="utf-8") as file:
            file.write(text)
            file.flush()
            os.fsync(file.fileno())
        load_config(new)
        new.chmod(0o600)
        if path.exists() and sys.platform != "win32":
            old = path.stat()
            os.chown(new, old.st_uid, old.st_gid)
            new.chmod(old.st_mode & 0o660)
        new.replace(path)
