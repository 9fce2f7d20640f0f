"""Adding, watching and revoking devices, and taking what they wrote to a USB stick."""

from collections import Counter

import segno
from flask import Response, current_app, request

from hub.core.actor import ADMINISTER, HANDLE_STOCK, VIEW, VIEW_STOCK
from hub.incident.addresses import WEB_ADDRESSES
from hub.incident.positions.retention import RETENTION, set_retention
from hub.links.devices import overview, register, setup
from hub.links.devices.health import device_health, latest_rejected, list_devices
from hub.links.devices.refusals import EXPLANATIONS, refusal_counts
from hub.links.ingest import relayed
from hub.links.ingest.usb import MAX_UPLOAD_BYTES, take_upload
from hub.store import Transaction
from hub.store.pagination import page_of_rows
from hub.store.tables.devices import devices
from hub.web.frame import Rows
from hub.web.frame.area import Area, Nav
from hub.web.frame.context import browse, render

area = Area("devices")

_LISTED = ("name", "state", "owner_name", "last_contact", "waiting_scans", "id", "type")


@area.page("/devices", VIEW_STOCK, Nav("Devices", "Set up", 10))
def devices_page(tx: Transaction) -> str:
    found = list_devices(tx)
    offered = [one for one in relayed.list_relayed(tx) if one.device is None] if tx.actor.role in ADMINISTER else []
    return render(
        "devices/list.html",
        devices=page_of_rows(found, browse("devices"), _LISTED),
        states=Counter(device.state for device in found),
        refusals=_refusals(tx) if tx.actor.role in VIEW else [],
        retention=RETENTION.get(tx),
        offered=page_of_rows(offered, browse("offered", per_page=10), ("name", "address", "heard_at")),
    )


@area.page("/devices/new", ADMINISTER, live=False)
def new_device_page(tx: Transaction) -> str:
    """`?at=vehicle:V1` chooses the owner, and `?address=` a relayed tracker to enrol."""
    heard = relayed.get_relayed(tx, address) if (address := request.args.get("address")) else None
    at = request.args.get("at", "")
    return render("devices/form.html", device=None, heard=heard, at=at, owners=register.owners(tx))


@area.page("/devices/usb", HANDLE_STOCK, live=False)
def usb_page(tx: Transaction) -> str:
    return render("devices/usb.html", most_mb=MAX_UPLOAD_BYTES // 10**6)


@area.page("/devices/<id>", VIEW_STOCK)
def device_page(tx: Transaction, id: str) -> str:
    device = device_health(tx, id)
    heard = relayed.relayed_of(tx, id)
    steps = setup.setup_of(tx, id) if device.state == "new" and tx.actor.role in ADMINISTER and not heard else None
    plain = setup.plain_tracker_setup(tx, id) if steps else None
    return render(
        "devices/device.html",
        device=device,
        heard=heard,
        steps=plain if plain and "plain" in request.args else steps,
        has_plain=plain is not None,
        trust_page=f"{WEB_ADDRESSES.get(tx).main}/trust" if current_app.extensions.get("own_authority") else None,
        qr=lambda text: segno.make(text).svg_data_uri(scale=4, light="#fff"),
        refusals=_refusals(tx, id),
        rejected=page_of_rows(latest_rejected(tx, id), browse("rejected", per_page=10), ("at", "event", "reason")),
    )


@area.page("/devices/<id>/change", ADMINISTER, live=False)
def change_device_page(tx: Transaction, id: str) -> str:
    device = device_health(tx, id)
    at = f"{device.kind}:{device.owner}"
    return render("devices/form.html", device=device, heard=None, at=at, owners=register.owners(tx))


@area.route("/devices/<id>/gateway.toml", ADMINISTER)
def config_download(tx: Transaction, id: str) -> Response:
    attachment = {"Content-Disposition": "attachment; filename=gateway.toml"}
    return Response(setup.config_file(tx, id), mimetype="application/toml", headers=attachment)


def _refusals(tx: Transaction, device: str | None = None) -> list[tuple[str, str, int]]:
    return [(reason, EXPLANATIONS[reason], total) for reason, total in refusal_counts(tx, device).items() if total]


area.query("/devices", list_devices, VIEW_STOCK)
area.query("/devices/relayed", relayed.list_relayed, VIEW)
area.query("/devices/<id>", device_health, VIEW_STOCK)
area.query("/devices/<id>/setup", setup.setup_of, ADMINISTER)
area.action("/devices/add", register.add_device, ADMINISTER)
area.action(
    "/devices/change", register.change_device, ADMINISTER, edits=[Rows(devices, ["name", "kind", "owner"], id="device")]
)
area.action("/devices/revoke", register.revoke_device, ADMINISTER)
area.action("/devices/renew-key", register.renew_key, ADMINISTER)
area.action("/devices/enrol", relayed.enrol_tracker, ADMINISTER)
area.action("/devices/forget-key", relayed.forget_key, ADMINISTER)
area.action("/devices/connect-traccar", relayed.connect_traccar, ADMINISTER)
area.action("/devices/usb", take_upload, HANDLE_STOCK, max_bytes=MAX_UPLOAD_BYTES)
area.action("/positions/retention", set_retention, ADMINISTER, edits=[RETENTION])

area.alerts.append(overview.device_alerts)
area.searches.append(overview.search_devices)
area.setup_steps.append((60, overview.first_device_step))
area.metrics.append(overview.device_metrics)
area.layer("devices", overview.device_layer, follows=(devices,))
