"""The OpenAPI document, made from the routes' own types and docstrings."""

import inspect
import re
from collections.abc import Iterable
from importlib.metadata import version
from typing import Any

import msgspec

from hub.core.actor import Role
from hub.web.frame.area import API, Area, Endpoint
from hub.web.frame.arguments import signature

Json = dict[str, Any]

# What only the hub's own pages need, and a release does not promise to keep.
_INTERNAL = re.compile(
    r"/(demo|phone|setup|help/alarm|sign-in|sign-out|welcome|password|map/(layers|background)|plan/(what-if|compare|comparison)"
    r"|files/progress|stock/read-picture|devices/<id>/setup)(/.*)?"
)
_PATH_PART = re.compile(r"<(\w+)>")


class Refusal(msgspec.Struct):
    error: str
    field: str | None = None


def document(areas: Iterable[Area]) -> Json:
    routes = [(area.name, route) for area in areas for route in area.routes if route.kind in ("query", "action")]
    shapes = [signature(route.function) for _, route in routes]
    kinds = list(dict.fromkeys([Refusal, *(k for s in shapes for k in (s.request, s.result) if k is not None)]))
    found, components = msgspec.json.schema_components(kinds, ref_template="#/components/schemas/{name}")
    schemas = dict(zip(kinds, found, strict=True))
    paths: dict[str, Json] = {}
    for name, route in routes:
        operation: Json = _operation(route, schemas, components) | {"tags": [name]}
        for part in _PATH_PART.findall(route.path):
            in_path = {"name": part, "in": "path", "required": True, "schema": {"type": "string"}}
            operation.setdefault("parameters", []).append(in_path)
        if _INTERNAL.fullmatch(route.path.removeprefix(API)):
            operation["x-internal"] = True
        paths.setdefault(_PATH_PART.sub(r"{\1}", route.path), {})[route.methods[0].lower()] = operation
    return {
        "openapi": "3.1.0",
        "info": {"title": "Aidline", "version": version("aidline")},
        "paths": paths,
        "components": {"schemas": components, "securitySchemes": {"token": {"type": "http", "scheme": "bearer"}}},
    }


def _operation(route: Endpoint, schemas: dict[Any, Json], components: Json) -> Json:
    shape = signature(route.function)
    summary, _, rest = (inspect.getdoc(route.function) or "").partition("\n")
    operation: Json = {
        "summary": summary,
        "description": f"{rest.strip()}\n\nRoles: {', '.join(sorted(route.roles))}.".strip(),
        "security": [] if Role.PUBLIC in route.roles else [{"token": []}],
        "responses": {
            "200": _json("Done.", schemas.get(shape.result, {})),
            "default": _json("Refused, with the cause. Nothing was changed.", schemas[Refusal]),
        },
    }
    request = schemas.get(shape.request, {"type": "object"})
    if route.kind == "action":
        content = {"application/json": {"schema": request}}
        if shape.uploads:
            files = {"properties": {name: {"type": "string", "format": "binary"} for name in shape.uploads}}
            content = {"multipart/form-data": {"schema": {"allOf": [request, files]}}}
        operation["requestBody"] = {"content": content}
        operation["parameters"] = [{"name": "Idempotency-Key", "in": "header", "schema": {"type": "string"}}]
    elif "$ref" in request:
        fields = components[request["$ref"].rpartition("/")[2]]
        operation["parameters"] = [
            {"name": name, "in": "query", "required": name in fields["required"], "schema": schema}
            for name, schema in fields["properties"].items()
        ]
    return operation


def _json(description: str, schema: Json) -> Json:
    return {"description": description, "content": {"application/json": {"schema": schema}}}
