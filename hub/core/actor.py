"""Who is acting, and the sets of roles that routes are opened to."""

from dataclasses import dataclass
from enum import StrEnum

from hub.core.errors import Forbidden
from hub.core.language import _


class Role(StrEnum):
    ADMINISTRATOR = "administrator"
    COORDINATOR = "coordinator"
    WAREHOUSE = "warehouse"
    RESPONDER = "responder"
    VIEWER = "viewer"
    PUBLIC = "public"


Roles = frozenset[Role]

ADMINISTER: Roles = frozenset({Role.ADMINISTRATOR})
COORDINATE: Roles = ADMINISTER | {Role.COORDINATOR}
VIEW: Roles = COORDINATE | {Role.VIEWER}
HANDLE_STOCK: Roles = COORDINATE | {Role.WAREHOUSE}
VIEW_STOCK: Roles = VIEW | {Role.WAREHOUSE}
RESPOND: Roles = frozenset({Role.RESPONDER})
SIGNED_IN: Roles = frozenset(Role) - {Role.PUBLIC}
ANYONE: Roles = frozenset(Role)


@dataclass(frozen=True)
class Actor:
    name: str
    role: Role
    user: int | None = None
    warehouses: frozenset[str] = frozenset()
    responder: str | None = None

    def may_handle(self, warehouse: str) -> bool:
        """Warehouse staff are held to their own warehouses. Other roles are held by their routes."""
        return self.role is not Role.WAREHOUSE or warehouse in self.warehouses

    def require_warehouse(self, warehouse: str) -> None:
        if not self.may_handle(warehouse):
            raise Forbidden(_("“%(name)s” is not one of your warehouses.", name=warehouse))

    def require_responder(self) -> str:
        """The responder whose phone this is."""
        if self.responder is None:
            raise Forbidden("This is for a responder's phone.")
        return self.responder


HUB = Actor("hub", Role.ADMINISTRATOR)
COMMAND_LINE = Actor("command line", Role.ADMINISTRATOR)
STRANGER = Actor("the public", Role.PUBLIC)
