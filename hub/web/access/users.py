"""Users, what they are signed in with, and the audit log."""

from hub.core.actor import ADMINISTER, COORDINATE, VIEW
from hub.incident.access import restore_review, users
from hub.incident.access.audit import audit_log
from hub.incident.access.credentials import Kind, list_credentials, revoke
from hub.links.devices.register import list_unrevoked
from hub.store import Transaction
from hub.store.pagination import page_of_rows
from hub.store.tables.access import users as user_table
from hub.supply.sites.records import list_warehouses
from hub.web.frame import Area, Nav, Rows, browse, render

area = Area("users")


@area.page("/users", ADMINISTER, Nav("Users", "Set up", 70, under="/settings"))
def users_page(tx: Transaction) -> str:
    held = [found for found in list_credentials(tx) if found.kind not in (Kind.PHONE, Kind.JOIN)]
    return render(
        "access/users.html",
        users=page_of_rows(users.list_users(tx), browse("users"), ("name", "role")),
        held=page_of_rows(held, browse("held"), ("holder", "kind", "label", "made_at")),
        warehouses={warehouse.id: warehouse.name for warehouse in list_warehouses(tx)},
    )


@area.page("/after-restore", VIEW)
def after_restore_page(tx: Transaction) -> str:
    held = [found for found in list_credentials(tx) if found.kind in (Kind.PHONE, Kind.TOKEN)]
    return render(
        "access/after_restore.html",
        backup_at=restore_review.REVIEW.get(tx).backup_at,
        users=page_of_rows(
            [one for one in users.list_users(tx) if one.has_password], browse("users"), ("name", "role")
        ),
        held=page_of_rows(held, browse("held"), ("holder", "kind", "label", "made_at")),
        devices=page_of_rows(list_unrevoked(tx), browse("devices"), ("name",)),
    )


@area.page("/audit", COORDINATE, Nav("Audit log", "Set up", 80, under="/settings"))
def audit_page(tx: Transaction) -> str:
    return render("access/audit.html", entries=audit_log(tx, browse("audit", per_page=50)))


area.query("/users", users.list_users, ADMINISTER)
area.action("/users/add", users.add_user, ADMINISTER)
area.action(
    "/users/change", users.change_user, ADMINISTER, edits=[Rows(user_table, ["name", "role", "warehouses"], id="id")]
)
area.action("/users/invite", users.invite, ADMINISTER)
area.action("/users/reset", users.reset_password, ADMINISTER, essential=True)
area.action("/users/remove", users.remove_user, ADMINISTER)
area.action("/tokens/add", users.add_token, ADMINISTER)
area.query("/credentials", list_credentials, ADMINISTER)
area.action("/credentials/revoke", revoke, COORDINATE, essential=True)
area.action("/restore/checked", restore_review.finish_review, ADMINISTER)
area.alerts.append(restore_review.review_alerts)
area.query("/audit", audit_log, COORDINATE)
