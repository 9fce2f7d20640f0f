"""The stored plan: each team's stops, and what is proposed now."""

from msgspec import Struct
from sqlalchemy import select

from hub.response.rescue.assignments import IS_OPEN, list_assignments
from hub.store import Transaction
from hub.store.tables.rescue import rescue_left_out, rescue_proposals, rescue_stops, teams, worksites


class Stop(Struct):
    """`rank` orders all teams' stops by when the team sets off."""

    worksite: str
    team: str
    rank: int
    depart_at: float
    end_at: float
    survivors: float


class Proposal(Struct):
    """Without a worksite, `reason` says why there is none.

    `leaves` is the assignment that the team would break off, and `relieves` that of a resting team it would replace.
    """

    team: str
    worksite: str | None
    leaves: int | None
    relieves: int | None
    survivors: float
    gain: float
    reason: str


def list_stops(tx: Transaction) -> list[Stop]:
    return tx.all(Stop, select(rescue_stops).order_by(rescue_stops.c.rank))


def left_out(tx: Transaction) -> set[str]:
    return set(tx.scalars(select(rescue_left_out.c.worksite)))


def standing_proposals(tx: Transaction) -> dict[str, Proposal]:
    """By team, without those that an event has overtaken and the planner has yet to replace."""
    assignments = list_assignments(tx, IS_OPEN)
    of_team, at_site = {one.team: one for one in assignments}, {one.worksite: one.id for one in assignments}
    open_sites = tx.rows(select(worksites.c.id, worksites.c.heavy_equipment).where(worksites.c.state == "open"))
    heavy = {site.id: site.heavy_equipment for site in open_sites}

    def stands(proposal: Proposal) -> bool:
        own = of_team.get(proposal.team)
        if proposal.leaves != (own.id if own else None):
            return False
        if own and (heavy.get(own.worksite) or own.refused_gain >= proposal.gain):
            return False
        site = proposal.worksite
        return site is None or (site in heavy and proposal.relieves == at_site.get(site))

    query = select(rescue_proposals).join(teams, teams.c.id == rescue_proposals.c.team).where(~teams.c.stood_down)
    return {proposal.team: proposal for proposal in tx.all(Proposal, query) if stands(proposal)}
