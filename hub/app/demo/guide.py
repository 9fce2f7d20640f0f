"""What a visitor can try, in order. Each step is ticked off from the hub's records."""

from sqlalchemy import func, select

from hub.app.demo import surat
from hub.app.demo.fleet import SCANNED_OFFLINE
from hub.core.overview import SetupStep
from hub.incident.roads.closures import Closure, State, list_closures
from hub.store import Transaction
from hub.store.tables.shipments import shipments
from hub.store.tables.tours import tours
from hub.supply.donations.pledges import list_pledges
from hub.supply.needs.rations import list_rations
from hub.supply.tours.proposals import current_proposal


def steps(tx: Transaction) -> list[SetupStep]:
    """A demo that an earlier release began has no bridge, and so no guide."""
    cracked = [closure for closure in list_closures(tx, *State) if closure.name.startswith(surat.CRACKED)]
    if not cracked:
        return []
    closed = (closure for closure in cracked if closure.state in (State.CLOSED, State.REOPENED))
    closed_at = min((closure.decided_at or tx.now for closure in closed), default=None)
    set_off = select(shipments.c.id).where(shipments.c.vehicle == surat.VISITORS_TRUCK, shipments.c.departed_at > 0)
    return [
        _close_bridge(cracked[-1], done=closed_at is not None),
        SetupStep(
            "Replan the tours",
            "Truck 1 now has a long way round. Press Replan, read what changes, and approve.",
            "/tours",
            closed_at is not None and _has_replanned(tx, closed_at),
        ),
        SetupStep(
            "Drive Truck 1",
            "Under Trucks, press Driver 1's phone, then Open here. Accept the tour and set off.",
            "/demo",
            bool(tx.row(set_off.limit(1))),
        ),
        SetupStep(
            "Receive a pledge",
            "Press Receive beside a pledge, then Type a quantity. Book fewer than were promised.",
            "/pledges",
            any(pledge.received for pledge in list_pledges(tx)),
        ),
        SetupStep(
            "Change a ration",
            "Press Change beside Drinking water, and give each person 0.5 cans. Needs and the plan follow.",
            "/rations",
            _rations_changed(tx),
        ),
        SetupStep(
            "Scan with no link",
            "At a depot, press Cut link, New water, then Restore link. The scan waits, and is counted once.",
            "/demo",
            SCANNED_OFFLINE.get(tx),
        ),
    ]


def _close_bridge(latest: Closure, *, done: bool) -> SetupStep:
    how = f"A driver reports that {surat.CRACKED} is cracked. Press Confirm, and no route crosses it."
    if latest.state is State.DISMISSED:
        how = f"Press Close a road, and choose {surat.CRACKED}, in the middle of the map."
    return SetupStep("Close a bridge", how, latest.url, done)


def _has_replanned(tx: Transaction, since: float) -> bool:
    """A plan that changes nothing has nothing to approve."""
    proposal, approved_at = current_proposal(tx), tx.scalar(select(func.max(tours.c.approved_at))) or 0
    return approved_at > since or (proposal is not None and proposal.at > since and not proposal.is_waiting)


def _rations_changed(tx: Transaction) -> bool:
    seeded = {(item, *goods.ration) for item, goods in surat.CONSUMABLES.items()}
    return seeded != {(row.item, row.quantity, row.per, row.every) for row in list_rations(tx).rows}
