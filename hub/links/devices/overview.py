"""What devices add to the first page, the search, the map and the metrics."""

from collections import Counter
from collections.abc import Iterator

from prometheus_client import Metric
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily
from sqlalchemy import select

from hub.core.overview import Alert, Hit, SetupStep
from hub.core.words import count, listed
from hub.incident import positions
from hub.incident.map_layers import Layer, Look, Marker
from hub.incident.positions.recorder import KINDS as MOVING_KINDS
from hub.incident.settings import when
from hub.links.devices.health import WORST_FIRST, DeviceHealth, State, devices_in_trouble, list_devices
from hub.links.devices.refusals import refusal_counts
from hub.store import Transaction
from hub.store.collation import NameOrder
from hub.store.pagination import matching
from hub.store.tables.devices import devices
from hub.store.tables.sites import places, warehouses

_LOOKS = {
    "working": Look("Working", "device", "good", "check"),
    "faulty": Look("Faulty", "device", "warn", "alert"),
    "silent": Look("Silent", "device", "bad", "cross"),
}
_IN_TROUBLE: tuple[State, ...] = ("silent", "faulty")


def device_alerts(tx: Transaction) -> list[Alert]:
    in_trouble, alerts = devices_in_trouble(tx), []
    for state in _IN_TROUBLE:
        found = [device for device in in_trouble if device.state == state]
        if len(found) == 1:
            alerts.append(Alert("warning", f"“{found[0].name}” is {state}", _trouble(found[0]), _url(found[0].id)))
        elif found:
            names = listed([device.name for device in found])
            alerts.append(Alert("warning", f"{len(found):,} devices are {state}", names, f"/devices?devices_q={state}"))
    return alerts


def search_devices(tx: Transaction, words: str, most: int) -> list[Hit]:
    query = select(*devices.c["id", "name", "type", "kind", "owner"])
    query = query.where(*matching(words, devices.c.id, devices.c.name)).order_by(NameOrder(devices.c.name)).limit(most)
    return [
        Hit("Device", row.name, f"{row.type.capitalize()} of the {row.kind} {row.owner}", _url(row.id))
        for row in tx.rows(query)
    ]


def first_device_step(tx: Transaction) -> SetupStep:
    done = tx.row(select(devices.c.id).limit(1)) is not None
    why = "Gateways read tags at a warehouse's door, and show where vehicles are."
    return SetupStep("Add a gateway", why, "/devices/new", done, optional=True)


def device_layer(tx: Transaction) -> Layer:
    """Each device where its owner is."""
    where = {
        (kind, row.id): (row.lat, row.lon)
        for kind, table in (("warehouse", warehouses), ("place", places))
        for row in tx.rows(
            select(*table.c["id", "lat", "lon"]).where(
                table.c.lat.is_not(None), table.c.id.in_(select(devices.c.owner))
            )
        )
    }
    for kind in MOVING_KINDS:
        where |= {(kind, id): (fix.lat, fix.lon) for id, fix in positions.latest(tx, kind).items()}
    markers = [
        Marker(device.id, *point, device.name, device.state, _lines(tx, device), _url(device.id))
        for device in list_devices(tx)
        if device.state in _LOOKS and (point := where.get((device.kind, device.owner)))
    ]
    return Layer("devices", "Devices", _LOOKS, markers, shown=False)


def device_metrics(tx: Transaction) -> Iterator[Metric]:
    everything = list_devices(tx)
    states, tally = (
        GaugeMetricFamily("aidline_devices", "Devices.", labels=["state"]),
        Counter(d.state for d in everything),
    )
    for state in WORST_FIRST:
        states.add_metric([state], tally[state])
    yield states

    waiting = GaugeMetricFamily("aidline_waiting_events", "What gateways last said was waiting.", labels=["kind"])
    in_use = [device for device in everything if device.state != "revoked"]
    waiting.add_metric(["scan"], sum(device.waiting_scans for device in in_use))
    waiting.add_metric(["position"], sum(device.waiting_positions for device in in_use))
    yield waiting

    refused = CounterMetricFamily("aidline_refused_messages", "Messages that changed nothing.", labels=["reason"])
    for reason, total in refusal_counts(tx).items():
        refused.add_metric([reason], total)
    yield refused


def _lines(tx: Transaction, device: DeviceHealth) -> list[str]:
    heard = [] if device.last_contact is None else [f"Last heard {when(tx, device.last_contact)}"]
    return [device.owner_name, *heard, *device.problems]


def _trouble(device: DeviceHealth) -> str:
    waiting = [f"{count(device.waiting_scans, 'scan')} waited on it"] if device.waiting_scans else []
    return ". ".join([device.owner_name, *device.problems, *waiting]) + "."


def _url(id: str) -> str:
    return f"/devices/{id}"
