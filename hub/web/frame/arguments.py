"""Finding a route function's arguments from their annotations."""

import collections.abc
import typing
from collections.abc import Callable, Mapping
from functools import cache
from typing import Any

from flask import request
from msgspec import Struct

from hub.core.actor import Actor
from hub.core.errors import AidlineError
from hub.core.language import _
from hub.core.requests import Upload
from hub.store import Store, Transaction
from hub.web.frame.context import current_actor, current_store
from hub.web.frame.decoder import from_fields, from_json
from hub.web.frame.name_check import check_names
from hub.web.frame.versions import VERSION_FIELD

# Fields that the frame adds to every form.
_FRAME_FIELDS = ("csrf_token", "_key", VERSION_FIELD)


class Signature:
    def __init__(self, function: Callable[..., Any]) -> None:
        self.hints = typing.get_type_hints(function)
        result = self.hints.pop("return", None)
        self.prepares = typing.get_origin(result) is collections.abc.Callable
        self.result = typing.get_args(result)[-1] if self.prepares else result
        self.transaction = next((name for name, hint in self.hints.items() if hint is Transaction), None)
        self.uploads = [name for name, hint in self.hints.items() if hint in (Upload, Upload | None)]
        self.request: type[Struct] | None = next((hint for hint in self.hints.values() if _is_struct(hint)), None)

    def arguments(self, path: Mapping[str, object], *, ignore_unknown: bool = False) -> dict[str, Any]:
        """All but the transaction, which is opened only once a slow client has sent everything."""
        found: dict[str, Any] = dict(path)
        for name, hint in self.hints.items():
            if hint is Store:
                found[name] = current_store()
            elif hint is Actor:
                found[name] = current_actor()
            elif name in self.uploads:
                found[name] = _upload(name, required=hint is Upload)
            elif _is_struct(hint):
                found[name] = _decoded(hint, ignore_unknown)
                if request.method == "POST":
                    check_names(found[name])
        return found

    def given(self, tx: Transaction) -> dict[str, Transaction]:
        return {self.transaction: tx} if self.transaction else {}


@cache
def signature(function: Callable[..., Any]) -> Signature:
    return Signature(function)


def _is_struct(hint: object) -> bool:
    return isinstance(hint, type) and issubclass(hint, Struct)


def _decoded(kind: type[Struct], ignore_unknown: bool) -> Struct:
    if request.method == "POST" and request.is_json:
        return from_json(request.get_data(), kind)
    sent = request.form if request.method == "POST" else request.args
    fields = {name: values for name, values in sent.lists() if name not in _FRAME_FIELDS}
    return from_fields(fields, kind, ignore_unknown=ignore_unknown)


def _upload(name: str, *, required: bool) -> Upload | None:
    if (file := request.files.get(name)) and file.filename:
        return Upload(file.filename, file.stream)
    if required:
        raise AidlineError(_("Choose a file."))
    return None
