"""What Linux, macOS and Windows each do in their own way, for processes and addresses."""

import asyncio
import asyncio.sslproto
import ipaddress
import socket
import subprocess
import sys
from contextlib import suppress
from typing import Any

import psutil

_OPEN_FILES = 10_240  # the most that every macOS allows
# "veth" is also how Windows' "vEthernet" begins.
_VIRTUAL = ("docker", "br-", "veth", "virbr", "vbox", "virtualbox", "vmnet", "vmware", "tun", "utun", "tailscale", "wg")

# asyncio gives each TLS connection a buffer of 256 KB, where a TLS record is at most 16 KB.
asyncio.sslproto.SSLProtocol.max_size = 32_768


def allow_open_files() -> int:
    """Gives how many files and sockets this process may hold. The usual limit is 1,024, and 256 on macOS."""
    if sys.platform == "win32":
        return _OPEN_FILES
    import resource

    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    if soft == resource.RLIM_INFINITY:
        return _OPEN_FILES
    wanted = _OPEN_FILES if hard == resource.RLIM_INFINITY else min(_OPEN_FILES, hard)
    with suppress(ValueError, OSError):
        resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, wanted), hard))
    return resource.getrlimit(resource.RLIMIT_NOFILE)[0]


def lower_priority() -> None:
    with suppress(psutil.Error):
        if sys.platform == "win32":
            psutil.Process().nice(psutil.BELOW_NORMAL_PRIORITY_CLASS)
        else:
            psutil.Process().nice(min(psutil.Process().nice() + 3, 19))


def own_process_group() -> dict[str, Any]:
    """Arguments of `Popen` for a child that Ctrl-C does not reach."""
    if sys.platform == "win32":
        return {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
    return {"start_new_session": True}


def new_server_loop() -> asyncio.AbstractEventLoop:
    if sys.platform == "win32":
        return asyncio.ProactorEventLoop(_PatientProactor())
    return asyncio.new_event_loop()


if sys.platform == "win32":

    class _PatientProactor(asyncio.IocpProactor):
        """asyncio's own closes a listening socket for good if one caller hangs up before it is accepted."""

        def accept(self, listener: socket.socket) -> asyncio.Future[Any]:
            return asyncio.ensure_future(self._accept_one(listener))

        async def _accept_one(self, listener: socket.socket) -> Any:
            while True:
                try:
                    return await super().accept(listener)
                except OSError:
                    if listener.fileno() == -1:
                        raise
                    await asyncio.sleep(0.02)


def own_addresses() -> list[str]:
    """This machine's IPv4 addresses but loopback. The first is the likeliest to be on the team's network."""
    up = {name for name, state in psutil.net_if_stats().items() if state.isup}
    found = [
        (interface.lower().startswith(_VIRTUAL), ipaddress.ip_address(address.address))
        for interface, addresses in psutil.net_if_addrs().items()
        for address in addresses
        if interface in up and address.family == socket.AF_INET and not address.address.startswith("127.")
    ]
    found.sort(key=lambda one: (one[0], one[1].is_link_local, not one[1].is_private))
    return [str(address) for _, address in found]
