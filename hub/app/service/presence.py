"""A hub on a network that changes: it announces itself by mDNS, and its links follow the machine's address."""

import logging
import threading
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from functools import partial
from urllib.parse import urlsplit

from msgspec.structs import replace

from hub.core.options import Options
from hub.core.system import own_addresses
from hub.core.threads import in_background
from hub.incident.addresses import WEB_ADDRESSES, WebAddresses
from hub.links.authority import Authority, is_address
from hub.links.devices.setup import GATEWAY_ADDRESSES
from hub.store import Store, StoreUnavailable

log = logging.getLogger(__name__)

_CHECK_S = 2
_SERVICE = "_https._tcp.local."


def following_the_network(store: Store, options: Options, port: int) -> AbstractContextManager[None]:
    return in_background("presence", partial(_follow, store, options, port))


def announced_names(options: Options) -> list[str]:
    """The name that stays the same on every network, and any name under .local that the user gave."""
    if not (options.lan and options.announce) or options.bind.startswith("127."):
        return []
    given = [name.lower() for name in options.given_names if name.lower().endswith(".local")]
    return list(dict.fromkeys([Authority(options.data).announced_name, *given]))


def _follow(store: Store, options: Options, port: int, stop: threading.Event) -> None:
    names, announced_at, carried = announced_names(options), None, [options.names[0]]
    failed_at = None
    with ExitStack() as announcement:
        while True:
            address = _main_address(options)
            if names and address != announced_at:
                announcement.close()
                announced_at = None
                try:
                    if address:
                        announcement.enter_context(_announced(names, address, port))
                    announced_at = address
                except OSError as error:  # tried again, since a new network may not be ready yet
                    if address != failed_at:
                        log.warning("The hub cannot announce itself as %s: %s", names[0], error)
                    failed_at = address
            if address and not options.given_names:
                if carried[-1] != address:
                    log.warning("The hub's address is now %s. Its links and QR codes carry that.", address)
                    carried = [*(one for one in carried if one != address), address]
                if len(carried) > 1:  # each time, since an ingest that starts again stores the first address again
                    with suppress(StoreUnavailable):
                        _move_links(store, carried[:-1], address)
            if stop.wait(_CHECK_S):
                return


def _main_address(options: Options) -> str | None:
    """The one that the hub started with, for as long as the machine has it."""
    present = own_addresses() if options.bind == "0.0.0.0" else [options.bind]
    first = next((name for name in options.names if is_address(name)), None)
    return first if first in present else next(iter(present), None)


def _move_links(store: Store, former: Sequence[str], address: str) -> None:
    def moved(url: str) -> str:
        host = urlsplit(url).hostname
        return url.replace(f"//{host}:", f"//{address}:") if host in former else url

    with store.read() as tx:
        web, gateways = WEB_ADDRESSES.get(tx), GATEWAY_ADDRESSES.get(tx)
    now = WebAddresses(moved(web.main), web.plain and moved(web.plain)), [*map(moved, gateways.urls)]
    if now != (web, gateways.urls):
        with store.write(essential=True) as tx:
            WEB_ADDRESSES.set(tx, now[0])
            GATEWAY_ADDRESSES.set(tx, replace(gateways, urls=now[1]))


@contextmanager
def _announced(names: Sequence[str], address: str, port: int) -> Iterator[None]:
    """On one network only, since a phone takes the first address that it is told."""
    from zeroconf import ServiceInfo, Zeroconf

    with Zeroconf([address]) as responder:
        for name in names:
            service = f"{name.removesuffix('.local').replace('.', '-')}.{_SERVICE}"
            info = ServiceInfo(_SERVICE, service, port, server=f"{name}.", parsed_addresses=[address])
            responder.register_service(info, cooperating_responders=True)
        yield
