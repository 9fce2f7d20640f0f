"""The incident, the optional ways in and out, and backups."""

import shutil
import tempfile
from importlib.metadata import version
from pathlib import Path

from flask import Response, current_app, send_file

from hub.core.actor import ADMINISTER, VIEW, Actor
from hub.core.overview import Alert, SetupStep
from hub.incident.addresses import WEB_ADDRESSES
from hub.incident.settings import INCIDENT, Incident, set_incident, time_zones, today
from hub.response.phones.push import PUSH
from hub.store import Store, Transaction
from hub.store.backup_schedule import PART as BACKUP_PART
from hub.store.backup_schedule import SCHEDULE, backups_in, on_same_disk, removable_disks, set_schedule
from hub.store.backups import IN_MEMORY_BYTES, roomiest, write_backup, writing_explained
from hub.store.heartbeats import fault_of, silence_s
from hub.web.frame import Area, Nav, render
from hub.web.frame.context import current_store

area = Area("settings")

_LITTLE_ROOM = 200_000_000


@area.page("/settings", VIEW, Nav("Settings", "Set up", 90, ADMINISTER))
def settings_page(tx: Transaction, store: Store) -> str:
    schedule = SCHEDULE.get(tx)
    return render(
        "settings/settings.html",
        announced=current_app.extensions.get("announced"),
        schedule=schedule,
        backups=backups_in(tx, Path(schedule.folder)) if schedule.folder else [],
        backup_fault=fault_of(tx, BACKUP_PART),
        same_disk=schedule.folder and on_same_disk(store, Path(schedule.folder)),
        disks=removable_disks(),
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
    file = tempfile.SpooledTemporaryFile(IN_MEMORY_BYTES, dir=str(folder := roomiest(store.data)))  # noqa: SIM115
    with writing_explained(folder):
        write_backup(store, file)
    with store.write(actor, essential=True) as tx:
        tx.audit("backup", "A backup was downloaded.")
        name = f"aidline-{today(tx)}.zip"
    size = file.tell()
    file.seek(0)
    response = send_file(file, "application/zip", as_attachment=True, download_name=name)  # which closes the file
    response.content_length = size
    return response


def incident(tx: Transaction) -> Incident:
    """Get the incident's name and time zone."""
    return INCIDENT.get(tx)


def _disk_alert(_: Transaction) -> list[Alert]:
    if (free := shutil.disk_usage(current_store().data).free) > _LITTLE_ROOM:
        return []
    detail = "When it is full, scans wait on the gateways and nothing can be changed here. Free some space."
    return [Alert("urgent", f"The hub's disk has only {free / 1e6:.0f} MB left", detail, "/settings")]


def _backup_step(tx: Transaction) -> SetupStep:
    why = "With a USB disk plugged in, the hub can back itself up every hour."
    return SetupStep("Back up to a second disk", why, "/settings", bool(SCHEDULE.get(tx).folder), optional=True)


area.alerts.append(_disk_alert)
area.setup_steps.append((95, _backup_step))
area.action("/backups/schedule", set_schedule, ADMINISTER, edits=[SCHEDULE], essential=True)
area.query("/incident", incident, VIEW)
area.action("/incident/set", set_incident, ADMINISTER, edits=[INCIDENT])
