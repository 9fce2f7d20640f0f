"""How a coordinator overrules the plan: fair share, weights, fixed and forbidden shipments, reserves."""

from collections.abc import Iterable

from msgspec import structs
from sqlalchemy import delete, select

from hub.core.errors import AidlineError
from hub.core.requests import Done, Id, Minutes, Quantity, Request
from hub.core.words import count
from hub.planning.allocation.scenario import Aim, Days, Pin, Share, Transfer, Weight, Weights
from hub.store import Transaction
from hub.store.tables.allocation import pins, reserves
from hub.supply.needs.accounts import STEERING, planned_items, read_account
from hub.supply.sites.lookup import find_item, find_place, find_warehouse

AIMS: dict[Aim, str] = {
    "urgency": "The most urgent places; later stock in waiting order",
    "strict": "The most urgent places, later stock too",
    "finish": "Urgent places, with trips arranged to finish soonest",
    "balance": "Places that are both urgent and quick to serve",
    "travel": "The nearest places",
}


class SetSharing(Request, kw_only=True):
    fair_share: Share
    fair_share_reusable: Share
    aim: Aim = "urgency"


class SetWeights(Request, kw_only=True):
    people: Weight
    children: Weight
    elderly: Weight
    unmet: Weight
    waited: Weight
    travel: Weight
    work: Weight


class SetDefaults(Request, kw_only=True):
    people: Quantity | None = None
    work_min: Minutes = 60.0


class SetDays(Request, kw_only=True):
    """Without `days`, the plan covers today's rations and every dated need."""

    days: Days | None = None


class SetMinShare(Request, kw_only=True):
    min_share: Share


class PinKey(Request, kw_only=True):
    warehouse: Id
    place: Id
    item: Id


class SetPin(PinKey, kw_only=True):
    quantity: Quantity
    at_least: bool = False


class Reserve(Request, kw_only=True):
    warehouse: Id
    item: Id
    quantity: Quantity


def set_sharing(tx: Transaction, request: SetSharing) -> Done:
    """Set the fair shares, and what decides the rest."""
    STEERING.set(tx, structs.replace(STEERING.get(tx), **structs.asdict(request)))
    return Done(
        f"The fair share is {request.fair_share:.0%} for consumables and {request.fair_share_reusable:.0%} for "
        f"reusable items. The rest goes to {AIMS[request.aim].lower()}."
    )


def set_weights(tx: Transaction, request: SetWeights) -> Done:
    """Set the TOPSIS weights, which order the places left short."""
    weights = structs.asdict(request)
    if not any(weights.values()):
        raise AidlineError("At least one weight must be above 0.")
    STEERING.set(tx, structs.replace(STEERING.get(tx), weights=Weights(**weights)))
    return Done(f"The weights are {', '.join(f'{name} {weight:g}' for name, weight in weights.items())}.")


def set_defaults(tx: Transaction, request: SetDefaults) -> Done:
    """Set what is assumed of a place that gives no people or no time on site."""
    STEERING.set(
        tx, structs.replace(STEERING.get(tx), default_people=request.people, default_work_min=request.work_min)
    )
    people = "the median number of" if request.people is None else f"{request.people:,}"
    return Done(f"A place that does not say has {people} people, and {request.work_min:g} minutes on site.")


def set_days(tx: Transaction, request: SetDays) -> Done:
    """Choose how many days the plan covers, counting today."""
    STEERING.set(tx, structs.replace(STEERING.get(tx), days=request.days))
    if request.days is None:
        return Done("The plan covers today's rations, and every dated need.")
    return Done(f"The plan covers {count(request.days, 'day')}, counting today.")


def set_min_share(tx: Transaction, request: SetMinShare) -> Done:
    """Set the least share of a need that is worth sending, for items that have none of their own."""
    STEERING.set(tx, structs.replace(STEERING.get(tx), min_share=request.min_share))
    if not request.min_share:
        return Done("Any share of a need may be sent.")
    return Done(f"A place gets at least {request.min_share:.0%} of a need, or waits for more stock.")


def set_pin(tx: Transaction, request: SetPin) -> Done:
    """Fix how much one warehouse sends to one place: exactly, or at least. A quantity of 0 forbids the shipment."""
    warehouse, place = find_warehouse(tx, request.warehouse), find_place(tx, request.place)
    item = find_item(tx, request.item)
    wanted_for = [item.id, *(other.id for other in planned_items(tx) if other.requires == item.id)]
    if request.quantity and not any(read_account(tx, place.id, each).total(None) for each in wanted_for):
        raise AidlineError(f"{place.name} has not asked for {item.name}. Add the need first.")
    key = {"warehouse": warehouse.id, "place": place.id, "item": item.id}
    at_least = request.at_least and request.quantity > 0
    tx.upsert(pins, [{**key, "quantity": request.quantity, "at": tx.now, "at_least": at_least}])
    what = f"fixed at {request.quantity:,}{' or more' * at_least}" if request.quantity else "forbidden"
    return Done(f"{item.name} from {warehouse.name} to {place.name} is {what}.")


def remove_pin(tx: Transaction, request: PinKey) -> Done:
    """Let the planner decide a fixed or forbidden shipment again."""
    tx.execute(delete(pins).filter_by(**structs.asdict(request)))
    return Done(f"The planner decides again how much {request.item} goes from {request.warehouse} to {request.place}.")


def use_up_pins(tx: Transaction, approved: Iterable[Transfer]) -> None:
    """A fixed quantity is sent once, not again with each plan."""
    fixed = {(pin.warehouse, pin.place, pin.item): pin.quantity for pin in list_pins(tx) if pin.quantity}
    for line in approved:
        if wanted := fixed.get((line.warehouse, line.place, line.item)):
            key = {"warehouse": line.warehouse, "place": line.place, "item": line.item}
            if wanted > line.quantity:
                tx.execute(pins.update().filter_by(**key).values(quantity=wanted - line.quantity))
            else:
                tx.execute(delete(pins).filter_by(**key))


def set_reserve(tx: Transaction, request: Reserve) -> Done:
    """Keep units of an item in a warehouse out of the plan. A quantity of 0 frees them."""
    warehouse, item = find_warehouse(tx, request.warehouse), find_item(tx, request.item)
    if not request.quantity:
        tx.execute(delete(reserves).filter_by(warehouse=warehouse.id, item=item.id))
        return Done(f"{warehouse.name} holds back no {item.name}.")
    tx.upsert(reserves, [{"warehouse": warehouse.id, "item": item.id, "quantity": request.quantity}])
    return Done(f"{warehouse.name} holds back {request.quantity:,} of {item.name}.")


def list_pins(tx: Transaction) -> list[Pin]:
    """Oldest first: where stock cannot meet them all, the earlier one is served."""
    return tx.all(Pin, select(pins).order_by(pins.c.at, *pins.primary_key))


def list_reserves(tx: Transaction) -> list[Reserve]:
    return tx.all(Reserve, select(reserves).order_by(*reserves.primary_key))
