"""A gateway's config file."""

import codecs
import re
import tomllib
from pathlib import Path
from typing import Annotated, TypeVar

import msgspec
from msgspec import Meta
from msgspec.structs import replace

from edge.events import Mode
from edge.motion import ReportRules
from gateway.config import sections
from gateway.config.explain import explain
from gateway.config.hub import HubConfig, without_password
from gateway.config.sections import Gps, Mesh, Reader, Scanning, Section, Signals
from gateway.errors import GatewayError
from hardware.serial_port import HEADER_PORTS

VERSION = 1
_MAX_BYTES = 100_000
_SPI_PINS = {0: (7, 8, 9, 10, 11), 1: (18, 19, 20, 21)}
_Device = TypeVar("_Device", bound=Section)


class Config(Section, frozen=True):
    version: int = VERSION
    data: sections.Path = "gateway-data"
    max_outbox_mb: Annotated[int, Meta(ge=1, le=1_000_000)] | None = None
    hub: HubConfig | None = None  # a gateway scans before it is enrolled
    reader: Annotated[tuple[Reader, ...], Meta(max_length=16)] = ()
    gps: Gps | None = None
    mesh: Mesh | None = None
    signals: Signals | None = None
    scanning: Scanning = Scanning()
    reporting: ReportRules = ReportRules()
    commands: dict[str, Mode] = {}

    def __post_init__(self) -> None:
        motes = sum(isinstance(reader, sections.MoteReader) for reader in self.reader)
        if isinstance(self.gps, sections.MoteSource) and motes != 1:
            raise ValueError('[gps] driver = "mote" needs exactly one [[reader]] with driver = "mote"')
        users: dict[str, str] = {}
        for wire, user in self._wiring():
            if users.setdefault(wire, user) != user:
                raise ValueError(f"{wire} is used by both {users[wire]} and {user}")

    @property
    def outbox_path(self) -> Path:
        return Path(self.data) / "outbox.db"

    def _wiring(self) -> list[tuple[str, str]]:
        pins = self.signals.pins() if self.signals else {}
        wiring = [(f"GPIO{pin}", f"[signals] {part}") for part, pin in pins.items()]
        for number, reader in enumerate(self.reader, start=1):
            user = f"[reader] number {number}"
            if isinstance(reader, sections.Rc522Reader):
                wiring += [(f"GPIO{pin}", "the RC522's SPI bus") for pin in _SPI_PINS.get(reader.bus, ())]
                wiring.append((f"SPI device {reader.bus}.{reader.device}", user))
                if reader.reset_pin is not False:
                    wiring.append((f"GPIO{reader.reset_pin}", user))
            else:
                wiring.append((getattr(reader, "path", "standard input"), user))
        if isinstance(self.gps, sections.SerialGpsSource):
            wiring.append((self.gps.path, "[gps]"))
            if self.gps.path in HEADER_PORTS:
                wiring += [("GPIO14", "[gps]"), ("GPIO15", "[gps]")]
        if self.mesh is not None:
            wiring.append((self.mesh.path, "[mesh]"))
        return wiring


def load_config(path: Path) -> Config:
    """Raises GatewayError with the file, the setting and the cause. Relative paths start at the file's folder."""
    try:
        with path.open("rb") as file:
            raw = file.read(_MAX_BYTES + 1)
    except FileNotFoundError as error:
        raise GatewayError(f'{path} does not exist. "Add device" on the hub gives a config file') from error
    except PermissionError as error:
        raise GatewayError(f"{path} is private, since it holds the device's key: use sudo") from error
    except OSError as error:
        raise GatewayError(f"{path}: {error.strerror}") from error
    try:
        return _parse(_decode(raw), path.absolute().parent)
    except ValueError as error:
        raise GatewayError(f"{path}: {error}") from error


def describe_config(config: Config) -> str:
    """A line for each section, without the hub's secrets."""
    settings = msgspec.to_builtins(replace(config, hub=None))
    if config.hub is not None:
        settings["hub"] = {"device": config.hub.device, "urls": [without_password(url) for url in config.hub.urls]}
    return "\n".join(
        f"{name}: " + (", ".join(f"{key} = {part[key]!r}" for key in part) if isinstance(part, dict) else str(part))
        for name, value in settings.items()
        for part in (value if isinstance(value, tuple | list) else [value])
        if part
    )


def _decode(raw: bytes) -> str:
    """TOML is UTF-8, but Notepad and PowerShell add a mark or write UTF-16."""
    if len(raw) > _MAX_BYTES:
        raise ValueError(f"a config file has at most {_MAX_BYTES:,} bytes")
    wide = raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    text = re.sub("\r+\n?", "\n", raw.decode("utf-16" if wide else "utf-8-sig", errors="replace"))
    if "\0" in text:
        raise ValueError("this is not UTF-8 text; save the file as UTF-8")
    for number, line in enumerate(text.split("\n"), start=1):
        if "\ufffd" in line and not line.lstrip().startswith("#"):
            raise ValueError(f"line {number} is not UTF-8; save the file as UTF-8")
    return text.replace("\xa0", " ")  # as pasted from a web page


def _parse(text: str, folder: Path) -> Config:
    try:
        document = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        hint = 'use straight quotes (")' if re.search("[“”‘’]", text) else 'a setting is written name = "text"'
        raise ValueError(f"not valid TOML: {error}; {hint}") from error
    except RecursionError as error:
        raise ValueError("not a config file: it is nested too deeply") from error
    version = document.get("version", VERSION)
    if isinstance(version, int) and version != VERSION:
        raise ValueError(f"this program reads version {VERSION} of the config, not {version}; upgrade Aidline")
    if isinstance(document.get("reader"), dict):  # [reader] for [[reader]]
        document["reader"] = [document["reader"]]
    try:
        config = msgspec.convert(document, Config)
    except msgspec.ValidationError as error:
        raise ValueError(explain(error, document, Config)) from error
    installed = "data" not in document and folder.parts[-2:] == ("etc", "aidline")
    return replace(
        config,
        data=str(folder.parents[1] / "var/lib/aidline-gateway" if installed else folder / config.data),
        reader=tuple(_anchored(reader, folder) for reader in config.reader),
        gps=config.gps and _anchored(config.gps, folder),
        mesh=config.mesh and _anchored(config.mesh, folder),
    )


def _anchored(section: _Device, folder: Path) -> _Device:
    path = getattr(section, "path", None)
    return section if path is None or "://" in path else replace(section, path=str(folder / path))
