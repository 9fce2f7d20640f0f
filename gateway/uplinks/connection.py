"""Opening the link that a URL names, wherever the hub now is."""

import threading
from collections.abc import Callable

from gateway.config.hub import HubConfig, parse_url
from gateway.uplinks.discovery import hub_name, look_up
from gateway.uplinks.uplink import Deadline, LinkDown, Uplink

_found_at: dict[str, str] = {}  # hubs that have moved, by their names


def _connector(scheme: str) -> Callable[[str, HubConfig, Deadline], Uplink]:
    # Imported only when used: CoAP's libraries would add half to the memory of a gateway on MQTT.
    if scheme == "coap":
        from gateway.uplinks import coap

        return coap.connect
    from gateway.uplinks import mqtt

    return mqtt.connect


def connect(url: str, config: HubConfig, stopping: threading.Event) -> Uplink:
    """If the hub does not answer where it was, the network is asked where it is now."""
    parts, host, port = parse_url(url)

    def connect_to(address: str) -> Uplink:
        there = url if address == host else f"{parts.scheme}://{address}:{port}"
        return _connector(parts.scheme)(there, config, Deadline(config.timeout_s, stopping))

    name = None if parts.scheme == "mqtt" or _is_local(host) or parts.username else hub_name(config.authority)
    if name is None:
        return connect_to(host)
    tried = _found_at.pop(name, host)
    try:
        uplink = connect_to(address := tried)
    except LinkDown:
        if stopping.is_set() or (address := look_up(name) or host) == tried:
            raise
        uplink = connect_to(address)
    if address != host:
        _found_at[name] = address
    return uplink


def _is_local(host: str) -> bool:
    return host.startswith("127.") or host in ("localhost", "::1")
