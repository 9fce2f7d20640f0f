"""The CoAP server: a batch is a POST, and its receipt is the response."""

import asyncio
import itertools
import os
import secrets
import socket
import sys
from collections import defaultdict
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import Any

import aiocoap
from aiocoap import error, oscore, resource
from aiocoap.oscore_sitewrapper import OscoreSiteWrapper

from gateway.wire.addresses import COAP_BATCH_PATH, COAP_TICKET_PATH
from gateway.wire.envelope import MAX_MESSAGE_BYTES
from gateway.wire.oscore import GATEWAY_RANDOM_BYTES, TICKET_BYTES, Context
from hub.core.options import Options
from hub.links.devices.refusals import Reason, Refused
from hub.links.devices.register import Device
from hub.links.ingest.intake import Intake
from hub.store import StoreUnavailable

_CONTEXTS_A_DEVICE = 4
_MAX_LOOKUPS = 200
_COUNT_BYTES = 5

_CODES = {
    Reason.MALFORMED: aiocoap.BAD_REQUEST,
    Reason.OVERSIZED: aiocoap.REQUEST_ENTITY_TOO_LARGE,
    Reason.THROTTLED: aiocoap.TOO_MANY_REQUESTS,
    Reason.WITHHELD: aiocoap.SERVICE_UNAVAILABLE,
}


@asynccontextmanager
async def serving_coap(intake: Intake, options: Options) -> AsyncIterator[int]:
    """Yields the port. Only on loopback is a request without OSCORE served."""
    # Otherwise a second hub could take the same port, and each would get half of the packets.
    os.environ["AIOCOAP_REUSE_PORT"] = "0"
    contexts = _Contexts(intake)
    site = resource.Site()
    site.add_resource([COAP_TICKET_PATH], _Tickets(contexts))
    site.add_resource([COAP_BATCH_PATH], _Batches(intake, allow_plain=not options.lan))
    port = options.coap_port or _free_port(options.bind)
    transport, host = "udp6", f"::ffff:{options.bind}"
    if not _has_dual_stack():
        # This transport cannot tell which address a packet came to, so it listens on just one.
        transport, host = "simplesocketserver", options.names[0] if options.lan else options.bind
    server = await aiocoap.Context.create_server_context(
        _Guard(site, contexts, intake), bind=(host, port), loggername="coap.hub", transports=[transport]
    )
    try:
        yield port
    finally:
        await server.shutdown()


class _Contexts:
    """The OSCORE contexts in use. None is ever made twice, since its replay window would then begin empty again.

    A ticket is this process's random prefix and a count. A context is dropped only together with all older tickets.
    """

    def __init__(self, intake: Intake) -> None:
        self._intake = intake
        self._prefix = secrets.token_bytes(TICKET_BYTES - _COUNT_BYTES)
        self._count = itertools.count(1)
        self._in_use: dict[str, dict[bytes, Context]] = defaultdict(dict)
        self._spent: dict[str, bytes] = {}
        self._lookups = 0

    def ticket(self) -> bytes:
        return self._prefix + next(self._count).to_bytes(_COUNT_BYTES)

    async def find(self, id: str, id_context: bytes) -> Context:
        if context := self._in_use.get(id, {}).get(id_context):
            return context
        device = await self._look_up(id)
        if context := self._in_use[id].get(id_context):
            return context
        ticket = id_context[:TICKET_BYTES]
        if len(id_context) != TICKET_BYTES + GATEWAY_RANDOM_BYTES or not ticket.startswith(self._prefix):
            raise error.Unauthorized("Ask for a new ticket")  # as after any restart, so not counted
        if ticket <= self._spent.get(id, b""):
            raise Refused(Reason.REPLAYED, id)
        return Context(id, device.key, id_context, at_hub=True)

    def keep(self, id: str, context: Context) -> None:
        """Caches a context once it has decrypted a request, so that a forger cannot evict a gateway's."""
        contexts = self._in_use[id]
        contexts[context.id_context] = context
        if len(contexts) > _CONTEXTS_A_DEVICE:
            oldest = min(contexts)
            del contexts[oldest]
            self._spent[id] = oldest[:TICKET_BYTES]

    async def _look_up(self, id: str) -> Device:
        if self._lookups >= _MAX_LOOKUPS:
            raise Refused(Reason.THROTTLED)
        self._lookups += 1
        try:
            device = await asyncio.to_thread(self._intake.find, id)
        except StoreUnavailable as outage:
            raise Refused(Reason.WITHHELD, "", str(outage)) from outage
        finally:
            self._lookups -= 1
        if device is None or device.type != "gateway":
            raise Refused(Reason.UNKNOWN)
        if device.revoked_at is not None:
            raise Refused(Reason.REVOKED, id)
        return device


