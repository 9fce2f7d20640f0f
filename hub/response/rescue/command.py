"""What the commander decides. No team moves until one of these says so."""

from typing import Annotated

from msgspec import Meta
from sqlalchemy import update

from hub.core.errors import Conflict
from hub.core.language import N_
from hub.core.phrases import Phrase, phrase
from hub.core.requests import Done, Id, Note, Request
from hub.core.words import count, duration
from hub.incident.notices import mark_settled
from hub.planning.rescue.scenario import MAX_TEAMS
from hub.response.rescue.assignments import change, end, open_at_worksite, open_for_team
from hub.response.rescue.links import worksite_url
from hub.response.rescue.plan import Proposal, standing_proposals
from hub.response.rescue.teams import NameTeam, Team, get_team, radio_reminder
from hub.response.rescue.triage import note_equipment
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
    """To finish a worksite with people confirmed alive inside, `why` says what became of them, or an alert asks.

    It is refused if more than `inside` of them are left.
    """

    worksite: Id
    state: State
    why: Note = ""
    inside: Annotated[int, Meta(ge=0)] | None = None


class MarkHeavyEquipment(Request, kw_only=True):
    worksite: Id
    heavy_equipment: bool


class TeamSent(Done, kw_only=True):
    """`id` is the assignment's."""

    id: int


def confirm_proposal(tx: Transaction, request: ConfirmProposal) -> TeamSent:
    """Send a team where the hub proposes."""
    sent, told = _confirm(tx, request)
    sent.message += radio_reminder(tx, told)
    return sent


def confirm_listed(tx: Transaction, request: ConfirmListed) -> Done:
    """Confirm several proposals: all of them, or none if one has changed."""
    told = [team for proposal in request.proposals for team in _confirm(tx, proposal)[1]]
    return Done(f"{count(len(request.proposals), 'team')} sent as proposed.{radio_reminder(tx, told)}")


def _confirm(tx: Transaction, request: ConfirmProposal) -> tuple[TeamSent, list[str]]:
    """Also gives the teams that must hear of it."""
    team, site = get_team(tx, request.team), get_worksite(tx, request.worksite)
    if site.assignment and site.assignment.team == team.id:
        return TeamSent(f"{team.name} has been sent to {site.name} already.", id=site.assignment.id), []
    proposal = standing_proposals(tx).get(team.id)
    if proposal is None or proposal.worksite != site.id:
        raise Conflict(f"{site.name} is no longer proposed for {team.name}. Look at the new proposal.")
    return _send(tx, team, site, proposal.reason), [team.id, *_team_at(site)]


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
    sent = _send(tx, team, site, f"Chosen by {tx.actor.name}" + (f": {reason}" if reason else "."))
    sent.message += radio_reminder(tx, [team.id, *_team_at(site)])
    return sent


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
    return Done(
        f"{team.name} is recalled from {own.worksite_name}.{_credit(own.worked_min)}{radio_reminder(tx, [team.id])}"
    )


def stand_down(tx: Transaction, request: NameTeam) -> Done:
    """Take a team out of the plan until it is brought back."""
    team = get_team(tx, request.team)
    if own := open_for_team(tx, team.id):
        end(tx, own, "left", phrase(N_("Stood down by %(name)s."), name=tx.actor.name), tx.now)
    tx.execute(update(teams).where(teams.c.id == team.id).values(stood_down=True))
    left = f" {own.worksite_name} is back in the queue.{radio_reminder(tx, [team.id])}" if own else ""
    return Done(f"{team.name} is stood down.{left}")


def set_worksite_state(tx: Transaction, request: SetWorksiteState) -> Done:
    """Put a worksite on hold (unsafe), finish it, cancel it (a duplicate or a false alarm), or open it again."""
    site, words = get_worksite(tx, request.worksite), request.state.replace("_", " ")
    if site.state in ("finished", "cancelled") and request.state in ("open", "on_hold"):
        require_room(tx, 1)
    inside, why = round(site.confirmed) + site.unaccounted, request.why.strip()
    if request.inside is not None and inside > request.inside:
        raise Conflict(f"By now {inside:g} confirmed alive are counted at {site.name}. Look at it again.")
    if site.state != request.state:
        mark_state(tx, site, request.state, phrase(_MARKED[request.state], name=tx.actor.name), tx.now)
    if request.state == "finished" and why:
        accounted = {"ruled_out": site.recorded.ruled_out + inside, "ruled_out_why": f"{tx.actor.name}: {why}"}
        tx.execute(update(worksites).where(worksites.c.id == site.id).values(accounted))
    message = f"{site.name} is {words}. {why}".strip()
    if missing := get_worksite(tx, site.id).unaccounted:
        message += f" {missing:g} confirmed alive were not brought out: say what became of them, or reopen it."
    if site.assignment and request.state != "open":
        message += f" {site.assignment.team_name} is free.{radio_reminder(tx, _team_at(site))}"
    return Done(message)


def mark_heavy_equipment(tx: Transaction, request: MarkHeavyEquipment) -> Done:
    """Say whether a worksite uses heavy equipment. The hub never proposes to take a team from one that does."""
    site = get_worksite(tx, request.worksite)
    note_equipment(tx, site.id, request.heavy_equipment)
    return Done(f"{site.name} {'uses' if request.heavy_equipment else 'does not use'} heavy equipment.")


def mark_state(tx: Transaction, site: Worksite, state: State, why: Phrase, at: float) -> None:
    """One that is closed keeps the score and category that `site` has."""
    values: dict[str, object] = {"closed_score": None, "closed_category": None, "ruled_out": 0, "ruled_out_why": ""}
    if state in ("finished", "cancelled"):
        values = {"closed_score": site.fema_score, "closed_category": site.category}
    tx.execute(update(worksites).where(worksites.c.id == site.id).values(state=state, state_at=at, **values))
    if state != "open":
        mark_settled(tx, worksite_url(site.id))
    if state != "open" and (there := open_at_worksite(tx, site.id)):
        end(tx, there, "finished" if state == "finished" and there.arrived_at else "left", why, at)


def _send(tx: Transaction, team: Team, site: Worksite, reason: str) -> TeamSent:
    message = f"{team.name} is sent to {site.name}."
    if own := open_for_team(tx, team.id):
        end(tx, own, "left", phrase(N_("Redeployed to %(worksite)s."), worksite=site.name), tx.now)
        message = f"{team.name} is redeployed from {own.worksite_name} to {site.name}.{_credit(own.worked_min)}"
    if site.assignment:
        end(tx, site.assignment, "left", phrase(N_("Relieved by %(team)s."), team=team.name), tx.now)
        message += f" It takes over from {site.assignment.team_name}."
    mark_settled(tx, worksite_url(site.id))
    sent = {"state": "sent", "reason": reason, "sent_by": tx.actor.name, "sent_at": tx.now}
    return TeamSent(message, id=tx.add(team_assignments, team=team.id, worksite=site.id, **sent))


def _team_at(site: Worksite) -> list[str]:
    return [site.assignment.team] if site.assignment else []


def _credit(worked_min: float) -> str:
    return f" Its {duration(worked_min * 60)} of digging there is credited." if worked_min >= 1 else ""
