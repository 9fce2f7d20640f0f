"""A shipment's states, and the events that lead from one to the next.

Whatever order its events arrive in, they are taken in the order in which they happened. So:
- a step may be skipped, since goods that are delivered have also left;
- an event that is not listed for a state changes nothing;
- a delivery outweighs a cancellation, since the goods are at the place whatever the hub had decided.
"""

from enum import StrEnum

from msgspec import Struct, field

from hub.core.language import N_


class State(StrEnum):
    PLANNED = "planned"
    ACCEPTED = "accepted"
    LOADING = "loading"
    LOADED = "loaded"
    ON_THE_WAY = "on_the_way"
    ARRIVED = "arrived"
    DELIVERED = "delivered"
    RETURNED = "returned"
    CANCELLED = "cancelled"


class Event(StrEnum):
    ACCEPT = "accept"
    REASSIGN = "reassign"
    START_LOADING = "start_loading"
    FINISH_LOADING = "finish_loading"
    DEPART = "depart"
    ARRIVE = "arrive"
    DELIVER = "deliver"
    RETURN = "return"
    CANCEL = "cancel"
    WRITE_OFF = "write_off"
    DIVERT = "divert"
    # These two only adjust the numbers, and count in any state.
    HAND_ON = "hand_on"  # part of the load goes to another shipment
    OVERRULE = "overrule"  # goods that were booked back had been delivered


ADJUSTMENTS = (Event.HAND_ON, Event.OVERRULE)


def _stays(state: State, *events: Event) -> dict[Event, State]:
    return dict.fromkeys(events, state)


_UNDELIVERED = {Event.ARRIVE: State.ARRIVED, Event.DELIVER: State.DELIVERED, Event.CANCEL: State.CANCELLED}
_AT_THE_DOCK = _UNDELIVERED | {Event.FINISH_LOADING: State.LOADED, Event.DEPART: State.ON_THE_WAY}
_WAITING = _AT_THE_DOCK | {
    Event.ACCEPT: State.ACCEPTED,
    Event.REASSIGN: State.PLANNED,
    Event.START_LOADING: State.LOADING,
}
_WITH_GOODS = (Event.REASSIGN, Event.WRITE_OFF, Event.DIVERT)
# A second FINISH_LOADING, DELIVER or RETURN corrects the numbers of the first.
_CORRECTIONS = (Event.FINISH_LOADING, Event.DELIVER, Event.WRITE_OFF)
TRANSITIONS: dict[State, dict[Event, State]] = {
    State.PLANNED: _WAITING | _stays(State.PLANNED, Event.DIVERT),
    State.ACCEPTED: _WAITING | _stays(State.ACCEPTED, Event.DIVERT),
    State.LOADING: _AT_THE_DOCK | _stays(State.LOADING, Event.ACCEPT, Event.START_LOADING, *_WITH_GOODS),
    State.LOADED: _AT_THE_DOCK | _stays(State.LOADED, Event.ACCEPT, *_WITH_GOODS),
    State.ON_THE_WAY: _UNDELIVERED | _stays(State.ON_THE_WAY, Event.FINISH_LOADING, Event.DEPART, *_WITH_GOODS),
    State.ARRIVED: _UNDELIVERED
    | _stays(State.ARRIVED, Event.FINISH_LOADING, *_WITH_GOODS)
    | {Event.DIVERT: State.ON_THE_WAY},
    State.DELIVERED: {Event.RETURN: State.RETURNED} | _stays(State.DELIVERED, *_CORRECTIONS),
    State.RETURNED: _stays(State.RETURNED, Event.RETURN, *_CORRECTIONS),
    State.CANCELLED: {Event.DELIVER: State.DELIVERED} | _stays(State.CANCELLED, Event.RETURN, Event.WRITE_OFF),
}

RESERVING = (State.PLANNED, State.ACCEPTED, State.LOADING)
AT_THE_WAREHOUSE = (*RESERVING, State.LOADED)
UNDELIVERED = (*AT_THE_WAREHOUSE, State.ON_THE_WAY, State.ARRIVED)

STATE_NAMES: dict[str, str] = {
    State.PLANNED: N_("Planned"),
    State.ACCEPTED: N_("Accepted"),
    State.LOADING: N_("Loading"),
    State.LOADED: N_("Loaded"),
    State.ON_THE_WAY: N_("On the way"),
    State.ARRIVED: N_("Arrived"),
    State.DELIVERED: N_("Delivered"),
    State.RETURNED: N_("Delivered and back"),
    State.CANCELLED: N_("Cancelled"),
}

_TIMES = {
    Event.ACCEPT: ("accepted_at",),
    Event.REASSIGN: (),
    Event.START_LOADING: ("loading_at",),
    Event.FINISH_LOADING: ("loaded_at",),
    Event.DEPART: ("departed_at",),
    Event.ARRIVE: ("departed_at", "arrived_at"),
    Event.DELIVER: ("departed_at", "arrived_at", "delivered_at"),
    Event.RETURN: ("returned_at",),
    Event.CANCEL: ("cancelled_at",),
    Event.WRITE_OFF: (),
    Event.DIVERT: (),
}


BY_SCAN = "a scan"
BY_GPS = "GPS"


class Details(Struct, omit_defaults=True):
    """What only some events have."""

    reason: str | None = None  # WRITE_OFF
    called_off: bool = False  # RETURN: the shipment was shown as cancelled, so "all" means the whole load
    heard_at: float | None = None  # DELIVER: when the hub learnt of it
    partner: int | None = None  # HAND_ON: the shipment that takes the goods. FINISH_LOADING: the one that gave them.
    former: tuple[str | None, str | None] | None = None  # DIVERT: place and warehouse
    target: tuple[str | None, str | None] | None = None
    declined: bool = False  # REASSIGN: the driver refused it


class Happening(Struct):
    """An event that a person or a GPS reported, or that scans imply."""

    event: Event
    at: float
    amounts: dict[str, int] = {}
    damaged: dict[str, int] = {}
    missing: dict[str, int] = {}
    who: str = BY_SCAN
    details: Details = field(default_factory=Details)


class Progress(Struct):
    """A state, and when each step was first reached."""

    state: State = State.PLANNED
    accepted_at: float | None = None
    docked_at: float | None = None  # someone said that loading starts, so the warehouse's readers now serve it
    loading_at: float | None = None
    loaded_at: float | None = None
    departed_at: float | None = None
    arrived_at: float | None = None
    delivered_at: float | None = None
    cancelled_at: float | None = None
    returned_at: float | None = None  # someone said what has come back
    closed_at: float | None = None  # nothing more is to go out or come back

    @property
    def left_at(self) -> float | None:
        """When the goods left the shelves."""
        return min((at for at in (self.loaded_at, self.departed_at) if at is not None), default=None)

    def take(self, happening: Happening) -> bool:
        """Follows the table, and says whether it lists the event."""
        if happening.event in ADJUSTMENTS:
            return True
        if (following := TRANSITIONS[self.state].get(happening.event)) is None:
            return False
        self.state = following
        docks = happening.event == Event.START_LOADING and happening.who != BY_SCAN
        for name in (*_TIMES[happening.event], *["docked_at"] * docks):
            if getattr(self, name) is None:
                setattr(self, name, happening.at)
        if happening.event == Event.REASSIGN:
            self.accepted_at = None
        elif happening.event == Event.DIVERT:
            self.arrived_at = None
        return True