class _Guard:
    """Looks up a protected request's OSCORE context, from the store if need be, and counts failed decryptions."""

    def __init__(self, site: Any, contexts: _Contexts, intake: Intake) -> None:
        self._site = site
        self._contexts = contexts
        self._intake = intake

    async def render_to_pipe(self, pipe: Any) -> None:
        try:
            if pipe.request.opt.oscore is None:
                await self._site.render_to_pipe(pipe)
                return
            id, id_context = _claim(pipe.request)
            opener = _Opener(id, await self._contexts.find(id, id_context), self._contexts)
            await OscoreSiteWrapper(self._site, opener).render_to_pipe(pipe)
        except Refused as refused:
            self._intake.refusals.count(refused)
            pipe.add_response(_refusal(refused), is_last=True)


class _Opener:
    """A proxy for aiocoap's credentials and security context, which records whether decryption succeeded."""

    def __init__(self, id: str, context: Context, contexts: _Contexts) -> None:
        self._id = id
        self._context = context
        self._contexts = contexts

    def find_oscore(self, _: object) -> "_Opener":
        return self

    def unprotect(self, request: Any) -> Any:
        try:
            opened = self._context.unprotect(request)
        except oscore.ProtectionInvalid as invalid:
            raise Refused(
                Reason.REPLAYED if isinstance(invalid, oscore.ReplayError) else Reason.FORGED, self._id
            ) from invalid
        self._contexts.keep(self._id, self._context)
        return opened

    def __getattr__(self, name: str) -> Any:
        return getattr(self._context, name)


class _Tickets(resource.Resource):  # type: ignore[misc]
    def __init__(self, contexts: _Contexts) -> None:
        super().__init__()
        self._contexts = contexts

    async def needs_blockwise_assembly(self, request: Any) -> bool:
        return False  # or strangers could fill the hub's memory with blocks

    async def render_get(self, request: Any) -> Any:
        return aiocoap.Message(payload=self._contexts.ticket(), max_age=0)


class _Batches(resource.Resource):  # type: ignore[misc]
    def __init__(self, intake: Intake, allow_plain: bool) -> None:
        super().__init__()
        self._intake = intake
        self._allow_plain = allow_plain

    async def render_to_pipe(self, pipe: Any) -> None:
        """Refuses before any block is kept."""
        request = pipe.request
        block = request.opt.block1
        size = max(request.opt.size1 or 0, (block.start if block else 0) + len(request.payload))
        if not (_speaker(request) or self._allow_plain):
            refused = Refused(Reason.UNPROTECTED)
        elif size > MAX_MESSAGE_BYTES:
            refused = Refused(Reason.OVERSIZED)
        else:
            await super().render_to_pipe(pipe)
            return
        self._intake.refusals.count(refused)
        pipe.add_response(_refusal(refused), is_last=True)

    async def render_post(self, request: Any) -> Any:
        try:
            receipt = await asyncio.wrap_future(self._intake.submit(request.payload, "coap", _speaker(request)))
        except Refused as refused:
            return _refusal(refused)
        return aiocoap.Message(code=aiocoap.CHANGED, payload=receipt)


def _claim(request: Any) -> tuple[str, bytes]:
    """The device and the ID context that a protected request names."""
    if request.opt.uri_path or not request.code.is_request():
        raise Refused(Reason.MALFORMED)
    try:
        header = oscore.verify_start(request)
        return header[oscore.COSE_KID].hex(), header[oscore.COSE_KID_CONTEXT]
    except (oscore.DecodeError, KeyError, IndexError) as invalid:
        raise Refused(Reason.MALFORMED) from invalid


def _speaker(request: Any) -> str | None:
    return next(iter(request.remote.authenticated_claims), None)


def _refusal(refused: Refused) -> Any:
    # A stranger learns nothing of which devices exist, nor of the database.
    text = str(refused) if refused.reason is Reason.MALFORMED else ""
    return aiocoap.Message(code=_CODES.get(refused.reason, aiocoap.UNAUTHORIZED), payload=text.encode()[:200])


def _has_dual_stack() -> bool:
    """aiocoap's usual transport needs Linux, with IPv6 in the kernel."""
    return sys.platform == "linux" and socket.has_dualstack_ipv6()


def _free_port(host: str) -> int:
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        probe.bind((host, 0))
        return int(probe.getsockname()[1])
