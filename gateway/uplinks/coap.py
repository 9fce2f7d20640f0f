"""CoAP with OSCORE. A batch is a POST, block by block if it is long, and its receipt is the response."""

import asyncio
import secrets
from collections.abc import Awaitable, Iterator
from typing import TypeVar

import aiocoap
from aiocoap import oscore

from gateway.config.hub import HubConfig, parse_url
from gateway.uplinks.uplink import ConnectionLost, Deadline, LinkDown
from gateway.wire.addresses import COAP_BATCH_PATH, COAP_TICKET_PATH
from gateway.wire.oscore import GATEWAY_RANDOM_BYTES, TICKET_BYTES, Context

T = TypeVar("T")


class CoapUplink:
    def __init__(self, url: str, config: HubConfig, deadline: Deadline) -> None:
        _, host, port = parse_url(url)
        self._base = f"coap://[{host}]:{port}" if ":" in host else f"coap://{host}:{port}"
        self._loop = asyncio.new_event_loop()
        self._client = self._loop.run_until_complete(
            aiocoap.Context.create_client_context(loggername="coap.gateway", transports=["oscore", "simple6"])
        )
        try:
            ticket = self._run(self._request(aiocoap.GET, COAP_TICKET_PATH, b""), deadline)
            if len(ticket) != TICKET_BYTES:
                raise LinkDown("what answers at this address is not an Aidline hub")
        except LinkDown:
            self.close()
            raise
        id_context = ticket + secrets.token_bytes(GATEWAY_RANDOM_BYTES)
        # For every address, so that no spelling of the host can send a batch unprotected.
        self._client.client_credentials["coap://*"] = Context(config.device, config.secret, id_context, at_hub=False)

    def exchange(self, message: bytes, deadline: Deadline) -> Iterator[bytes]:
        yield self._run(self._request(aiocoap.POST, COAP_BATCH_PATH, message), deadline)

    def close(self) -> None:
        # aiocoap fails in a callback when a request is abandoned, which would log a traceback at each timeout.
        self._loop.set_exception_handler(lambda loop, context: None)
        self._loop.run_until_complete(self._shut_down())
        self._loop.close()

    async def _shut_down(self) -> None:
        await self._client.shutdown()
        others = asyncio.all_tasks() - {asyncio.current_task()}
        for task in others:
            task.cancel()
        await asyncio.gather(*others, return_exceptions=True)

    async def _request(self, code: int, path: str, payload: bytes) -> bytes:
        try:
            request = aiocoap.Message(code=code, uri=f"{self._base}/{path}", payload=payload)
            response = await self._client.request(request).response
        except oscore.NotAProtectedMessage as error:
            # Also the answer of a hub that has restarted, and so forgotten its tickets.
            raise ConnectionLost("the key was refused; the device may be revoked, or belong to another hub") from error
        except (aiocoap.error.Error, OSError) as error:
            cause = error.__cause__ or error
            raise LinkDown(f"{cause}; check that the hub is running and on this network") from error
        if not response.code.is_successful():
            raise LinkDown(
                f"the hub answered {response.code} {response.payload[:200].decode(errors='replace')}".strip()
            )
        return bytes(response.payload)

    def _run(self, work: Awaitable[T], deadline: Deadline) -> T:
        task = asyncio.ensure_future(work, loop=self._loop)
        try:
            while not task.done():
                self._loop.run_until_complete(asyncio.wait([task], timeout=deadline.next_wait()))
            return task.result()
        finally:
            task.cancel()


connect = CoapUplink
