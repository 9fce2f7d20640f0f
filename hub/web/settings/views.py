"""The incident, the optional ways in and out, and backups."""

import shutil
import tempfile
from importlib.metadata import version

from flask import Response, send_file

from hub.core.actor import ADMINISTER, VIEW, Actor
from hub.core.overview import Alert
from hub.incident.addresses import WEB_ADDRESSES
from hub.incident.settings import INCIDENT, Incident, set_incident, time_zones, today
from hub.response.phones.push import PUSH
from hub.store import Store, Transaction
from hub.store.backups import write_backup
from hub.store.heartbeats import silence_s
from hub.web.frame import Area, Nav, render
from hub.web.frame.context import current_store

area = Area("settings")

_LITTLE_ROOM = 200_000_000


@area.page("/settings", VIEW, Nav("Settings", "Set up", 90, ADMINISTER))
def settings_page(tx: Transaction, store: Store) -> str:
    return render(
        "settings/settings.html",
        time_zones=time_zones(),
        push=PUSH.get(tx),
        addresses=WEB_ADDRESSES.get(tx),
        silence=silence_s(tx),
        version=version("aidline"),
        database="PostgreSQL" if store.url else "SQLite",
        free_gb=shutil.disk_usage(store.data).free / 1e9,
    )


@area.route("/backup", ADMINISTER, ("POST",))
def download_backup(store: Store, actor: Actor) -> Response:
    with store.write(actor) as tx:
        tx.audit("backup", "A backup was downloaded.")
        name = f"aidline-{today(tx)}.zip"
    file = tempfile.TemporaryFile(dir=store.data)  # noqa: SIM115 (the response closes it)
    write_backup(store, file)
    file.seek(0)
    return send_file(file, "application/zip", as_attachment=True, download_name=name)


def incident(tx: Transaction) -> Incident:
    """Get the incident's name and time zone."""
    return INCIDENT.get(tx)


def _disk_alert(_: Transaction) -> list[Alert]:
    if (free := shutil.disk_usage(current_store().data).free) > _LITTLE_ROOM:
        return []
    detail = "When it is full, scans wait on the gateways and nothing can be changed here. Free some space."
    return [Alert("urgent", f"The hub's disk has only {free / 1e6:.0f} MB left", detail, "/settings")]


area.alerts.append(_disk_alert)
area.query("/incident", incident, VIEW)
area.action("/incident/set", set_incident, ADMINISTER, edits=[INCIDENT])
