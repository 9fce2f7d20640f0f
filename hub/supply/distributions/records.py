"""Recording a distribution, and withdrawing one that was wrong. No names are kept."""

import secrets
from collections.abc import Iterable
from datetime import date, datetime, time
from typing import Annotated

from msgspec import Meta
from sqlalchemy import func, select, update

from hub.core.errors import AidlineError, Conflict, NotFound
from hub.core.language import _, numeral
from hub.core.requests import Done, Id, Note, Quantity, Request
from hub.core.words import meant_by
from hub.incident.settings import epoch, today, zone
from hub.store import Transaction
from hub.store.tables.distributions import SEX_AND_AGE, distribution_lines, distributions
from hub.store.tables.ledger import movements
from hub.store.tables.shipments import shipment_lines, shipments
from hub.store.tables.sites import places
from hub.store.tables.stock import items
from hub.supply import ledger
from hub.supply.ledger import Account, Kind, Move
from hub.supply.ledger.sources import district_of
from hub.supply.sites.lookup import Named, find_item, find_place

STANDS = distributions.c.withdrawn_at.is_(None)

# A delivery is often reported after the goods were handed out. A longer gap is a wrong month or year.
MOST_DAYS_BEFORE_DELIVERY = 21

Headcount = Annotated[int, Meta(ge=0, le=10_000_000)]


class Distribute(Request, kw_only=True):
    """`amounts` gives the units handed out, by item. `people` is needed only if not all are counted by sex and age.

    Girls and boys are under 18, and older women and men 60 or more. Distributions with different `part`s of one place
    reached different households; those with the same or none are taken to have reached the same.
    """

    place: Id
    amounts: Annotated[dict[Id, Quantity], Meta(max_length=500)] = {}
    day: date | None = None
    part: Annotated[str, Meta(max_length=200)] = ""
    households: Headcount | None = None
    people: Headcount | None = None
    girls: Headcount | None = None
    boys: Headcount | None = None
    women: Headcount | None = None
    men: Headcount | None = None
    older_women: Headcount | None = None
    older_men: Headcount | None = None
    note: Note = ""


class Withdraw(Request, kw_only=True):
    id: Id
    why: Note = ""


def distribute(tx: Transaction, request: Distribute) -> Done:
    """Record what was handed out at a place, from what was delivered there."""
    place, at = find_place(tx, request.place), _moment(tx, request.day)
    goods: dict[Named, int] = {}
    for typed, units in request.amounts.items():
        if units:
            item = find_item(tx, typed)
            goods[item] = goods.get(item, 0) + units
    if not goods:
        raise AidlineError(_("Enter how much was handed out of at least one item."))
    counts = {name: getattr(request, name) for name in ("households", *SEX_AND_AGE)} | {"people": _people(request)}
    facts = {"place": place.id, "part": _part(tx, place.id, request.part), **counts}
    _refuse_repeat(tx, at, facts, {item.id: units for item, units in goods.items()})
    key = secrets.token_hex(8)
    moves = []
    for item, units in goods.items():
        for parcel in _parcels(tx, place, item, units):
            move = Move(at, Kind.DISTRIBUTE, item.id, parcel.lot, parcel.quantity, Account.PLACE, Account.HOUSEHOLDS)
            move.place, move.source, move.document, move.actor = place.id, parcel.source, _document(key), tx.actor.name
            moves.append(move)
    too_early = _check_day(tx, place, goods, at)
    ledger.post(tx, moves)
    recorded = {"recorded_by": tx.actor.name, "recorded_at": tx.now, "note": request.note.strip()}
    tx.add(distributions, id=key, at=at, **facts, **recorded)
    tx.add_all(distribution_lines, [{"distribution": key, "item": item.id, "quantity": n} for item, n in goods.items()])
    summary = ", ".join(f"{numeral(units)} × {item.name}" for item, units in goods.items())
    message = _("Handed out at %(place)s: %(goods)s.", place=place.name, goods=summary)
    return Done(
        message + too_early + _doubt(tx, place, counts["people"]), None if tx.actor.responder else "/distributions"
    )


def withdraw(tx: Transaction, request: Withdraw) -> Done:
    """Take back the record of a distribution. Its goods count as held by the place again."""
    found = tx.row(select(distributions, places.c.name).join(places).where(distributions.c.id == request.id))
    if found is None:
        raise NotFound("There is no such distribution.")
    if found.withdrawn_at is not None:
        raise Conflict("This distribution has been withdrawn already.")
    why = request.why.strip()
    ledger.reverse_document(tx, _document(found.id), why or "The distribution was withdrawn.")
    withdrawn = {"withdrawn_at": tx.now, "withdrawn_because": why or None}
    tx.execute(update(distributions).where(distributions.c.id == found.id).values(withdrawn))
    return Done(f"Withdrew the distribution of {_day(tx, found.at)} at {found.name}. Enter it again if it took place.")


