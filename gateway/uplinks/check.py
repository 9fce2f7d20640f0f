"""Tries each link as the sender would, for `aidline-gateway doctor`."""

import secrets
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

from msgspec import Struct

from gateway.config.hub import HubConfig, without_password
from gateway.uplinks.connection import connect
from gateway.uplinks.mesh import Exchange
from gateway.uplinks.uplink import LinkDown, deliver
from gateway.wire.messages import Batch
from hardware.clock import Clock
from hardware.mesh.airtime import Budget
from hardware.mesh.radio import MeshRadio
from hardware.protocols import HardwareError

_MESH_TRIES = 3


class LinkCheck(Struct, frozen=True):
    url: str
    ok: bool
    message: str
    clock_error_s: float | None = None  # how far the gateway's clock is ahead of the hub's
    warnings: list[str] = []


def check_links(config: HubConfig, clock: Clock) -> list[LinkCheck]:
    """Side by side, so that dead links cost one timeout in all."""
    with ThreadPoolExecutor() as threads:
        return list(threads.map(lambda url: _check(url, config, clock), config.urls))


def check_mesh(config: HubConfig, path: str, clock: Clock) -> LinkCheck:
    name = f"mesh at {path}"
    try:
        with closing(MeshRadio(path, Budget())) as radio:
            for _ in range(_MESH_TRIES):
                exchange = Exchange(radio, _heartbeat(clock), config)
                while not exchange.overdue:
                    if receipt := exchange.receipt_in(radio.read(0.25)):
                        ahead_s = clock.now() - receipt.time / 1000
                        return LinkCheck(name, True, "the hub answers", ahead_s, radio.warnings)
            advice = "no answer; check that the hub runs with --mesh, in range and on the same channel"
            return LinkCheck(name, False, advice, warnings=radio.warnings)
    except HardwareError as error:
        return LinkCheck(name, False, str(error))


def _heartbeat(clock: Clock) -> Batch:
    return Batch(secrets.randbits(63), 1, round(clock.monotonic() * 1000), round(clock.now() * 1000))


def _check(url: str, config: HubConfig, clock: Clock) -> LinkCheck:
    never = threading.Event()
    try:
        with closing(connect(url, config, never)) as uplink:
            receipt = deliver(uplink, _heartbeat(clock), config, never)
            return LinkCheck(without_password(url), True, "the hub answers", clock.now() - receipt.time / 1000)
    except LinkDown as error:
        return LinkCheck(without_password(url), False, str(error))
