"""The `[hub]` section of a gateway's config file."""

import re
from typing import Annotated
from urllib.parse import SplitResult, urlsplit

from msgspec import Meta, Struct

from gateway.wire.envelope import DEVICE_ID_BYTES, KEY_BYTES

USUAL_PORTS = {"mqtt": 1883, "mqtts": 8883, "coap": 5683}  # by URL scheme


class HubConfig(Struct, frozen=True, forbid_unknown_fields=True, omit_defaults=True):
    device: str
    key: str
    urls: list[str] = []  # best first; with none, events leave only by USB stick
    authority: str | None = None  # PEM: the one authority trusted for mqtts; otherwise the system's are
    server_name: str | None = None  # what the certificate must name; otherwise the URL's host
    keep_days: Annotated[float, Meta(ge=0, le=3650)] = 7
    heartbeat_s: Annotated[float, Meta(ge=0.1, le=3600)] = 60
    timeout_s: Annotated[float, Meta(ge=0.1, le=600)] = 10

    def __post_init__(self) -> None:
        if not re.fullmatch(f"[0-9a-f]{{{2 * DEVICE_ID_BYTES}}}", self.device):
            raise ValueError(f"device must be the {2 * DEVICE_ID_BYTES} hex digits that the hub gave")
        if not re.fullmatch(f"[0-9a-fA-F]{{{2 * KEY_BYTES}}}", self.key):
            raise ValueError(f"key must be the {2 * KEY_BYTES} hex digits that the hub gave")
        for url in self.urls:
            parse_url(url)

    def __repr__(self) -> str:
        return f"HubConfig(device={self.device!r})"  # never the key, nor a URL's password

    @property
    def secret(self) -> bytes:
        return bytes.fromhex(self.key)


def parse_url(url: str) -> tuple[SplitResult, str, int]:
    """The URL's parts, its host and its port."""
    parts = urlsplit(url)
    if parts.scheme not in USUAL_PORTS or not parts.hostname:
        kinds = ", ".join(f"{scheme}://HOST:PORT" for scheme in USUAL_PORTS)
        raise ValueError(f"{without_password(url)!r} is not a link's address; write one of {kinds}")
    parts.hostname.encode("idna")  # raises a ValueError for what cannot be a host's name
    return parts, parts.hostname, parts.port or USUAL_PORTS[parts.scheme]


def without_password(url: str) -> str:
    return re.sub("//.*@", "//", url)
