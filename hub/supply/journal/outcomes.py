"""What came of a scan, in words."""

from functools import cache
from typing import Literal

from msgspec import Struct
from sqlalchemy import ColumnElement, func, select

from edge.events import Mode
from hub.core.language import N_, _, numeral
from hub.store import AnySelect, Transaction
from hub.store.tables.devices import devices
from hub.store.tables.journal import scans
from hub.store.tables.responders import responders
from hub.store.tables.sites import places, warehouses
from hub.store.tables.stock import items, tags
from hub.store.tables.vehicles import vehicles
from hub.supply.journal.model import Outcome

Tone = Literal["good", "warn", "bad", "muted"]

_BOOKED: dict[str, str] = {
    Mode.RECEIVE: N_("Received %(goods)s."),
    Mode.ISSUE: N_("Issued %(goods)s."),
    Mode.TRANSFER: N_("Transferred %(goods)s."),
    Mode.RETURN: N_("Took back %(goods)s."),
    Mode.WRITE_OFF: N_("Wrote off %(goods)s."),
}
_OTHERS: dict[str, tuple[Tone, str]] = {
    Outcome.COUNTED: ("good", N_("Counted %(goods)s.")),
    Outcome.LOADED: ("good", N_("Loaded %(goods)s on shipment %(shipment)s.")),
    Outcome.TOO_MANY: ("bad", N_("Too many: %(goods)s is more than shipment %(shipment)s should carry.")),
    Outcome.NOT_LISTED: ("bad", N_("Wrong goods: %(goods)s is not on the list of shipment %(shipment)s.")),
    Outcome.UNLOADED: ("good", N_("Took %(goods)s off shipment %(shipment)s.")),
    Outcome.DELIVERED: ("good", N_("Delivered %(goods)s from shipment %(shipment)s.")),
    Outcome.RETURNED: ("good", N_("Took back %(goods)s from shipment %(shipment)s.")),
    Outcome.ARRIVED: ("good", N_("Received %(goods)s from another warehouse.")),
    Outcome.ALREADY_HERE: ("warn", N_("Already here: %(goods)s. Nothing was booked.")),
    Outcome.ALREADY_OUT: ("warn", N_("Already booked out: %(goods)s. Nothing was booked.")),
    Outcome.ALREADY_DELIVERED: ("warn", N_("Already delivered: %(goods)s. Nothing was booked.")),
    Outcome.NO_WAREHOUSE: ("warn", N_("%(goods)s was scanned outside any warehouse. Nothing was booked.")),
    Outcome.NO_SHIPMENT: ("warn", N_("No shipment here expects %(goods)s. Nothing was booked.")),
    Outcome.UNKNOWN: ("warn", N_("Unknown tag %(tag)s. The scan is kept, and counts once the tag is named.")),
    Outcome.BADGE: ("good", N_("The owner of badge %(tag)s is checked in.")),
    Outcome.UNDONE: ("muted", N_("Undone: %(goods)s.")),
}


class Scanned(Struct):
    id: int
    at: float
    mode: str
    outcome: str
    tag: str
    item: str | None
    name: str | None
    lot: str
    quantity: int
    shipment: int | None
    warehouse: str | None
    vehicle: str | None
    place: str | None
    site_name: str | None
    who: str | None
    badge_of: str | None

    @property
    def tone(self) -> Tone:
        return "good" if self.outcome == Outcome.BOOKED else _OTHERS[self.outcome][0]

    @property
    def words(self) -> str:
        if self.badge_of:
            return _("%(name)s is checked in.", name=self.badge_of)
        goods = f"{numeral(self.quantity)} × {self.name}" if self.item else self.tag
        if self.lot:
            goods = _("%(goods)s (lot %(lot)s)", goods=goods, lot=self.lot)
        text = _BOOKED[self.mode] if self.outcome == Outcome.BOOKED else _OTHERS[self.outcome][1]
        return _(text, goods=goods, shipment=self.shipment, tag=self.tag)


@cache
def _described() -> AnySelect:
    sites = ((warehouses, scans.c.warehouse), (places, scans.c.place), (vehicles, scans.c.vehicle))
    names = (select(table.c.name).where(table.c.id == site).scalar_subquery() for table, site in sites)
    # A badge that has since been handed to someone else does not say whose it was.
    its_badge = scans.c.outcome == Outcome.BADGE, tags.c.id == scans.c.tag, tags.c.since <= scans.c.at
    owner = select(responders.c.name).where(responders.c.id == tags.c.responder, *its_badge).scalar_subquery()
    return select(
        *scans.c["id", "at", "mode", "outcome", "tag", "item", "warehouse", "vehicle", "place"],
        items.c.name,
        func.coalesce(*names).label("site_name"),
        func.coalesce(scans.c.held_lot, scans.c.lot).label("lot"),
        func.coalesce(scans.c.held_quantity, scans.c.quantity).label("quantity"),
        func.coalesce(scans.c.shipment, scans.c.came_from, scans.c.for_shipment).label("shipment"),
        func.coalesce(scans.c.actor, devices.c.name, scans.c.device).label("who"),
        owner.label("badge_of"),
    ).select_from(scans.outerjoin(items, items.c.id == scans.c.item).outerjoin(devices, devices.c.id == scans.c.device))


def latest_scans(tx: Transaction, *where: ColumnElement[bool], most: int = 20) -> list[Scanned]:
    return tx.all(Scanned, _described().where(*where).order_by(scans.c.at.desc(), scans.c.id.desc()).limit(most))


def scans_at(tx: Transaction, warehouse: str) -> list[Scanned]:
    return latest_scans(tx, scans.c.warehouse == warehouse, most=10)
