"""Runs a phone's step for a reply by text: the same action, with the same checks of its fields and roles."""

from collections.abc import Iterable, Mapping

from hub.core.errors import Forbidden
from hub.core.requests import Done
from hub.links.texts.steps import Perform
from hub.store import Transaction
from hub.web.frame.area import API, Area
from hub.web.frame.arguments import signature
from hub.web.frame.decoder import from_fields


def performer(areas: Iterable[Area]) -> Perform:
    actions = {route.path: route for area in areas for route in area.routes if route.kind == "action"}

    def perform(tx: Transaction, action: str, fields: Mapping[str, str]) -> Done:
        route = actions[API + action]
        if tx.actor.role not in route.roles:
            raise Forbidden("A responder may not do this.")
        shape = signature(route.function)
        assert shape.request is not None
        request = from_fields({name: [value] for name, value in fields.items()}, shape.request)
        [name] = (name for name, hint in shape.hints.items() if hint is shape.request)
        result = route.function(**{name: request}, **shape.given(tx))
        done: Done = result(tx) if shape.prepares else result
        return done

    return perform
