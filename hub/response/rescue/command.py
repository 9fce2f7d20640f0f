"""What the commander decides. No team moves until one of these says so."""

from typing import Annotated

from msgspec import Meta
from sqlalchemy import update

from hub.core.errors import Conflict
from hub.core.language import N_
from hub.core.phrases import Phrase, phrase
from hub.core.requests import Done, Id, Note, Request
from hub.core.words import count, duration
from hub.planning.rescue.scenario import MAX_TEAMS
from hub.response.rescue.assignments import change, end, open_at_worksite, open_for_team
from hub.response.rescue.plan import Proposal, standing_proposals
from hub.response.rescue.teams import NameTeam, Team, get_team
from hub.response.rescue.worksites import State, Worksite, get_worksite, require_room
from hub.store import Transaction
from hub.store.tables.rescue import team_assignments, teams, worksites

_MARKED = {
    "open": "Marked as open by %(name)s.",
    "on_hold": N_("Marked as on hold by %(name)s."),
    "finished": N_("Marked as finished by %(name)s."),
    "cancelled": N_("Marked as cancelled by %(name)s."),
}


class ConfirmProposal(Request, kw_only=True):
    """Names what the commander saw, so that a proposal which has changed since is not confirmed unseen."""

    team: Id
    worksite: Id


class ConfirmListed(Request, kw_only=True):
    proposals: Annotated[list[ConfirmProposal], Meta(min_length=1, max_length=MAX_TEAMS)]


class SendTeam(Request, kw_only=True):
    """`take_over` lets it replace the team that has the worksite."""

    team: Id
    worksite: Id
    reason: Note = ""
    take_over: bool = False


class SetWorksiteState(Request, kw_only=True):
    worksite: Id
    state: State


class MarkHeavyEquipment(Request, kw_only=True):
    worksite: Id
    heavy_equipment: bool


class TeamSent(Done, kw_only=True):
    """`id` is the assignment's."""

    id: int


def confirm_proposal(tx: Transaction, request: ConfirmProposal) -> TeamSent:
    """Send a team where the hub proposes."""
    team, site = get_team(tx, request.team), get_worksite(tx, request.worksite)
    if site.assignment and site.assignment.team == team.id:
        return TeamSent(f"{team.name} has been sent to {site.name} already.", id=site.assignment.id)
    proposal = standing_proposals(tx).get(team.id)
    if proposal is None or proposal.worksite != site.id:
        raise Conflict(f"{site.name} is no longer proposed for {team.name}. Look at the new proposal.")
    return _send(tx, team, site, proposal.reason)


def confirm_listed(tx: Transaction, request: ConfirmListed) -> Done:
    """Confirm several proposals: all of them, or none if one has changed."""
    for proposal in request.proposals:
        confirm_proposal(tx, proposal)
    return Done(f"{count(len(request.proposals), 'team')} sent as proposed.")


def confirm_all(tx: Transaction) -> Done:
    """Send each free team where the hub proposes. Redeployments are confirmed one by one."""
    plain = [proposal for proposal in standing_proposals(tx).values() if is_plain(proposal)]
    if not plain:
        raise Conflict("No free team has a proposal now.")
    listed = [ConfirmProposal(team=proposal.team, worksite=proposal.worksite or "") for proposal in plain]
    return confirm_listed(tx, ConfirmListed(proposals=listed))


def is_plain(proposal: Proposal) -> bool:
    """It sends a free team to a waiting worksite."""
    return proposal.worksite is not None and proposal.leaves is None and proposal.relieves is None


def send_team(tx: Transaction, request: SendTeam) -> TeamSent:
    """Send a team to a worksite of your choice, whatever the hub proposes."""
    team, site = get_team(tx, request.team), get_worksite(tx, request.worksite)
    if team.stood_down:
        raise Conflict(f"{team.name} is stood down. Bring it back first.")
    if site.state != "open":
        raise Conflict(f"{site.name} is {site.state.replace('_', ' ')}. Reopen it first.")
    if site.assignment and site.assignment.team == team.id:
        return TeamSent(f"{team.name} has been sent to {site.name} already.", id=site.assignment.id)
    if site.assignment and not request.take_over:
        raise Conflict(f"{site.assignment.team_name} has {site.name}. Recall that team first, or take over from it.")
    reason = request.reason.strip()
    return _send(tx, team, site, f"Chosen by {tx.actor.name}" + (f": {reason}" if reason else "."))


