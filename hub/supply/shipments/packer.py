"""Gives goods to the vehicles that can take them where they are going."""

import math
from collections import defaultdict
from collections.abc import Mapping
from typing import Protocol

from sqlalchemy import ColumnElement, func, select

from hub.planning.tours.problem import SiteKey
from hub.store import Transaction
from hub.store.tables.shipments import shipments
from hub.store.tables.stock import items
from hub.store.tables.vehicles import vehicles
from hub.supply.reach import Reach
from hub.supply.shipments.loads import Carrier, Load, pack
from hub.supply.shipments.states import UNDELIVERED


class Ends(Protocol):
    """A shipment, or the lane of one that is still to be made."""

    @property
    def warehouse(self) -> str: ...
    @property
    def place(self) -> str | None: ...
    @property
    def to_warehouse(self) -> str | None: ...


def destination(ends: Ends) -> SiteKey:
    return SiteKey("place", ends.place) if ends.place else SiteKey("warehouse", ends.to_warehouse or "")


class Packer:
    """The vehicles in service, with the work that they have, and the items' weights."""

    def __init__(
        self, tx: Transaction, *where: ColumnElement[bool], lend: bool = False, apart_from: int | None = None
    ) -> None:
        """With `lend`, a vehicle also serves other warehouses, and is believed to get anywhere.

        The shipment `apart_from` is not counted as work.
        """
        self._reach = None if lend else Reach(tx)
        work = shipments.c.vehicle == vehicles.c.id, shipments.c.state.in_(UNDELIVERED), shipments.c.id != apart_from
        trips = select(func.count()).where(*work).scalar_subquery().label("trips")
        self._fleets: defaultdict[str | None, list[Carrier]] = defaultdict(list)
        for row in tx.rows(select(vehicles, trips).where(vehicles.c.in_service, *where)):
            carrier = Carrier(row.id, row.name, row.capacity_kg or math.inf, row.trips)
            self._fleets[None if lend else row.warehouse].append(carrier)
        weighed = select(items.c.id, items.c.weight_kg).where(items.c.weight_kg.is_not(None), ~items.c.self_driving)
        self._weights = defaultdict(float, {row.id: row.weight_kg for row in tx.rows(weighed)})

    def pack(self, ends: Ends, goods: Mapping[str, int]) -> list[Load]:
        fleet, origin = [*self._fleets[ends.warehouse], *self._fleets[None]], SiteKey("warehouse", ends.warehouse)
        able = [each for each in fleet if not self._reach or self._reach.connects(each.id, origin, destination(ends))]
        if fleet and not able:
            return [Load(None, dict(goods), "None of this warehouse's vehicles can get there.")]
        return pack(goods, self._weights, able)
