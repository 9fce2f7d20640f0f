"""Finding a hub that has moved, by one mDNS question (RFC 6762, section 5.1).

Anyone on the network could answer. That is safe, since TLS and OSCORE then refuse all but the real hub.
"""

import base64
import os
import re
import socket
import struct
import sys
import time
from contextlib import suppress

from gateway.wire.addresses import announced_name

_GROUP = ("224.0.0.251", 5353)
_WAIT_S = 1.5
_TYPE_A = _CLASS_IN = 1


def hub_name(authority: str | None) -> str | None:
    """Read from the name of the authority, so that a config of any age has it."""
    with suppress(ValueError):
        der = base64.b64decode(re.sub("-----.*?-----", "", authority or ""))
        if mark := re.search(rb"Aidline hub ([0-9A-F]{6})", der):
            return announced_name(mark[1].decode())
    return None


def look_up(name: str) -> str | None:
    labels = b"".join(bytes([len(label)]) + label for label in (*name.encode().split(b"."), b""))
    # A random id, since a responder drops a packet that repeats the last, as when two links ask at once.
    question = os.urandom(2) + struct.pack("!5H", 0, 1, 0, 0, 0) + labels + struct.pack("!2H", _TYPE_A, _CLASS_IN)
    with suppress(OSError), socket.socket(type=socket.SOCK_DGRAM) as link:
        # On each interface, since a network with no router has no default route.
        for index, _ in socket.if_nameindex() if sys.platform == "linux" else [(0, "")]:
            with suppress(OSError):
                if index:
                    link.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_IF, struct.pack("8xi", index))
                link.sendto(question, _GROUP)
        deadline = time.monotonic() + _WAIT_S
        while (left := deadline - time.monotonic()) > 0:
            link.settimeout(left)
            reply, (address, _) = link.recvfrom(9000)
            # Only the hub answers for its name, so its address is the sender's.
            if labels in reply and reply[2] & 0x80:
                return str(address)
    return None