def keep_team(tx: Transaction, request: NameTeam) -> Done:
    """Turn down a redeployment. Another is proposed only if it gains the margin on top of this one's gain."""
    team, proposal = get_team(tx, request.team), standing_proposals(tx).get(request.team)
    if (own := open_for_team(tx, team.id)) is None:
        raise Conflict(f"{team.name} has no worksite to stay at.")
    if proposal is not None:
        change(tx, own, refused_gain=proposal.gain)
    return Done(f"{team.name} stays at {own.worksite_name}.")


def recall_team(tx: Transaction, request: NameTeam) -> Done:
    """Take a team off its worksite, which goes back in the queue with the work credited."""
    team = get_team(tx, request.team)
    if (own := open_for_team(tx, team.id)) is None:
        raise Conflict(f"{team.name} has no worksite to leave.")
    end(tx, own, "left", phrase(N_("Recalled by %(name)s."), name=tx.actor.name), tx.now)
    return Done(f"{team.name} is recalled from {own.worksite_name}.{_credit(own.worked_min)}")


def stand_down(tx: Transaction, request: NameTeam) -> Done:
    """Take a team out of the plan until it is brought back."""
    team = get_team(tx, request.team)
    if own := open_for_team(tx, team.id):
        end(tx, own, "left", phrase(N_("Stood down by %(name)s."), name=tx.actor.name), tx.now)
    tx.execute(update(teams).where(teams.c.id == team.id).values(stood_down=True))
    return Done(f"{team.name} is stood down." + (f" {own.worksite_name} is back in the queue." if own else ""))


def set_worksite_state(tx: Transaction, request: SetWorksiteState) -> Done:
    """Put a worksite on hold (unsafe), finish it, cancel it (a duplicate or a false alarm), or open it again."""
    site, words = get_worksite(tx, request.worksite), request.state.replace("_", " ")
    if site.state in ("finished", "cancelled") and request.state in ("open", "on_hold"):
        require_room(tx, 1)
    mark_state(tx, site.id, request.state, phrase(_MARKED[request.state], name=tx.actor.name), tx.now)
    freed = site.assignment if request.state != "open" else None
    return Done(f"{site.name} is {words}." + (f" {freed.team_name} is free." if freed else ""))


def mark_heavy_equipment(tx: Transaction, request: MarkHeavyEquipment) -> Done:
    """Say whether a worksite uses heavy equipment. The hub never proposes to take a team from one that does."""
    site = get_worksite(tx, request.worksite)
    tx.execute(update(worksites).where(worksites.c.id == site.id).values(heavy_equipment=request.heavy_equipment))
    return Done(f"{site.name} {'uses' if request.heavy_equipment else 'does not use'} heavy equipment.")


def mark_state(tx: Transaction, worksite: str, state: State, why: Phrase, at: float) -> None:
    tx.execute(update(worksites).where(worksites.c.id == worksite).values(state=state, state_at=at))
    if state != "open" and (there := open_at_worksite(tx, worksite)):
        end(tx, there, "finished" if state == "finished" and there.arrived_at else "left", why, at)


def _send(tx: Transaction, team: Team, site: Worksite, reason: str) -> TeamSent:
    message = f"{team.name} is sent to {site.name}."
    if own := open_for_team(tx, team.id):
        end(tx, own, "left", phrase(N_("Redeployed to %(worksite)s."), worksite=site.name), tx.now)
        message = f"{team.name} is redeployed from {own.worksite_name} to {site.name}.{_credit(own.worked_min)}"
    if site.assignment:
        end(tx, site.assignment, "left", phrase(N_("Relieved by %(team)s."), team=team.name), tx.now)
        message += f" It takes over from {site.assignment.team_name}."
    if not team.members:
        message += " It has no members with phones, so tell it by radio."
    sent = {"state": "sent", "reason": reason, "sent_by": tx.actor.name, "sent_at": tx.now}
    return TeamSent(message, id=tx.add(team_assignments, team=team.id, worksite=site.id, **sent))


def _credit(worked_min: float) -> str:
    return f" Its {duration(worked_min * 60)} of digging there is credited." if worked_min >= 1 else ""
