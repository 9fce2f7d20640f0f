"""Running an action: in one transaction with its audit entry, and only once however often it is sent."""

import hashlib
from collections.abc import Callable, Mapping
from typing import Any
from urllib.parse import unquote

import msgspec
import segno
from flask import Response, flash, redirect, request
from werkzeug.wrappers import Response as AnyResponse

from hub.core.errors import AidlineError, Conflict, Forbidden, NotFound, Throttled
from hub.core.language import keeping_originals
from hub.core.requests import Done, Secret
from hub.incident.access.audit import logged_fields
from hub.response.refusals import keep_refused
from hub.store import StoreUnavailable, Transaction, idempotency
from hub.web.frame.area import API, Endpoint
from hub.web.frame.arguments import signature
from hub.web.frame.changes import differences, edited_values
from hub.web.frame.context import current_actor, current_store
from hub.web.frame.refusals import local_path, wants_html
from hub.web.frame.versions import require_current

_LONGEST_WAIT_S = 30 * 86_400


def run_action(route: Endpoint, path: Mapping[str, object]) -> AnyResponse:
    arguments: dict[str, Any] = {}
    with keeping_originals() as in_english:
        try:
            arguments = signature(route.function).arguments(path)
            body = _once(route, arguments, in_english)
        except (Throttled, StoreUnavailable):
            raise  # the sender tries again
        except AidlineError as error:
            _keep_if_from_the_field(error, in_english(str(error)), arguments)
            raise
    if wants_html():
        answer = msgspec.json.decode(body)
        flash(answer["message"])
        return redirect(answer["go"] or local_path(request.referrer), 303)
    return Response(body, mimetype="application/json")


def _once(route: Endpoint, arguments: dict[str, Any], in_english: Callable[[str], str]) -> str:
    store, actor, shape, key = current_store(), current_actor(), signature(route.function), _key(arguments)
    apply: Callable[[Transaction], Done]
    if shape.transaction and not shape.prepares:
        apply = lambda tx: route.function(**arguments, **shape.given(tx))  # noqa: E731
    else:
        with store.read(actor) as tx:
            if key and (earlier := idempotency.find(tx, key)):
                return earlier
            prepared = route.function(**arguments, **shape.given(tx)) if shape.transaction else None
        outcome = route.function(**arguments) if prepared is None else prepared
        if not (shape.prepares or key or route.audit):
            return _encoded(outcome)
        apply = outcome if shape.prepares else lambda _: outcome
    with store.write(actor, essential=route.essential) as tx:
        if key and (earlier := idempotency.find(tx, key)):
            return earlier
        require_current(tx, route.edits, request.form)
        tx.happened_at -= _waited_s()
        sent, edits = _requests(arguments), route.edits if route.audit else ()
        before = edited_values(tx, edits, sent) if edits else {}
        done = apply(tx)
        if route.audit and done.message:
            changed = differences(before, edited_values(tx, edits, sent)) if before else {}
            tx.audit(route.path.removeprefix(f"{API}/"), in_english(done.message), logged_fields(sent, changed))
        body = _encoded(done)
        if key:
            idempotency.keep(tx, key, _encoded(Done(done.message, done.go)) if isinstance(done, Secret) else body)
        return body


def _encoded(done: Done) -> str:
    answer = msgspec.to_builtins(done, enc_hook=str)
    if isinstance(done, Secret) and done.qr:
        answer["qr_image"] = segno.make(done.secret).svg_data_uri(scale=6, light="#fff")
    return msgspec.json.encode(answer).decode()


def _key(arguments: Mapping[str, object]) -> str | None:
    """The idempotency key, hashed with the sender and the fields, so that a corrected form is not taken for a retry."""
    if not (key := request.headers.get("Idempotency-Key") or request.form.get("_key")):
        return None
    actor = current_actor()
    sent = _requests(arguments)
    files = [file.filename for file in request.files.values()]
    return hashlib.sha256(repr((actor.user, actor.responder, request.path, key, sent, files)).encode()).hexdigest()


def _requests(arguments: Mapping[str, object]) -> list[msgspec.Struct]:
    return [value for value in arguments.values() if isinstance(value, msgspec.Struct)]


def _waited_s() -> float:
    """A phone says how long an action waited for a signal, since its own clock may be wrong."""
    return min(max(request.headers.get("Aidline-Waited-S", 0, type=int), 0), _LONGEST_WAIT_S)


def _keep_if_from_the_field(error: AidlineError, why: str, arguments: Mapping[str, object]) -> None:
    """A device names the step that it kept while it had no connection. A phone's typing mistake is its to correct."""
    actor, step = current_actor(), unquote(request.headers.get("Aidline-Step", ""))
    if not (isinstance(error, Conflict | Forbidden | NotFound) if actor.responder else step and actor.user):
        return
    key = _key(arguments)
    with current_store().write(actor) as tx:
        if key and idempotency.find(tx, f"refused {key}"):
            return
        tx.happened_at -= _waited_s()
        keep_refused(tx, error, why, step, next(iter(_requests(arguments)), None) if actor.responder else None)
        if key:
            idempotency.keep(tx, f"refused {key}", why)
