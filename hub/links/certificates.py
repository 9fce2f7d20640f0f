"""Which certificate a caller is shown: one for just the name or address that it called.

A certificate fails as a whole if one of its names is outside what the caller's copy of the authority permits. With one
for each name, a new name cannot break the trust of those who use an old one.
"""

import ssl
import time
from collections.abc import Callable, Sequence
from pathlib import Path

from gateway.wire.addresses import HUB_NAME
from hub.core.errors import AidlineError
from hub.core.options import Options
from hub.core.system import own_addresses
from hub.links.authority import Authority, is_address, is_private

_RENEW_CHECK_S = 3600


class Certificates:
    def __init__(self, options: Options) -> None:
        self.authority = Authority(options.data)
        self._options = options
        self._contexts: dict[tuple[str, ...], tuple[float, ssl.SSLContext]] = {}
        self._addresses = [name for name in options.names if is_address(name)]
        # Addresses of a router or a container's host, which forwards the port.
        self._forwarded = [one for one in options.given_names if is_address(one) and one not in own_addresses()]
        hosts = [name.lower() for name in options.names if not is_address(name)]
        self._hosts = {HUB_NAME, "localhost", self.authority.announced_name, *hosts}
        # Now, so that the authority is complete before anyone installs it, and a full disk later stops nobody.
        for name in self._hosts:
            self._context([name])
        for address in ("127.0.0.1", *self._addresses):
            self.for_pages(address)

    def for_pages(self, called: str) -> ssl.SSLContext:
        """`called` is this machine's end of the connection. A caller says which host name it wants, but no address."""
        on_this_machine = called.startswith("127.")
        others = self._trusted_with(called, self._forwarded) if on_this_machine else self._forwarded
        return self._context([called, *others])

    def for_broker(self) -> ssl.SSLContext:
        """Gateways ask for `HUB_NAME`. A tracker app may call any address, and asyncio does not tell which."""

        def for_any_address() -> ssl.SSLContext:
            present = own_addresses() if self._options.bind == "0.0.0.0" else []
            addresses = [*self._addresses, *present, "127.0.0.1"]
            return self._context(self._trusted_with(addresses[0], addresses))

        context = _server_context(self.authority.issue([HUB_NAME]), self.authority.server_key)
        self._choose_by_name(context, for_any_address)
        return context

    def _trusted_with(self, address: str, others: Sequence[str]) -> list[str]:
        """Those that every copy of the authority permits which permits `address`."""
        if address in self.authority.names_in_0_1:
            return [other for other in others if other in self.authority.names_in_0_1]
        return [other for other in others if is_private(other) or not is_private(address)]

    def _context(self, names: Sequence[str]) -> ssl.SSLContext:
        key = tuple(dict.fromkeys(names))
        made_at, context = self._contexts.get(key, (0.0, None))
        if context is None or abs(time.time() - made_at) > _RENEW_CHECK_S:
            context = _server_context(self.authority.issue(key), self.authority.server_key)
            self._choose_by_name(context)
            self._contexts[key] = time.time(), context
        return context

    def _choose_by_name(self, context: ssl.SSLContext, otherwise: Callable[[], ssl.SSLContext] | None = None) -> None:
        def choose(connection: ssl.SSLSocket | ssl.SSLObject, name: str | None, _context: object) -> None:
            if name and (name.lower() in self._hosts or self.authority.has_served(name.lower())):
                connection.context = self._context([name.lower()])
            elif otherwise:
                connection.context = otherwise()

        context.sni_callback = choose


def web_tls(options: Options) -> Callable[[str], ssl.SSLContext]:
    """With the user's own certificate, if there is one."""
    if options.certificate is None:
        return Certificates(options).for_pages
    context = _server_context(options.certificate, options.key)
    return lambda _called: context


def _server_context(certificate: Path, key: Path | None) -> ssl.SSLContext:
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    try:
        context.load_cert_chain(certificate, key, password=b"")
    except ssl.SSLError as error:
        raise AidlineError(
            f"{certificate} and {key or 'the key in it'} are not a PEM certificate and its key without a passphrase."
        ) from error
    return context
