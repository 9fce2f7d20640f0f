"""Planning the day, and overruling the plan. Each of these gives a new proposal, and changes no shipment."""

from collections.abc import Callable
from copy import deepcopy
from typing import Annotated, Literal

from msgspec import Meta, structs

from hub.core.errors import AidlineError, Conflict
from hub.core.requests import Done, Id, Request, Serial
from hub.core.words import count
from hub.planning.tours.problem import SiteKey
from hub.store import Transaction
from hub.supply.reach import Reach, read_fleet
from hub.supply.sites.lookup import find_place
from hub.supply.tours.choices import DAY_CHOICES, DayChoices, day_choices
from hub.supply.tours.model import Role, Stop, Tour, added_up
from hub.supply.tours.proposals import (
    Proposal,
    current_proposal,
    discard_proposal,
    propose,
    require_current,
    save_proposal,
)
from hub.supply.tours.records import open_tours
from hub.supply.tours.snapshot import stamp
from hub.supply.vehicles import VehicleKey, get_vehicle, take_out_of_service


class Proposed(Done, kw_only=True):
    proposal: int


class PlanDay(Request, kw_only=True):
    """`longer` makes a full search, and takes any gain."""

    longer: bool = False


class MoveStop(Request, kw_only=True):
    """`stop` counts the vehicle's stops that are still ahead, from 0. `site` is its id, to be sure of the stop."""

    vehicle: Id
    stop: Annotated[int, Meta(ge=0)]
    site: Id
    direction: Literal["earlier", "later"]


class AssignPlace(Request, kw_only=True):
    """With no `vehicle`, the place is left out today."""

    place: Id
    vehicle: Id | None = None


class PlaceKey(Request, kw_only=True):
    place: Id


class Lock(VehicleKey, kw_only=True):
    locked: bool = True


class ProposalKey(Request, kw_only=True):
    proposal: Serial


def plan_day(tx: Transaction, request: PlanDay) -> Callable[[Transaction], Proposed]:
    """Propose tours for all that has not happened yet."""
    if not (fleet := read_fleet(tx)):
        raise AidlineError("Tours need a vehicle. Add one under Vehicles.")
    choices, last = day_choices(tx), current_proposal(tx)
    choices.assigned = {place: vehicle for place, vehicle in choices.assigned.items() if vehicle in ("", *fleet)}
    if request.longer:
        proposal = propose(tx, choices, _waiting(tx), 1.0, last.id if last else 0, steady=False)
    else:
        proposal = propose(tx, choices, [tour for tour in _waiting(tx) if tour.vehicle in choices.locked])
    return _saving(tx, proposal, None, _outcome(proposal))


def break_down(tx: Transaction, request: VehicleKey) -> Callable[[Transaction], Done]:
    """Take a vehicle out of service, and propose tours without it. Its load waits where it stands."""
    vehicle, choices = get_vehicle(tx, request.vehicle), day_choices(tx)
    choices.locked.discard(vehicle.id)
    choices.assigned = {place: chosen for place, chosen in choices.assigned.items() if chosen != vehicle.id}
    proposal = propose(
        tx, choices, [tour for tour in _waiting(tx) if tour.vehicle in choices.locked], broken=vehicle.id
    )
    save = _saving(tx, proposal, choices, f"{vehicle.name} is out of service. {_outcome(proposal)}")

    def take_out(tx: Transaction) -> Done:
        is_fresh = proposal.stamp == stamp(tx)
        take_out_of_service(tx, vehicle.id)
        proposal.stamp = stamp(tx) if is_fresh else proposal.stamp
        return save(tx)

    return take_out


def move_stop(tx: Transaction, request: MoveStop) -> Callable[[Transaction], Proposed]:
    """Swap a stop with its neighbour, and lock the tour so that the order stays."""
    tours, name = _shown(tx), get_vehicle(tx, request.vehicle).name
    stops = tours[request.vehicle].ahead if request.vehicle in tours else []
    if request.stop >= len(stops) or stops[request.stop].site.id != request.site:
        raise Conflict(f"The tour of {name} has changed. Look at it again.")
    _require_lockable(tours[request.vehicle], name)
    stop, other = stops[request.stop], request.stop + (1 if request.direction == "later" else -1)
    if not 0 <= other < len(stops):
        raise AidlineError(f"{stop.name} cannot come {request.direction}.")
    stops[request.stop], stops[other] = stops[other], stop
    wished, choices = structs.replace(tours[request.vehicle], stops=stops), day_choices(tx)
    choices.locked.add(request.vehicle)
    proposal = propose(tx, _holding(choices, tours, set()), [*_waiting(tx), wished], 0)
    if _deliveries(_tour_in(tx, proposal, request.vehicle)) != _deliveries(stops):
        raise AidlineError(
            f"{stop.name} cannot come {request.direction}: its goods would not be aboard, "
            f"or {name} would be overloaded or too late somewhere. Nothing was changed."
        )
    return _saving(tx, proposal, choices, f"{stop.name} comes {request.direction}, and the tour of {name} is locked.")


