"""This machine's addresses on the local network, and the ports that gateways know it by."""

import re
import socket

from msgspec import Struct

from hub.core.errors import AidlineError
from hub.core.system import own_addresses
from hub.store import Store
from hub.store.settings import Setting

_HOST_NAME = re.compile(r"(?!-)[a-z0-9-]{1,63}(\.(?!-)[a-z0-9-]{1,63})*", re.IGNORECASE)


class Ports(Struct):
    mqtt: int | None = None
    coap: int | None = None


_PORTS = Setting("ports", Ports)


def lan_names(given: tuple[str, ...] = (), only: str | None = None) -> tuple[str, ...]:
    """The first is the one that QR codes carry. `only` is the one address that the hub listens on."""
    for name in (*given, *filter(None, [only])):
        if not _HOST_NAME.fullmatch(name):
            raise AidlineError(f"“{name}” is neither a host name nor an IPv4 address. Give it without http:// or port.")
    if only and only != "0.0.0.0":
        return tuple(dict.fromkeys((*given, only)))
    if not (names := (*given, *own_addresses())):
        raise AidlineError("This machine is on no network. Join the Wi-Fi or plug in a cable, or start without --lan.")
    return tuple(dict.fromkeys(names))


def gateway_ports(store: Store, mqtt: int | None, coap: int | None, *, remember: bool = True) -> tuple[int, int]:
    """Those asked for; else those of last time, which gateways have in their configs; else the usual, if free."""
    with store.write(essential=True) as tx:
        last = _PORTS.get(tx) if remember else Ports()
        chosen = _port(socket.SOCK_STREAM, mqtt, last.mqtt, 1883), _port(socket.SOCK_DGRAM, coap, last.coap, 5683)
        if remember:
            _PORTS.set(tx, Ports(*chosen))
    return chosen


def _port(kind: socket.SocketKind, asked: int | None, last: int | None, usual: int) -> int:
    if asked is not None:
        return asked or free_port(kind)
    return last or free_port(kind, usual)


def free_port(kind: socket.SocketKind, usual: int = 0) -> int:
    with socket.socket(type=kind) as probe:
        try:
            probe.bind(("127.0.0.1", usual))
        except OSError:
            probe.bind(("127.0.0.1", 0))
        port: int = probe.getsockname()[1]
        return port
