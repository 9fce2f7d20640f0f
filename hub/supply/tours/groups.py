"""Which proposed tours depend on each other, and so are approved together."""

from collections import Counter
from collections.abc import Hashable

from msgspec import Struct

from hub.store import Transaction
from hub.store.tables.shipments import shipments
from hub.supply.allocation.overrides import list_reserves
from hub.supply.ledger.levels import available_by_district
from hub.supply.shipments.records import Shipment, list_shipments
from hub.supply.tours.model import Role, Tour
from hub.supply.tours.proposals import Proposal
from hub.supply.tours.records import lines_of, open_tours

Shelf = tuple[str, str]  # a warehouse and an item


class Group(Struct):
    """`replaced` are the shipments that approving these tours cancels."""

    tours: list[Tour]
    replaced: list[int]


def groups(tx: Transaction, proposal: Proposal) -> dict[str, Group]:
    """By vehicle. A group can be approved alone, and then no place loses goods that only another group would bring.

    Tours are linked by a shipment that both handle, now or as approved. A replaced shipment links its vehicle with
    those that bring its items to its place instead, and with those that need its goods, if stock is short.
    """
    replaced = list_shipments(tx, shipments.c.id.in_(proposal.replaced)) if proposal.replaced else []
    approved = {tour.vehicle: tour for tour in open_tours(tx)}
    scarce = _scarce(tx, proposal) if replaced else set()
    links: dict[str | int, set[Hashable]] = {each.id: _links_of(each, scarce) for each in replaced}
    freed = set().union(*links.values())
    for tour in proposal.tours:
        stops = [*tour.stops, *(approved[tour.vehicle].ahead if tour.vehicle in approved else ())]
        links[tour.vehicle] = {("vehicle", tour.vehicle), *(load.number for stop in stops for load in stop.ahead)}
        for load in (load for stop in tour.stops for load in stop.loads if load.shipment is None):
            for item in load.goods:
                links[tour.vehicle] |= freed & {("need", load.to.id, item), ("shelf", load.warehouse, item)}
    found = {}
    for tour in proposal.tours:
        members: set[str | int] = {tour.vehicle}
        shared = set(links[tour.vehicle])
        while more := {other for other, theirs in links.items() if other not in members and theirs & shared}:
            members |= more
            shared = shared.union(*(links[other] for other in more))
        tours = [other for other in proposal.tours if other.vehicle in members]
        is_last = len(tours) == len(proposal.tours)
        found[tour.vehicle] = Group(tours, [number for number in proposal.replaced if is_last or number in members])
    return found


def _links_of(shipment: Shipment, scarce: set[Shelf]) -> set[Hashable]:
    items = [line.item for line in lines_of(shipment)]
    shelves = (("shelf", shipment.warehouse, item) for item in items if (shipment.warehouse, item) in scarce)
    return {shipment.id, ("vehicle", shipment.vehicle), *(("need", shipment.place, item) for item in items), *shelves}


def _scarce(tx: Transaction, proposal: Proposal) -> set[Shelf]:
    """Where the new loads may need goods that a replaced shipment has reserved."""
    free = Counter({key[:2]: units for key, units in available_by_district(tx).items() if not key[2]})
    free.subtract({(reserve.warehouse, reserve.item): reserve.quantity for reserve in list_reserves(tx)})
    for load in (load for tour in proposal.tours for stop in tour.stops for load in stop.loads):
        if load.shipment is None and load.role == Role.LOAD:
            free.subtract({(load.warehouse, item): units for item, units in load.goods.items()})
    return set(-free)
