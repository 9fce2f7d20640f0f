"""How a hub is to run."""

from dataclasses import dataclass, field
from pathlib import Path


@dataclass(frozen=True)
class Options:
    """A port of 0 is any free one. With `lan`, listeners take `lan_address`, and HTTP and MQTT use TLS."""

    data: Path
    database: str | None = None
    lan: bool = False
    # The address that QR codes and device files carry, then the hub's other names and addresses.
    names: tuple[str, ...] = ("127.0.0.1",)
    given_names: tuple[str, ...] = ()  # those of them that the user gave, which stay when the machine moves
    lan_address: str = "0.0.0.0"
    announce: bool = False  # by mDNS
    port: int = 8470
    plain_port: int | None = None
    mqtt_port: int = 1883
    coap_port: int = 5683
    broker: str | None = None
    certificate: Path | None = None
    key: Path | None = None
    public_url: str | None = None
    proxy: str = "127.0.0.1"  # with `public_url`: whose word is taken for a caller's address
    modem: str | None = None  # serial ports
    mesh: str | None = None
    modem_pin: str | None = field(default=None, repr=False)

    @property
    def bind(self) -> str:
        return self.lan_address if self.lan else "127.0.0.1"
