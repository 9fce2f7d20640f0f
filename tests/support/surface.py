"""The public surface, read from the program itself."""

import click

from gateway.cli import main as gateway_command
from hub.app.cli import main as hub_command
from hub.web.areas import AREAS
from hub.web.frame.openapi import document


def commands(command=None, path=()):
    """Each command's words, with its parameters."""
    if command is None:
        yield from commands(hub_command)
        yield from commands(gateway_command)
        return
    context, path = click.Context(command), (*path, command.name)
    if not isinstance(command, click.Group):
        yield " ".join(path), command.params
        return
    for name in command.list_commands(context):
        inner = command.get_command(context, name)
        inner.name = name
        yield from commands(inner, path)


def options():
    for words, parameters in commands():
        yield words
        for parameter in parameters:
            names = parameter.opts if isinstance(parameter, click.Option) else []
            yield from (f"{words} {name}" for name in names)
            choices = getattr(parameter.type, "choices", ())
            yield from (f"{words} {' '.join([*names[-1:], choice])}" for choice in choices)


def routes():
    """Each public route, with the names of the fields that it takes and gives."""
    described = document(AREAS)
    for path, methods in described["paths"].items():
        for method, operation in methods.items():
            if not operation.get("x-internal"):
                route = f"{method.upper()} {path}"
                yield route
                yield from (
                    f"{route} <{one['name']}" for one in operation.get("parameters", ()) if one["in"] == "query"
                )
                for mark, part in (("<", operation.get("requestBody")), (">", operation["responses"]["200"])):
                    yield from (f"{route} {mark}{name}" for name in _fields(part, described["components"]["schemas"]))


def _fields(schema, components, inside=()):
    if isinstance(schema, list):
        for one in schema:
            yield from _fields(one, components, inside)
    elif isinstance(schema, dict):
        for key, value in schema.items():
            if key == "properties":
                for name, field in value.items():
                    yield name
                    yield from (f"{name}.{inner}" for inner in _fields(field, components, inside))
            elif key == "$ref" and value not in inside:
                yield from _fields(components[value.rpartition("/")[2]], components, (*inside, value))
            else:
                yield from _fields(value, components, inside)


def surface():
    return {*options(), *routes()}
