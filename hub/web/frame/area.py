"""How a part of the hub declares its pages, its API and what it adds to the pages that all parts share.

A route's function gets its arguments by annotation: `Transaction`, `Store`, `Actor`, `Upload`, or a Struct read from
the query or the body. Any other argument is a part of the path.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, TypeVar

from prometheus_client import Metric
from sqlalchemy import Table

from hub.core.actor import SIGNED_IN, VIEW, Roles
from hub.core.overview import Alert, Hit, Section, SetupStep
from hub.core.phone_forms import PhoneForm
from hub.incident.map_layers import Layer
from hub.store import Transaction
from hub.web.frame.versions import Edited

API = "/api/v1"
MAX_BYTES = 1_000_000

F = TypeVar("F", bound=Callable[..., Any])
Group = Literal["Now", "Supplies", "People", "Set up"]


@dataclass(frozen=True)
class Nav:
    label: str
    group: Group
    order: int
    roles: Roles = SIGNED_IN  # to list a page for fewer than may open it
    under: str = ""  # the path of another entry, which shows this page only while it is the current one


@dataclass(frozen=True)
class Endpoint:
    kind: Literal["page", "query", "action", "raw"]
    path: str
    function: Callable[..., Any]
    roles: Roles
    methods: Sequence[str] = ("GET",)
    max_bytes: int = MAX_BYTES
    audit: bool = False
    nav: Nav | None = None
    live: bool = False
    translated: bool = False
    # Also served over plain HTTP. Whoever calls is a stranger here, so there is no session to forge.
    plain: bool = False
    edits: Sequence[Edited] = ()
    essential: bool = False


@dataclass(frozen=True)
class LayerSource:
    draw: Callable[[Transaction], Layer]
    roles: Roles
    follows: tuple[Table, ...]


@dataclass
class Area:
    name: str
    routes: list[Endpoint] = field(default_factory=list)
    alerts: list[Callable[[Transaction], list[Alert]]] = field(default_factory=list)
    searches: list[Callable[[Transaction, str, int], list[Hit]]] = field(default_factory=list)
    sections: list[tuple[int, Callable[[Transaction], Section]]] = field(default_factory=list)
    setup_steps: list[tuple[int, Callable[[Transaction], SetupStep]]] = field(default_factory=list)
    layers: dict[str, LayerSource] = field(default_factory=dict)
    phone_forms: list[Callable[[Transaction], PhoneForm | None]] = field(default_factory=list)
    metrics: list[Callable[[Transaction], Iterable[Metric]]] = field(default_factory=list)
    image_origins: list[Callable[[Transaction], Sequence[str]]] = field(default_factory=list)

    def page(
        self,
        path: str,
        roles: Roles,
        nav: Nav | None = None,
        *,
        live: bool = True,
        translated: bool = False,
        plain: bool = False,
    ) -> Callable[[F], F]:
        """HTML from a read transaction. A `live` page follows changes; a `translated` one, the user's language."""

        def add(view: F) -> F:
            self.routes.append(
                Endpoint("page", path, view, roles, nav=nav, live=live, translated=translated, plain=plain)
            )
            return view

        return add

    def query(self, path: str, use_case: Callable[..., Any], roles: Roles, *, plain: bool = False) -> None:
        """GET /api/v1 + `path`: the use case's result, from a read transaction, as JSON."""
        self.routes.append(Endpoint("query", API + path, use_case, roles, plain=plain))

    def action(
        self,
        path: str,
        use_case: Callable[..., Any],
        roles: Roles,
        *,
        audit: bool = True,
        max_bytes: int = MAX_BYTES,
        plain: bool = False,
        edits: Sequence[Edited] = (),
        essential: bool = False,
    ) -> None:
        """POST /api/v1 + `path`, as JSON or a form: the use case runs in a write transaction and returns a `Done`.

        A slow one is annotated to return `Callable[[Transaction], Done]`: it prepares in a read transaction, and only
        what it returns holds up other writers.

        `edits` names what its forms show and overwrite, so that one which was left open cannot undo a newer change.
        An `essential` one works on a full disk too.
        """
        self.routes.append(
            Endpoint(
                "action",
                API + path,
                use_case,
                roles,
                ("POST",),
                max_bytes,
                audit,
                plain=plain,
                edits=edits,
                essential=essential,
            )
        )

    def route(
        self,
        path: str,
        roles: Roles,
        methods: Sequence[str] = ("GET",),
        *,
        max_bytes: int = MAX_BYTES,
        plain: bool = False,
    ) -> Callable[[F], F]:
        """Any Flask response, such as a download or a tile. A `Transaction` argument is a read transaction."""

        def add(view: F) -> F:
            self.routes.append(Endpoint("raw", path, view, roles, methods, max_bytes, plain=plain))
            return view

        return add

    def layer(
        self, id: str, draw: Callable[[Transaction], Layer], roles: Roles = VIEW, follows: Sequence[Table] = ()
    ) -> None:
        """A layer that `follows` tables is drawn again only when they change; one of positions follows none."""
        self.layers[id] = LayerSource(draw, roles, tuple(follows))