def _document(key: str) -> str:
    return f"distribution:{key}"


def _day(tx: Transaction, at: float) -> date:
    return datetime.fromtimestamp(at, zone(tx)).date()


def _moment(tx: Transaction, day: date | None) -> float:
    """A distribution that is entered from paper has a day but no time."""
    if day is None or day == _day(tx, tx.happened_at):
        return tx.happened_at
    if day > today(tx):
        raise AidlineError(_("%(day)s has not come yet. Record a distribution after it has taken place.", day=day))
    return min(epoch(tx, datetime.combine(day, time(12))), tx.now)


def _check_day(tx: Transaction, place: Named, goods: Iterable[Named], at: float) -> str:
    """Refuses a day long before the goods came to the place, and gives a warning for one shortly before."""
    arrivals = select(func.min(movements.c.at)).filter_by(place=place.id, destination=Account.PLACE)
    # The concatenation keeps SQLite on the index of places, which is far more selective than that of items.
    came, item = max((tx.scalar(arrivals.where(movements.c.item + "" == one.id)) or at, one.name) for one in goods)
    if (days := (_day(tx, came) - _day(tx, at)).days) <= 0:
        return ""
    message = _(
        "Check the day, %(day)s: %(item)s was first delivered to %(place)s on %(first)s.",
        day=_day(tx, at),
        item=item,
        place=place.name,
        first=_day(tx, came),
    )
    if days > MOST_DAYS_BEFORE_DELIVERY:
        raise Conflict(message)
    return f" {message}"


def _people(request: Distribute) -> int | None:
    counted = sum(getattr(request, name) or 0 for name in SEX_AND_AGE)
    if request.people is not None and request.people < counted:
        message = _("The counts by sex and age add up to %(counted)s, which is more than the %(people)s people in all.")
        raise AidlineError(message % {"counted": numeral(counted), "people": numeral(request.people)})
    if request.people and request.people < (request.households or 0):
        message = _("%(households)s households cannot have only %(people)s people.")
        raise AidlineError(
            message % {"households": numeral(request.households or 0), "people": numeral(request.people)}
        )
    return request.people or counted or None


def _part(tx: Transaction, place: str, typed: str) -> str:
    """“block a” is the “Block A” of yesterday, and not new households."""
    known = tx.scalars(select(distributions.c.part).distinct().where(distributions.c.place == place))
    return next(iter(meant_by(typed, {part: [part] for part in known})), " ".join(typed.split()))


def _refuse_repeat(tx: Transaction, at: float, facts: dict[str, object], goods: dict[str, int]) -> None:
    """The same distribution often comes twice: from the phone, and later from the paper list."""
    same = {name: facts[name] for name in ("place", "part", "households", "people")}
    for other in tx.rows(
        select(distributions).filter_by(**same).where(STANDS, func.abs(distributions.c.at - at) < 90_000)
    ):
        lines = select(*distribution_lines.c["item", "quantity"]).filter_by(distribution=other.id)
        if _day(tx, other.at) == _day(tx, at) and dict(map(tuple, tx.rows(lines))) == goods:
            message = _(
                "%(name)s has recorded the same distribution for that day. "
                "If this is another one, name the part of the place that it served."
            )
            raise Conflict(message % {"name": other.recorded_by})


def _parcels(tx: Transaction, place: Named, item: Named, units: int) -> list[ledger.Parcel]:
    if tx.scalar(select(items.c.reusable).where(items.c.id == item.id)):
        raise AidlineError(_("%(item)s is reusable: it is lent to the place, and not handed out.", item=item.name))
    held = ledger.held(tx, item.id, place=place.id)
    if units <= (there := sum(parcel.quantity for parcel in held)):
        return ledger.choose(held, units, district_of(tx, place.id), any_earmark=True)
    message = _(
        "%(units)s × %(item)s is more than was delivered to %(place)s and not yet handed out, which is %(there)s. "
        "Nothing was recorded.",
        units=numeral(units),
        item=item.name,
        place=place.name,
        there=numeral(there),
    )
    undelivered = shipments.c.delivered_at.is_(None), shipments.c.cancelled_at.is_(None)
    coming = select(shipments.c.id).join(shipment_lines).filter_by(item=item.id).where(shipments.c.place == place.id)
    if number := tx.scalar(coming.where(*undelivered).order_by(shipments.c.id)):
        message += " " + _(
            "If shipment %(number)s has arrived, report its delivery and send this again.", number=number
        )
    raise Conflict(message)


def _doubt(tx: Transaction, place: Named, people: int | None) -> str:
    living = tx.scalar(select(places.c.people).where(places.c.id == place.id))
    if not (people and living and people > living):
        return ""
    return " " + _("Check the count: only %(people)s people are known to live there.", people=numeral(living))
