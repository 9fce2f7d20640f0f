"""Getting a gateway's settings from the hub with a code short enough to type.

The code never travels. The gateway asks by a hash of it, and the answer is signed with it, so enrolling is safe
before the gateway knows whom to trust.
"""

import base64
import json
import re
from collections.abc import Mapping

from msgspec import Struct

from gateway.wire.envelope import derive

PATH = "/enrol"
GPS_SECTION = '[gps]\ndriver = "serial"\n'

_LETTERS = 20  # 100 bits
_LOOKALIKES = str.maketrans("018", "OIB")


class Enrolment(Struct):
    wrapped_key: bytes
    urls: list[str]
    authority: str | None = None
    server_name: str | None = None
    moves: bool = False  # it goes with a vehicle, a responder or a team, so it needs a GPS


def code_for(key: bytes) -> str:
    letters = base64.b32encode(derive(key, "enrol")).decode()[:_LETTERS]
    return "-".join(re.findall("....", letters))


def code_secret(code: str) -> bytes:
    """Forgives case, spacing and digits typed for the letters that they resemble."""
    letters = re.sub(r"[\s–-]", "", code).upper().translate(_LOOKALIKES)
    if not re.fullmatch(f"[A-Z2-7]{{{_LETTERS}}}", letters):
        raise ValueError(f"an enrolment code has {_LETTERS} letters and digits, in groups of four")
    return letters.encode()


def lookup(secret: bytes) -> str:
    return derive(secret, "lookup").hex()


def hub_section(fields: Mapping[str, object]) -> str:
    """The `[hub]` section of a config file. JSON writes these strings, numbers and lists as TOML does."""
    return "[hub]\n" + "".join(f"{name} = {json.dumps(value, ensure_ascii=False)}\n" for name, value in fields.items())


def wrap(key: bytes, secret: bytes) -> bytes:
    """XOR with a one-time pad derived from the code, so it both wraps and unwraps."""
    return bytes(a ^ b for a, b in zip(key, derive(secret, "wrap"), strict=True))
