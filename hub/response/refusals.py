"""A report that cannot be applied is still kept: the coordinators read what it said, and why it was refused."""

from collections.abc import Callable

import msgspec

from hub.core.errors import AidlineError, Conflict
from hub.core.phrases import phrase, sentences
from hub.incident.notices import tell_coordinators
from hub.store import Transaction

# They name the record or the button, which the step's label says in words.
_NOT_SAID = frozenset(("assignment", "shipment", "step", "event", "moved_at"))
_LONGEST = 4000


class Overtaken(Conflict):
    """The refusal rolls its transaction back, so `record` writes what must outlast it. `url` is the record's page."""

    def __init__(self, message: str, url: str, record: Callable[[Transaction], None]) -> None:
        super().__init__(message)
        self.url, self.record = url, record


def keep_refused(tx: Transaction, error: AidlineError, why: str, step: str, request: msgspec.Struct | None) -> None:
    """Call it in a new transaction, as the sender. `why` is the error in English, and `step` what they pressed."""
    what = f"“{''.join(filter(str.isprintable, step[:200]))}”" if step else "an update"
    news = "%(name)s sent %(what)s, which was not applied. They were told: %(why)s"
    said = _said(request) if request else ""
    told = sentences(phrase(news, name=tx.actor.name, what=what, why=why), said and f"It said: {said}.")
    tell_coordinators(tx, told, error.url if isinstance(error, Overtaken) else "")
    if isinstance(error, Overtaken):
        error.record(tx)


def _said(request: msgspec.Struct) -> str:
    given = {name: value for name, value in msgspec.to_builtins(request).items() if value and name not in _NOT_SAID}
    return ", ".join(name.replace("_", " ") + _in_words(value) for name, value in given.items())[:_LONGEST]


def _in_words(value: object) -> str:
    if isinstance(value, dict):
        return f" ({', '.join(f'{name}: {units}' for name, units in value.items())})"
    return "" if value is True else f" “{value}”" if isinstance(value, str) else f" {value}"
