"""The plan that waits for approval. It reserves nothing."""

from collections.abc import Sequence

import msgspec
from msgspec import Struct
from sqlalchemy import delete, select, update

from hub.core.errors import Conflict
from hub.planning.tours.plan import Plan
from hub.planning.tours.planner import plan_tours, quick_effort
from hub.planning.tours.problem import SiteKey
from hub.store import Transaction
from hub.store.database import versions
from hub.store.tables.sites import places
from hub.store.tables.tours import tour_proposals
from hub.supply.needs.accounts import NEED_TABLES
from hub.supply.reach import Reach, read_fleet
from hub.supply.tours.changes import changes, is_same
from hub.supply.tours.choices import DayChoices
from hub.supply.tours.model import Tour, in_words
from hub.supply.tours.printout import one_more_in_words
from hub.supply.tours.records import UNTOUCHED, lines_of, open_tours
from hub.supply.tours.snapshot import Snapshot, read_snapshot, stamp
from hub.supply.tours.translation import Translation, for_the_planner

_FORMAT = 1


class LeftBehind(Struct):
    """A need, or with `shipment`, goods that were approved already."""

    place: str
    place_name: str
    item_name: str
    quantity: int
    reason: str
    shipment: int | None = None


class Change(Struct):
    vehicle: str
    words: list[str]


class Proposal(Struct, kw_only=True):
    """`tours` are those that differ from the approved ones; one without stops ends its vehicle's tour.

    Approval cancels the shipments in `replaced`. `relief` is the share of the open needs that the whole plan meets.
    """

    id: int = 0
    at: float
    actor: str
    stamp: str
    tours: list[Tour]
    replaced: list[int]
    changes: list[Change]
    left: list[LeftBehind]
    relief: float
    advice: list[str]
    notes: list[str]
    needs_stamp: str = ""

    @property
    def is_waiting(self) -> bool:
        return bool(self.tours or self.replaced)


def current_proposal(tx: Transaction) -> Proposal | None:
    if (row := tx.row(select(tour_proposals).filter_by(format=_FORMAT))) is None:
        return None
    proposal = msgspec.json.decode(row.body, type=Proposal)
    proposal.id = row.id
    return proposal


def needs_stamp(tx: Transaction) -> str:
    """Changes with a need, a ration or a place, but not with what is sent."""
    counts = versions(tx)
    return str([counts.get(table.name, 0) for table in (places, *NEED_TABLES)])


def require_current(tx: Transaction, number: int | None) -> Proposal | None:
    """`number` is that of the proposal that someone saw, or None if they saw none."""
    proposal = current_proposal(tx)
    if number != (proposal and proposal.id):
        who = f"{proposal.actor} has planned again" if proposal else "That plan was discarded"
        raise Conflict(f"{who}, so nothing was changed. Look at the tours as they are now.")
    return proposal


def save_proposal(tx: Transaction, proposal: Proposal) -> int:
    """A new one takes the place of the last."""
    body = msgspec.json.encode(proposal).decode()
    if proposal.id:
        tx.execute(update(tour_proposals).filter_by(id=proposal.id).values(body=body))
        return proposal.id
    discard_proposal(tx)
    return int(tx.add(tour_proposals, format=_FORMAT, body=body))


def discard_proposal(tx: Transaction) -> None:
    tx.execute(delete(tour_proposals))


def propose(
    tx: Transaction,
    choices: DayChoices,
    preferred: Sequence[Tour],
    effort: float | None = None,
    seed: int = 0,
    steady: bool = True,
    broken: str | None = None,
) -> Proposal:
    """Starts from the approved tours, except for the vehicles that have one among the `preferred`.

    Without an `effort`, the search is a quick one. The vehicle that is `broken` counts as out of service.
    """
    driving = {tour.vehicle for tour in (*open_tours(tx), *preferred) if tour.ahead}
    snapshot = read_snapshot(tx, msgspec.structs.replace(choices, locked=choices.locked & driving), broken)
    effort = quick_effort(snapshot.problem) if effort is None else effort
    earlier = snapshot.tours | {tour.vehicle: tour for tour in preferred}
    known = for_the_planner(earlier.values(), snapshot)
    plan = plan_tours(snapshot.problem, seed, effort, known, steady)
    translation = Translation(snapshot, plan.tours, Reach(tx))
    proposed = {tour.vehicle: tour for tour in translation.tours}
    loaded = {number for number, shipment in snapshot.cargo.items() if shipment.state not in UNTOUCHED}
    differing = [
        vehicle for vehicle in read_fleet(tx) if not is_same(snapshot.tours.get(vehicle), proposed.get(vehicle), loaded)
    ]
    names = {vehicle.id: vehicle.name for vehicle in snapshot.problem.vehicles}
    sites = {site.key: site.name for site in snapshot.problem.sites}
    return Proposal(
        at=tx.now,
        actor=tx.actor.name,
        stamp=stamp(tx),
        tours=[
            proposed.get(each) or Tour(vehicle=each, depart_at=tx.now, back_at=tx.now, stops=[]) for each in differing
        ],
        replaced=list(translation.unused),
        changes=[
            Change(vehicle, changes(snapshot.tours.get(vehicle), proposed.get(vehicle)))
            for vehicle in (differing if snapshot.tours else ())
        ],
        left=_left_behind(snapshot, plan, sites),
        relief=plan.relief,
        advice=[one_more_in_words(extra, names[extra.like], sites[extra.base]) for extra in plan.one_more],
        notes=plan.notes,
        needs_stamp=needs_stamp(tx),
    )


def _left_behind(snapshot: Snapshot, plan: Plan, sites: dict[SiteKey, str]) -> list[LeftBehind]:
    items = {item.id: item.name for item in snapshot.problem.items}
    left = []
    for each in plan.stranded:
        shipment = snapshot.cargo[each.reference or 0]
        reason = each.reason.replace("One pack", "The shipment")
        left.append(LeftBehind(each.to.id, sites[each.to], in_words(lines_of(shipment)), 1, reason, shipment.id))
    for need in plan.left:
        name = sites[SiteKey("place", need.place)]
        left.append(LeftBehind(need.place, name, items[need.item], need.quantity, need.reason))
    return left
