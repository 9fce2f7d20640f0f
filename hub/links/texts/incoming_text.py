"""An incoming text, and what comes of it."""

import hashlib
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

from edge.events import Fix
from hub.incident.responders.text_addresses import Carrier
from hub.links.texts.replies import Reading
from hub.response.help.calls import Caller, call_for_help
from hub.store import Transaction

State = Literal["applied", "repeat", "report", "inbox", "handled", "overheard"]

_CARRIER_NAMES: dict[Carrier, str] = {"sms": "SMS", "mesh": "mesh", "radio": "radio"}


@dataclass(frozen=True)
class Incoming:
    """`key` is the carrier's name for this very message. `doubt` says why `sender` may not be who sent it.

    `responders` are those to whom the sending device is enrolled. An `overheard` text was for the whole channel.
    """

    sender: str
    text: str
    carrier: Carrier
    key: str | None = None
    doubt: str = ""
    responders: Sequence[str] = ()
    overheard: bool = False


@dataclass
class Outcome:
    state: State = "applied"
    sentences: list[str] = field(default_factory=list)
    responder: str | None = None
    thread: int | None = None
    answer: str = ""  # for the responder, in their language

    def needs_person(self, why: str) -> None:
        self.state = "inbox"
        self.sentences.append(why)


def raise_call(tx: Transaction, caller: Caller, incoming: Incoming, reading: Reading) -> None:
    """The same words add nothing while their call is open."""
    key = hashlib.sha256(repr((caller, incoming.text)).encode()).hexdigest()
    fix = Fix(*reading.point) if reading.point else None
    call_for_help(tx, caller, via=_CARRIER_NAMES[incoming.carrier], note=storable(incoming.text), fix=fix, key=key)


def storable(text: str) -> str:
    """PostgreSQL cannot store these."""
    return re.sub("[\x00\ud800-\udfff]", "\ufffd", text)
