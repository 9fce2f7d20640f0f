"""Each caller's open calls for help as one emergency, for the desk's pages, alarm and map."""

from collections import defaultdict

from msgspec import Struct
from sqlalchemy import select

from hub.core.overview import Alert
from hub.core.words import listed
from hub.incident import positions
from hub.incident.map_layers import Layer, Look, Marker
from hub.incident.positions import Position, accuracy
from hub.incident.responders.roster import list_responders
from hub.response.assignments import Teammate
from hub.response.help.calls import IS_OPEN, Call, Caller, open_calls, people_of
from hub.store import Transaction
from hub.store.tables.help import help_calls
from hub.store.tables.responders import responders

PAGE = "/help"


class Emergency(Struct):
    """`calls` are oldest first. `position` is the best that is known, which may be older or newer than they are."""

    name: str
    calls: list[Call]
    position: Position | None
    contacts: list[Teammate]

    @property
    def is_answered(self) -> bool:
        return all(call.answered_at is not None for call in self.calls)

    @property
    def notes(self) -> list[str]:
        return list(dict.fromkeys(call.note for call in self.calls if call.note))


class Alarm(Struct):
    """`text` is empty once every call has been answered."""

    text: str


def emergencies(tx: Transaction) -> list[Emergency]:
    """List who has called for help and is not yet safe, with the unanswered first."""
    by_caller = defaultdict(list)
    for call in open_calls(tx):
        by_caller[Caller(call.kind, call.caller)].append(call)
    return sorted((_emergency(tx, *one) for one in by_caller.items()), key=lambda one: one.is_answered)


def alarm(tx: Transaction) -> Alarm:
    """Say whose calls for help nobody has answered."""
    waiting = select(help_calls.c.name).where(IS_OPEN, help_calls.c.answered_at.is_(None)).distinct()
    names = sorted(tx.scalars(waiting))
    return Alarm(f"{listed(names, 3)} {'needs' if len(names) == 1 else 'need'} help" if names else "")


def alerts(tx: Transaction) -> list[Alert]:
    found = []
    for one in emergencies(tx):
        said = [*one.notes[-3:], *(contact.phone for contact in one.contacts[:2] if contact.phone)]
        status = f"{one.calls[-1].answered_by} is seeing to it" if one.is_answered else "Nobody has answered"
        detail = " · ".join([status, *said])
        found.append(Alert("urgent", f"{one.name} needs help", detail, f"{PAGE}#call-{one.calls[0].id}"))
    return found


def help_layer(tx: Transaction) -> Layer:
    looks = {"help": Look("Call for help", "warning", "bad", "alert")} | accuracy.LOOK
    layer = Layer("help", "Calls for help", looks, [], [])
    for one in emergencies(tx):
        if where := one.position:
            id, label = str(one.calls[0].id), f"{one.name} needs help"
            layer.markers.append(Marker(id, where.lat, where.lon, label, "help", one.notes[-3:], PAGE))
            layer.shapes += accuracy.circle(id, one.name, where.point, where.accuracy_m)
    return layer


def _emergency(tx: Transaction, caller: Caller, calls: list[Call]) -> Emergency:
    people = list_responders(tx, responders.c.id.in_(people_of(tx, caller)))
    known = [Position(p.located_at or 0, p.lat, p.lon) for p in people if p.lat is not None and p.lon is not None]
    known += [
        Position(call.at, call.lat, call.lon, accuracy_m=call.accuracy_m)
        for call in calls
        if call.lat is not None and call.lon is not None
    ]
    tracked = [positions.latest(tx, "responder").get(person.id) for person in people]
    if caller.kind != "stranger":
        tracked.append(positions.latest(tx, caller.kind).get(caller.id))
    contacts = [Teammate(person.name, person.phone) for person in people]
    return Emergency(calls[-1].name, calls, _newest([*known, *filter(None, tracked)]), contacts)


def _newest(known: list[Position]) -> Position | None:
    """Even if it is rough: a search must not be sent to an exact place that they may have left."""
    return max(known, key=lambda one: (one.at, not one.is_rough), default=None)
