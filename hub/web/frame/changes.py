"""What an edit changed, for the audit log: the values that its `edits` name, before and after."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

import msgspec
from msgspec import Struct

from hub.core.errors import AidlineError
from hub.store import Transaction
from hub.store.settings import Setting
from hub.web.frame.versions import Edited, Rows


def edited_values(tx: Transaction, edits: Sequence[Edited], requests: Sequence[Struct]) -> dict[str, Any]:
    """Flat, by name. A record that the request does not name, or that does not exist, gives none."""
    sent = {name: value for request in requests for name, value in msgspec.to_builtins(request).items()}
    values: dict[str, Any] = {}
    for edited in edits:
        if isinstance(edited, Setting):
            values |= _flat(edited.get(tx))
            continue
        key = ["" if sent.get(field) is None else str(sent[field]) for field in edited.fields]
        with suppress(AidlineError, ValueError, LookupError):
            if isinstance(edited, Rows):
                values |= edited.by_name(tx, *key)
            else:
                values |= _flat(edited.read(tx, *key))
    return values


def differences(before: Mapping[str, Any], after: Mapping[str, Any]) -> dict[str, list[Any]]:
    """[old, new] for each value that differs. Adding a record is no change to one."""
    names = dict.fromkeys([*before, *after]) if before else ()
    return {name: [before.get(name), after.get(name)] for name in names if before.get(name) != after.get(name)}


def _flat(value: object, name: str = "") -> dict[str, Any]:
    plain = msgspec.to_builtins(value, enc_hook=str, str_keys=True)
    if not isinstance(plain, dict):
        return {name or "value": plain} if name or plain is not None else {}
    return {k: v for key, inner in plain.items() for k, v in _flat(inner, f"{name} {key}".strip()).items()}
