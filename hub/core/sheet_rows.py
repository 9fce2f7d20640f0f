"""One typed row for each table that a file can hold. Every value has been checked by the time it is in a row.

`*_min` counts minutes from the start of the scenario. `None` means that the file does not say.
"""

import datetime
from datetime import date
from typing import Literal

from msgspec import Struct

Per = Literal["person", "household", "place"]
Every = Literal["day", "week", "month", "once"]


class Written(Struct, frozen=True, gc=False):
    """A quantity with a unit, which is still to be turned into its item's: `times` x `number` `unit`."""

    text: str
    number: float
    unit: str
    times: float | None = None


class Row(Struct, frozen=True, kw_only=True, gc=False):
    line: int = 0  # the row number that a spreadsheet shows, for messages


class WarehouseRow(Row, frozen=True, kw_only=True):
    id: str
    name: str | None = None
    lat: float | None = None
    lon: float | None = None
    vehicle_kinds: tuple[str, ...] = ()
    opens_min: float | None = None
    closes_min: float | None = None


class PlaceRow(Row, frozen=True, kw_only=True):
    id: str
    name: str | None = None
    lat: float | None = None
    lon: float | None = None
    vehicle_kinds: tuple[str, ...] = ()
    opens_min: float | None = None
    closes_min: float | None = None
    people: int | None = None
    priority: float | None = None
    children: int | None = None
    elderly: int | None = None
    optimistic_min: float | None = None
    likely_min: float | None = None
    pessimistic_min: float | None = None
    households: int | None = None
    district: str | None = None
    pcode: str | None = None


class ItemRow(Row, frozen=True, kw_only=True):
    id: str
    name: str | None = None
    unit: str | None = None
    reusable: bool | None = None
    weight_kg: float | None = None
    minimum: int | None = None
    self_driving: bool | None = None
    volume_m3: float | None = None
    pack: int | None = None
    sector: str | None = None
    min_share: float | None = None
    shelf_life_days: int | None = None
    stays: bool | None = None
    requires: str | None = None
    requires_quantity: int | None = None


class StockRow(Row, frozen=True, kw_only=True):
    warehouse: str
    item: str
    quantity: int
    written: Written | None = None
    lot: str | None = None
    expiry: date | None = None
    item_name: str | None = None
    unit: str | None = None
    donor: str | None = None
    district: str | None = None  # the only one that it may go to
    counted_on: date | None = None


class NeedRow(Row, frozen=True, kw_only=True):
    place: str
    item: str
    quantity: int
    written: Written | None = None
    people: int | None = None
    priority: float | None = None
    item_name: str | None = None
    date: datetime.date | None = None  # without one, `quantity` is a running total


class RationRow(Row, frozen=True, kw_only=True):
    item: str
    quantity: float
    written: Written | None = None
    per: Per
    every: Every
    place: str | None = None  # makes it an exception for that place
    item_name: str | None = None


class KitRow(Row, frozen=True, kw_only=True):
    """So many of `item` go into one `kit`."""

    kit: str
    item: str
    quantity: int


class PledgeRow(Row, frozen=True, kw_only=True):
    """Rows may share an `id`, each with another item. `value` is that of the whole quantity."""

    donor: str
    item: str
    quantity: int
    warehouse: str
    written: Written | None = None
    id: str | None = None
    due: date | None = None
    district: str | None = None
    value: float | None = None
    currency: str | None = None
    item_name: str | None = None
    unit: str | None = None


class RouteRow(Row, frozen=True, kw_only=True):
    warehouse: str
    place: str
    reachable: bool
    minutes: float | None = None


class ResponderRow(Row, frozen=True, kw_only=True):
    id: str
    name: str | None = None
    lat: float | None = None
    lon: float | None = None
    speed_kmh: float | None = None
    skills: tuple[str, ...] = ()
    phone: str | None = None
    on_duty: bool | None = None
    by_text: bool | None = None


class TaskRow(Row, frozen=True, kw_only=True):
    id: str
    name: str | None = None
    lat: float
    lon: float
    arrival_min: float
    earliest_min: float
    latest_min: float
    duration_min: float
    skills: tuple[str, ...] = ()
    priority: float = 1.0
    team_size: int | None = None


class TeamRow(Row, frozen=True, kw_only=True):
    id: str
    name: str | None = None
    lat: float
    lon: float
    speed_kmh: float
    available_min: float


class WorksiteRow(Row, frozen=True, kw_only=True):
    id: str
    name: str | None = None
    lat: float
    lon: float
    found_min: float
    trapped: float
    setup_min: float
    service_min: float
    loss_per_day: float
    fema_score: float | None = None
    category: str | None = None


class VehicleRow(Row, frozen=True, kw_only=True):
    id: str
    name: str | None = None
    capacity_kg: float | None = None
    warehouse: str | None = None
    driver: str | None = None
    kind: str | None = None
    capacity_m3: float | None = None
    speed_kmh: float | None = None
    from_min: float | None = None
    until_min: float | None = None


class TagRow(Row, frozen=True, kw_only=True):
    """Goods when it names an item, a badge when it names a responder."""

    id: str
    item: str | None = None
    quantity: int = 1
    lot: str | None = None
    expiry: date | None = None
    responder: str | None = None


class PositionRow(Row, frozen=True, kw_only=True):
    kind: str
    id: str
    time: float  # epoch seconds
    lat: float
    lon: float
    speed_kmh: float | None = None
    heading: float | None = None
    accuracy_m: float | None = None
