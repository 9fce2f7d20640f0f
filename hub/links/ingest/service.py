"""Runs ingest: the intake, and the listeners that feed it."""

import asyncio
import errno
import ssl
import threading
from collections.abc import Coroutine, Iterator
from contextlib import AbstractAsyncContextManager, AsyncExitStack, ExitStack, contextmanager
from typing import Any, TypeVar

from gateway.wire.addresses import HUB_NAME
from hub.core.errors import AidlineError
from hub.core.options import Options
from hub.core.system import allow_open_files, new_server_loop
from hub.links.certificates import Certificates
from hub.links.devices.setup import GATEWAY_ADDRESSES, LOOPBACK, GatewayAddresses
from hub.links.ingest.broker import serving_mqtt
from hub.links.ingest.coap import serving_coap
from hub.links.ingest.external_broker import broker_address, subscribed
from hub.links.ingest.intake import Intake
from hub.store import Store

T = TypeVar("T")


@contextmanager
def running(store: Store, options: Options) -> Iterator[GatewayAddresses]:
    """Listens from when the block begins. The addresses are also stored, for “Add device” in any process."""
    allow_open_files()  # each gateway on MQTT holds a socket
    with ExitStack() as stack:
        intake = stack.enter_context(Intake(store))
        listeners = stack.enter_context(_Listeners())
        addresses = GatewayAddresses()
        if options.broker:
            stack.enter_context(subscribed(intake, options.broker))
            parts, host, port = broker_address(options.broker)
            # Without the hub's own login; and a broker on this machine is, to a gateway, at the hub's address.
            addresses.urls.append(_url(parts.scheme, options.names[0] if host in LOOPBACK else host, port))
        else:
            tls = _tls(options, addresses) if options.lan else None
            port = listeners.open("MQTT", options.mqtt_port, serving_mqtt(intake, options.bind, options.mqtt_port, tls))
            addresses.urls.append(_url("mqtts" if tls else "mqtt", options.names[0], port))
        port = listeners.open("CoAP", options.coap_port, serving_coap(intake, options))
        addresses.urls.append(_url("coap", options.names[0], port))
        with store.write(essential=True) as tx:
            GATEWAY_ADDRESSES.set(tx, addresses)
        yield addresses


def _tls(options: Options, addresses: GatewayAddresses) -> ssl.SSLContext:
    """Always the hub's own certificate, even where the pages use another: gateways pin its authority."""
    certificates = Certificates(options)
    addresses.authority, addresses.server_name = certificates.authority.path.read_text(encoding="ascii"), HUB_NAME
    return certificates.for_broker()


def _url(scheme: str, host: str, port: int) -> str:
    return f"{scheme}://[{host}]:{port}" if ":" in host else f"{scheme}://{host}:{port}"


class _Listeners:
    """An event loop in a thread of its own."""

    def __enter__(self) -> "_Listeners":
        self._loop = new_server_loop()
        self._open = AsyncExitStack()
        self._thread = threading.Thread(target=self._loop.run_forever, name="listeners", daemon=True)
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._wait(self._close())
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()
        self._loop.close()

    def open(self, protocol: str, port: int, listener: AbstractAsyncContextManager[int]) -> int:
        try:
            return self._wait(self._open.enter_async_context(listener))
        except OSError as error:
            cause = "is in use by another program" if error.errno == errno.EADDRINUSE else f"cannot be used ({error})"
            raise AidlineError(
                f"Port {port} for {protocol} {cause}. Choose another with --{protocol.lower()}-port."
            ) from error

    async def _close(self) -> None:
        await self._open.aclose()
        others = asyncio.all_tasks() - {asyncio.current_task()}
        for task in others:
            task.cancel()
        await asyncio.gather(*others, return_exceptions=True)
        await self._loop.shutdown_default_executor()

    def _wait(self, work: Coroutine[Any, Any, T]) -> T:
        return asyncio.run_coroutine_threadsafe(work, self._loop).result()