def assign_place(tx: Transaction, request: AssignPlace) -> Callable[[Transaction], Proposed]:
    """Give a place's stops to another vehicle, or leave the place out today."""
    place, tours, choices = find_place(tx, request.place), _shown(tx), day_choices(tx)
    choices.assigned[place.id] = request.vehicle or ""
    involved = {vehicle for vehicle, tour in tours.items() if _serves(tour.ahead, place.id)}
    if request.vehicle is None:
        proposal = propose(tx, _holding(choices, tours, involved), _waiting(tx), 0)
        return _saving(tx, proposal, choices, f"{place.name} is left out today.")
    vehicle = get_vehicle(tx, request.vehicle)
    if not vehicle.in_service:
        raise Conflict(f"{vehicle.name} is out of service.")
    if not Reach(tx).may_stop(vehicle.id, SiteKey("place", place.id)):
        raise AidlineError(f"A {vehicle.kind} cannot reach {place.name}. Nothing was changed.")
    choices.locked.discard(vehicle.id)
    proposal = propose(tx, _holding(choices, tours, {*involved, vehicle.id}), _waiting(tx))
    if stranded := [left for left in proposal.left if left.shipment and left.place == place.id]:
        raise AidlineError(f"Shipment {stranded[0].shipment} for {place.name} cannot change to {vehicle.name}.")
    if not _serves(_tour_in(tx, proposal, vehicle.id), place.id):
        raise AidlineError(f"{vehicle.name} has no time, or no open way, to serve {place.name}. Nothing was changed.")
    return _saving(tx, proposal, choices, f"{vehicle.name} serves {place.name}.")


def free_place(tx: Transaction, request: PlaceKey) -> Done:
    """Let the next plan choose a place's vehicle again."""
    place, choices = find_place(tx, request.place), day_choices(tx)
    choices.assigned.pop(place.id, None)
    DAY_CHOICES.set(tx, choices)
    return Done(f"The next plan chooses the vehicle for {place.name}.")


def lock_tour(tx: Transaction, request: Lock) -> Done:
    """Keep a vehicle's tour as it is in today's next plans, as far as it can still be driven."""
    name, choices = get_vehicle(tx, request.vehicle).name, day_choices(tx)
    if request.locked and (tour := _shown(tx).get(request.vehicle)):
        _require_lockable(tour, name)
    (choices.locked.add if request.locked else choices.locked.discard)(request.vehicle)
    DAY_CHOICES.set(tx, choices)
    return Done(f"The tour of {name} is {'locked' if request.locked else 'unlocked'}.")


def discard(tx: Transaction, request: ProposalKey) -> Done:
    """Throw a proposal away. What is approved stays."""
    proposal, choices = require_current(tx, request.proposal), day_choices(tx)
    choices.locked -= {tour.vehicle for tour in proposal.tours} if proposal else set()
    DAY_CHOICES.set(tx, choices)
    discard_proposal(tx)
    return Done("The proposal is discarded.")


def _saving(
    tx: Transaction, proposal: Proposal, choices: DayChoices | None, message: str
) -> Callable[[Transaction], Proposed]:
    seen = current_proposal(tx)

    def save(tx: Transaction) -> Proposed:
        require_current(tx, seen.id if seen else None)
        if choices is not None:
            DAY_CHOICES.set(tx, choices)
        return Proposed(message, go="/tours", proposal=save_proposal(tx, proposal))

    return save


def _outcome(proposal: Proposal) -> str:
    if proposal.is_waiting:
        return f"Proposed {count(len(proposal.tours), 'changed tour' if proposal.changes else 'tour')}."
    return "There is nothing to change or add." + " See what is left behind, and why." * bool(proposal.left)


def _waiting(tx: Transaction) -> list[Tour]:
    return proposal.tours if (proposal := current_proposal(tx)) else []


def _shown(tx: Transaction) -> dict[str, Tour]:
    return {tour.vehicle: tour for tour in (*open_tours(tx), *_waiting(tx))}


def _holding(choices: DayChoices, tours: dict[str, Tour], free: set[str]) -> DayChoices:
    """For one plan, locks the tours that an edit is not about."""
    held = deepcopy(choices)
    held.locked |= {vehicle for vehicle, tour in tours.items() if vehicle not in free and not tour.has_handover}
    return held


def _tour_in(tx: Transaction, proposal: Proposal, vehicle: str) -> list[Stop]:
    return next((tour.ahead for tour in (*proposal.tours, *open_tours(tx)) if tour.vehicle == vehicle), [])


def _serves(stops: list[Stop], place: str) -> bool:
    return any(stop.site == ("place", place) and load.role == Role.DELIVER for stop in stops for load in stop.ahead)


def _deliveries(stops: list[Stop]) -> dict[object, object]:
    unloads = [stop for stop in stops if stop.kind == "unload"]
    return {
        site: set(added_up(load for stop in unloads if stop.site == site for load in stop.ahead))
        for site in {stop.site for stop in unloads}
    }


def _require_lockable(tour: Tour, name: str) -> None:
    if tour.has_handover:
        raise AidlineError(f"The tour of {name} meets another vehicle, so it cannot be locked or reordered alone.")
