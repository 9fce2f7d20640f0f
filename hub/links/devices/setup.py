"""What a new device needs to know. The hub shows it only until the device's first contact."""

from base64 import b64encode
from urllib.parse import quote, urlencode, urlsplit

import msgspec
from msgspec import Struct
from sqlalchemy import select

from gateway.wire import enrolment
from gateway.wire.addresses import mqtt_password
from gateway.wire.envelope import derive, seal
from hub.core.errors import Conflict, NotFound
from hub.incident.addresses import WEB_ADDRESSES
from hub.incident.positions.recorder import KINDS as MOVING_KINDS
from hub.links.devices.register import Device, get_device
from hub.store import Transaction
from hub.store.settings import Setting
from hub.store.tables.devices import device_contacts, devices

TRACK_PATH = "/track"
OWNTRACKS_PATH = "/owntracks"
LOOPBACK = ("localhost", "127.0.0.1", "::1")

# By default the app asks for medium accuracy, which leans on the internet, and says nothing while the phone lies still.
TRACCAR_SETTINGS = {"accuracy": "high", "distance": "50", "heartbeat": "600", "buffer": "true"}

_TRACKER_SECRET_BYTES = 16


class GatewayAddresses(Struct, omit_defaults=True):
    """How gateways reach this hub, as its ingest last said."""

    urls: list[str] = []
    authority: str | None = None
    server_name: str | None = None


GATEWAY_ADDRESSES = Setting("gateway_addresses", GatewayAddresses)


class GatewaySetup(Struct, tag="gateway"):
    command: str
    caution: str | None


class TrackerSetup(Struct, tag="tracker"):
    """`secret` is Traccar Client's device identifier, and OwnTracks' password. Each app reads its link as a QR code."""

    secret: str
    traccar_url: str
    traccar_link: str
    osmand_url: str
    owntracks_url: str
    owntracks_link: str
    caution: str | None


def setup_of(tx: Transaction, id: str) -> GatewaySetup | TrackerSetup:
    """Tell what a new device needs to be set up. Refused after its first contact."""
    device, web = _waiting_device(tx, id), WEB_ADDRESSES.get(tx)
    caution = None
    if urlsplit(web.main).hostname in LOOPBACK:
        caution = "The hub listens only on its own machine. For other machines, first start it with --lan."
    if device.type == "gateway":
        if not GATEWAY_ADDRESSES.get(tx).urls:
            caution = "The hub has not run yet, so its address is not known. Start it before you set up the gateway."
        return GatewaySetup(f"sudo aidline-gateway enrol {web.main} {enrolment.code_for(device.key)}", caution)
    return tracker_setup(device, web.main, caution)


def plain_tracker_setup(tx: Transaction, id: str) -> TrackerSetup | None:
    """For a phone on which the hub's authority cannot be installed. None unless the hub serves plain HTTP too."""
    device, plain = _waiting_device(tx, id), WEB_ADDRESSES.get(tx).plain
    caution = "Anyone on the network can read this phone's positions, and send false ones in its name."
    return tracker_setup(device, plain, caution) if plain and device.type == "tracker" else None


def tracker_setup(device: Device, base: str, caution: str | None) -> TrackerSetup:
    secret = tracker_secret(device)
    # OsmAnd fills in the numbered fields. Its speed is in metres a second, where Traccar's is in knots.
    osmand = f"{base}{TRACK_PATH}?id={secret}&lat={{0}}&lon={{1}}&timestamp={{2}}&speed_mps={{5}}&bearing={{6}}"
    login = {"auth": True, "username": device.id, "password": secret}
    owntracks = msgspec.json.encode({"_type": "configuration", "mode": 3, "url": base + OWNTRACKS_PATH} | login)
    return TrackerSetup(
        secret=secret,
        traccar_url=base + TRACK_PATH,
        traccar_link=f"{base}{TRACK_PATH}?{urlencode({'id': secret} | TRACCAR_SETTINGS)}",
        osmand_url=osmand,
        owntracks_url=base + OWNTRACKS_PATH,
        owntracks_link=f"owntracks:///config?inline={quote(b64encode(owntracks), safe='')}",
        caution=caution,
    )


def awaits_setup(tx: Transaction, device: Device) -> bool:
    contact = tx.scalar(select(device_contacts.c.at).where(device_contacts.c.device == device.id))
    return contact is None and device.revoked_at is None


def gateway_config(tx: Transaction, id: str) -> dict[str, object]:
    """The `[hub]` section of a gateway's config file."""
    device = get_device(tx, id)
    return {"device": device.id, "key": device.key.hex(), **msgspec.to_builtins(GATEWAY_ADDRESSES.get(tx))}


def config_file(tx: Transaction, id: str) -> str:
    """A whole config file for the usual hardware."""
    device = _waiting_device(tx, id)
    if device.type != "gateway":
        raise Conflict("A tracker app has no config file.")
    if not GATEWAY_ADDRESSES.get(tx).urls:
        raise Conflict("The hub has not run yet, so its address is not known. Start it once with `aidline serve`.")
    sections = [
        "# Aidline gateway. This file holds the device's key: keep it private.\nversion = 1\n",
        enrolment.hub_section(gateway_config(tx, id)),
        '[[reader]]\ndriver = "rc522"\n',
        "[signals]\n",
    ]
    if device.kind in MOVING_KINDS:
        sections.append(enrolment.GPS_SECTION)
    return "\n".join(sections)


def enrol(tx: Transaction, lookup: str) -> bytes:
    """The sealed answer to a gateway that knows an enrolment code."""
    waiting = select(devices.c.id).where(devices.c.enrolment == lookup, devices.c.type == "gateway")
    id = tx.scalar(waiting) if lookup.isalnum() else None
    if id is None or not awaits_setup(tx, device := get_device(tx, id)):
        raise NotFound("No device is waiting for this code. Check it, or give the device a new key.")
    secret = enrolment.code_secret(enrolment.code_for(device.key))
    addresses = GATEWAY_ADDRESSES.get(tx)
    answer = enrolment.Enrolment(
        enrolment.wrap(device.key, secret), **msgspec.structs.asdict(addresses), moves=device.kind in MOVING_KINDS
    )
    return seal(device.id, secret, "enrol", answer)


def tracker_secret(device: Device) -> str:
    """It begins with the device's id, since Traccar Client sends nothing else to look it up by."""
    return device.id + derive(device.key, "tracker")[:_TRACKER_SECRET_BYTES].hex()


def broker_password(device: Device) -> str:
    return mqtt_password(device.key) if device.type == "gateway" else tracker_secret(device)


def broker_logins(tx: Transaction) -> dict[str, str]:
    """Passwords by user name, of the devices that are not revoked."""
    query = select(*devices.c[Device.__struct_fields__]).where(devices.c.revoked_at.is_(None)).order_by(devices.c.id)
    return {row.id: broker_password(Device(*row)) for row in tx.rows(query)}


def _waiting_device(tx: Transaction, id: str) -> Device:
    if not awaits_setup(tx, device := get_device(tx, id)):
        raise Conflict(f"The key of “{device.name}” is no longer shown. Give it a new key to set it up again.")
    return device
