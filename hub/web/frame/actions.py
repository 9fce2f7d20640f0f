"""Running an action: in one transaction with its audit entry, and only once however often it is sent."""

import hashlib
from collections.abc import Callable, Mapping
from typing import Any
from urllib.parse import unquote

import msgspec
import segno
from flask import Response, flash, redirect, request
from werkzeug.wrappers import Response as AnyResponse

from hub.core.errors import AidlineError, Conflict, Throttled
from hub.core.language import keeping_originals
from hub.core.phrases import phrase
from hub.core.requests import Done, Secret
from hub.incident.access.audit import logged_fields
from hub.incident.notices import tell_coordinators
from hub.store import StoreUnavailable, Transaction, idempotency
from hub.web.frame.area import API, Endpoint
from hub.web.frame.arguments import signature
from hub.web.frame.context import current_actor, current_store
from hub.web.frame.refusals import local_path, wants_html
from hub.web.frame.versions import require_current

_LONGEST_WAIT_S = 30 * 86_400


def run_action(route: Endpoint, path: Mapping[str, object]) -> AnyResponse:
    try:
        arguments = signature(route.function).arguments(path)
        body = _once(route, arguments, _key(arguments))
    except (Throttled, StoreUnavailable):
        raise  # the sender tries again
    except AidlineError as error:
        # A device names the step that it kept while it had no connection. Both sides hear that it was refused.
        actor, step = current_actor(), request.headers.get("Aidline-Step", "")
        if isinstance(error, Conflict) if actor.responder else step and actor.user:
            _report_stale(actor.name, step, error)
        raise
    if wants_html():
        answer = msgspec.json.decode(body)
        flash(answer["message"])
        return redirect(answer["go"] or local_path(request.referrer), 303)
    return Response(body, mimetype="application/json")


def _once(route: Endpoint, arguments: dict[str, Any], key: str | None) -> str:
    store, actor, shape = current_store(), current_actor(), signature(route.function)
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
    with store.write(actor) as tx, keeping_originals() as in_english:
        if key and (earlier := idempotency.find(tx, key)):
            return earlier
        require_current(tx, route.edits, request.form)
        tx.happened_at -= _waited_s()
        done = apply(tx)
        if route.audit and done.message:
            tx.audit(route.path.removeprefix(f"{API}/"), in_english(done.message), logged_fields(_requests(arguments)))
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


def _report_stale(name: str, step: str, error: AidlineError) -> None:
    what = f"“{''.join(filter(str.isprintable, unquote(step)[:200]))}”" if step else "an update"
    with current_store().write() as tx:
        news = "%(name)s sent %(what)s, which was not applied. They were told: %(why)s"
        tell_coordinators(tx, phrase(news, name=name, what=what, why=error))
